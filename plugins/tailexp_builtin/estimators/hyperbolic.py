"""The hyperbolic model."""

from tailexp_builtin.common.ghyp_family.estimator import GhypMember


class Hyperbolic(GhypMember):
    r"""The hyperbolic law by maximum likelihood.

    .. math:: f(x) \propto \exp\left(-\alpha \sqrt{\delta^2 + (x - \mu)^2} + \beta (x - \mu)\right)

    The log of the density :math:`f` of the loss :math:`x` is a hyperbola, with steepness :math:`\alpha`, skewness
    :math:`\beta`, scale :math:`\delta` and location :math:`\mu`. This is the estimator `ghyp` with `lam` fixed at 1.

    Parameters
    ----------
    symmetric : bool, default False
        Whether to fix the skewness parameters `gamma` and `beta` at 0.

    Notes
    -----
    Reports the same parameters as `ghyp`. Needs 20 losses.
    """

    display_name = "a hyperbolic law"
    member = "hyperbolic"
