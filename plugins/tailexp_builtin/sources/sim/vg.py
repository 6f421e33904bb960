"""The simulated variance gamma law."""

from tailexp import LossDistribution, require
from tailexp_builtin.common.ghyp_family.source import GhypSource


class VarianceGamma(GhypSource):
    r"""Independent draws from the variance gamma law: `sim/ghyp` with `delta` = 0.

    A draw is :math:`\mu + \beta W + \sqrt{W} Z`, where :math:`Z` is standard normal, and :math:`W` gamma with rate
    :math:`(\alpha^2 - \beta^2)/2`.

    Parameters
    ----------
    lam : float, default 1
        Shape of the gamma variable, at least 0.1. With 1 and no skewness the law is Laplace's.
    alpha : float, default 1
        Steepness of the tails, above `abs(beta)`, in reciprocal units of the draws.
    beta : float, default 0
        Skewness, in the units of `alpha`; above 0 the right tail is the heavier.
    mu : float, default 0
        Location.
    n : int, default 1000
        Number of draws.
    kind : {"losses", "returns"}, default "losses"
        Whether the law is that of the loss, or that of the return, whose negative is the loss.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.
    """

    title = "vg"

    lam: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.lam >= 0.1, f"data.lam of the vg law must be at least 0.1, not {self.lam:g}.")

    def law(self) -> LossDistribution:
        return self.member(self.lam, 0.0)
