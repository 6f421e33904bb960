"""The variance gamma model."""

from tailexp_builtin.common.ghyp_family.estimator import GhypMember


class VarianceGamma(GhypMember):
    r"""The variance gamma law by maximum likelihood.

    .. math:: X = \mu + \gamma W + \sigma \sqrt{W} Z

    The loss :math:`X` has location :math:`\mu`, skewness :math:`\gamma` and scale :math:`\sigma`; :math:`Z` is standard
    normal, and :math:`W` gamma with mean 1 and shape `lam`. This is the estimator `ghyp` with `chi` fixed at 0.

    Parameters
    ----------
    symmetric : bool, default False
        Whether to fix the skewness parameters `gamma` and `beta` at 0.

    Notes
    -----
    Reports the same parameters as `ghyp`. Needs 20 losses. For `lam` up to 1/2 the density is infinite at its peak, so
    `lam` is kept at 0.6 or more, and higher if many losses share one value. The fit warns when that limit binds.

    References
    ----------
    Madan and Seneta (1990).
    """

    display_name = "a variance gamma law"
    member = "vg"
