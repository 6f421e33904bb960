"""The simulated generalised extreme value source."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.gev import StandardGev
from tailexp_builtin.common.simulation.source import LocationScale


class Gev(LocationScale):
    """Draws from the generalised extreme value law."""

    title = "gev"

    xi: float = 0.2

    def standard(self) -> LossDistribution:
        return StandardGev(self.xi)

    def tail_parameters(self) -> dict[str, float]:
        return super().tail_parameters() | {"xi": self.xi}

    def own_parameters(self) -> dict[str, float]:
        """The fitted location and scale depend on the block, so only the shape has one true value."""
        return {"xi": self.xi}
