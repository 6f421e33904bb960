"""The simulated Frechet source."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.power_tails import FrechetLaw
from tailexp_builtin.common.simulation.source import Independent


class Frechet(Independent):
    """Draws with P(X <= x) = exp(-x^-alpha)."""

    title = "frechet"
    positive = ("alpha",)

    alpha: float = 3.0

    def law(self) -> LossDistribution:
        return FrechetLaw(self.alpha)
