"""The simulated Weibull source."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.weibull import WeibullLaw
from tailexp_builtin.common.simulation.source import Independent


class Weibull(Independent):
    """Draws with P(X > x) = exp(-rate x^p)."""

    title = "weibull"
    positive = ("p", "rate")

    p: float = 2.0
    rate: float = 1.0

    def law(self) -> LossDistribution:
        return WeibullLaw(self.p, self.rate)

    def tail_parameters(self) -> dict[str, float]:
        return {"p": self.p, "rate": self.rate, "xi": 0.0}
