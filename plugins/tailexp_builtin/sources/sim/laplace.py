"""The simulated Laplace source."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.laplace import StandardLaplace
from tailexp_builtin.common.simulation.source import LocationScale


class Laplace(LocationScale):
    """Laplace draws. The scale is the mean distance from the location."""

    title = "laplace"

    def standard(self) -> LossDistribution:
        return StandardLaplace()
