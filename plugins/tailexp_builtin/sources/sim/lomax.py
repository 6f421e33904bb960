"""The simulated Lomax source."""

from tailexp import LossDistribution, Scaled
from tailexp_builtin.common.laws.gpd import StandardGpd
from tailexp_builtin.common.simulation.source import Independent


class Lomax(Independent):
    """Draws with P(X > x) = (kappa/(kappa + x))^alpha."""

    title = "lomax"
    positive = ("alpha", "kappa")

    alpha: float = 3.0
    kappa: float = 1.0

    def law(self) -> LossDistribution:
        return Scaled(StandardGpd(1 / self.alpha), 0.0, self.kappa / self.alpha)
