"""The simulated Burr source."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.power_tails import BurrLaw
from tailexp_builtin.common.simulation.source import Independent


class Burr(Independent):
    """Draws with P(X > x) = (kappa/(kappa + x^tau))^alpha."""

    title = "burr"
    positive = ("alpha", "kappa", "tau")

    alpha: float = 2.0
    kappa: float = 1.0
    tau: float = 2.0

    def law(self) -> LossDistribution:
        return BurrLaw(self.alpha, self.kappa, self.tau)
