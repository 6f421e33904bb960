"""Stable draws."""

from tailexp import LossDistribution, require
from tailexp_builtin.common.laws.stable import LEAST_ALPHA, StandardStable
from tailexp_builtin.common.simulation.source import LocationScale


class Stable(LocationScale):
    """The stable law with index `alpha` and skewness `beta`, in Nolan's S0 parametrisation."""

    title = "stable"

    alpha: float = 1.7
    beta: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            LEAST_ALPHA <= self.alpha <= 2,
            f"data.alpha of the stable law must be from {LEAST_ALPHA} to 2, not {self.alpha:g}.",
        )
        require(abs(self.beta) <= 1, f"data.beta of the stable law must be from -1 to 1, not {self.beta:g}.")

    def standard(self) -> LossDistribution:
        return StandardStable(self.alpha, self.beta)
