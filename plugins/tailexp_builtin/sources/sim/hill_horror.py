"""The simulated Hill horror source."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.power_tails import HillHorrorLaw
from tailexp_builtin.common.simulation.source import Independent


class HillHorror(Independent):
    """Draws with P(X > x) = 1/(x log x), on which the Hill plot misleads."""

    title = "hill_horror"

    def law(self) -> LossDistribution:
        return HillHorrorLaw()
