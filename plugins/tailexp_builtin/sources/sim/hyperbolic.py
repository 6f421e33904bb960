"""The simulated hyperbolic law."""

from tailexp import LossDistribution
from tailexp_builtin.common.ghyp_family.source import GhypSource


class Hyperbolic(GhypSource):
    r"""Independent draws from the hyperbolic law: `sim/ghyp` with `lam` = 1.

    The density at :math:`x` is proportional to :math:`\exp(-\alpha \sqrt{\delta^2 + (x - \mu)^2} + \beta (x - \mu))`.

    Parameters
    ----------
    alpha : float, default 1
        Steepness of the tails, above `abs(beta)`, in reciprocal units of the draws.
    beta : float, default 0
        Skewness, in the units of `alpha`; above 0 the right tail is the heavier.
    delta : float, default 1
        Scale, above 0.
    mu : float, default 0
        Location.
    n : int, default 1000
        Number of draws.
    kind : {"losses", "returns"}, default "losses"
        Whether the law is that of the loss, or that of the return, whose negative is the loss.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.
    """

    title, positive = "hyperbolic", ("delta",)

    delta: float = 1.0

    def law(self) -> LossDistribution:
        return self.member(1.0, self.delta)
