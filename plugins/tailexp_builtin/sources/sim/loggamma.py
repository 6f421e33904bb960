"""The simulated log-gamma source."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.power_tails import LogGammaLaw
from tailexp_builtin.common.simulation.source import Independent


class LogGamma(Independent):
    """Draws of exp(Y), where Y is a gamma variable."""

    title = "loggamma"
    positive = ("alpha", "shape")

    alpha: float = 3.0
    shape: float = 2.0

    def law(self) -> LossDistribution:
        return LogGammaLaw(self.alpha, self.shape)
