"""The simulated generalised hyperbolic law."""

from tailexp import LossDistribution
from tailexp_builtin.common.ghyp_family.source import GhypSource


class Ghyp(GhypSource):
    """The generalised hyperbolic law in its (lam, alpha, beta, delta, mu) form."""

    title, positive = "ghyp", ("delta",)

    lam: float = 1.0
    delta: float = 1.0

    def law(self) -> LossDistribution:
        return self.member(self.lam, self.delta)
