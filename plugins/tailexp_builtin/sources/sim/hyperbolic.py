"""The simulated hyperbolic law."""

from tailexp import LossDistribution
from tailexp_builtin.common.ghyp_family.source import GhypSource


class Hyperbolic(GhypSource):
    """The hyperbolic law: lam = 1."""

    title, positive = "hyperbolic", ("delta",)

    delta: float = 1.0

    def law(self) -> LossDistribution:
        return self.member(1.0, self.delta)
