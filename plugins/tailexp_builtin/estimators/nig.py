"""The normal inverse Gaussian model."""

from tailexp_builtin.common.ghyp_family.estimator import GhypMember


class Nig(GhypMember):
    r"""The normal inverse Gaussian law by maximum likelihood.

    .. math:: X = \mu + \gamma W + \sigma \sqrt{W} Z

    The loss :math:`X` has location :math:`\mu`, skewness :math:`\gamma` and scale :math:`\sigma`; :math:`Z` is standard
    normal, and :math:`W` inverse Gaussian with mean 1. This is the estimator `ghyp` with `lam` fixed at -1/2.

    Parameters
    ----------
    symmetric : bool, default False
        Whether to fix the skewness parameters `gamma` and `beta` at 0.

    Notes
    -----
    Reports the same parameters as `ghyp`. Needs 20 losses.

    References
    ----------
    Barndorff-Nielsen (1997).
    """

    display_name = "a normal inverse Gaussian law"
    member = "nig"
