"""The simulated generalised Pareto source."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.gpd import StandardGpd
from tailexp_builtin.common.simulation.source import LocationScale


class Gpd(LocationScale):
    """Draws from the generalised Pareto law."""

    title = "gpd"

    xi: float = 0.2

    def standard(self) -> LossDistribution:
        return StandardGpd(self.xi)

    def tail_parameters(self) -> dict[str, float]:
        return super().tail_parameters() | {"xi": self.xi}

    def own_parameters(self) -> dict[str, float]:
        """The fitted location and scale depend on the threshold, so only the shape has one true value."""
        return {"xi": self.xi}
