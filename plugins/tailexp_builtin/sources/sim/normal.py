"""The simulated normal source."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.normal import StandardNormal
from tailexp_builtin.common.simulation.source import LocationScale


class Normal(LocationScale):
    """Normal draws. The scale is the standard deviation."""

    title = "normal"

    def standard(self) -> LossDistribution:
        return StandardNormal()
