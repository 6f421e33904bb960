"""The simulated Pareto source."""

from tailexp import LossDistribution, Scaled
from tailexp_builtin.common.laws.gpd import StandardGpd
from tailexp_builtin.common.simulation.source import Independent


class Pareto(Independent):
    """Draws with P(X > x) = x^-alpha for x > 1."""

    title = "pareto"
    positive = ("alpha",)

    alpha: float = 3.0

    def law(self) -> LossDistribution:
        return Scaled(StandardGpd(1 / self.alpha), 1.0, 1 / self.alpha)
