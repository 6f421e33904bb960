"""The simulated normal inverse Gaussian law."""

from tailexp import LossDistribution
from tailexp_builtin.common.ghyp_family.source import GhypSource


class Nig(GhypSource):
    """The normal inverse Gaussian law: lam = -1/2."""

    title, positive = "nig", ("delta",)

    delta: float = 1.0

    def law(self) -> LossDistribution:
        return self.member(-0.5, self.delta)
