"""The law of a portfolio's loss, from scenarios of its positions."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tailexp.contracts.arrays import Array
from tailexp.contracts.copula import Scenarios
from tailexp.contracts.empirical import Empirical

STEPS = 6000  # of a simulated law, at most
AMPLE_DRAWS_BEYOND = 50


@dataclass(frozen=True)
class Origin:
    """What scenarios cannot show: their margins' tail indices, the days they rest on, and the key that adds draws.

    They are `capped` if no margin reaches beyond its own largest loss.
    """

    tail_indices: tuple[float, float]
    days: int
    key: str
    capped: bool


class ScenarioLaw(Empirical):
    """Weighted totals. Simulated ones are merged away from the top, which costs far less than their own error."""

    def __init__(self, totals: Array, weights: Array | None, origin: Origin, simulated: bool) -> None:
        super().__init__(totals, np.ones(len(totals)) if weights is None else weights)
        assert self.weights is not None
        self.origin, self.simulated = origin, simulated
        if simulated:
            from_top = np.unique(np.rint(np.geomspace(1, len(totals), STEPS)).astype(np.int64))
            starts = len(totals) - from_top[::-1]
            sums, self.weights = (np.add.reduceat(each, starts) for each in (self.values * self.weights, self.weights))
            self.values = np.maximum.accumulate(sums / self.weights)

    @classmethod
    def of(cls, scenarios: Scenarios, sizes: Array, shift: float, origin: Origin) -> "ScenarioLaw":
        """The law of `shift` plus the positions' losses, each multiplied by its size."""
        return cls(shift + scenarios.losses @ sizes, scenarios.weights, origin, scenarios.blocks > 1)

    @property
    def tail_indices(self) -> tuple[float, float]:
        return self.origin.tail_indices

    def expect(self, f: Callable[[Array], Array], low: float = 0.0, high: float = 1.0, power: float = 1.0) -> float:
        ends = zip((low == 0, high == 1), self.tail_indices, (-1e100, 1e100), strict=True)
        with np.errstate(over="ignore"):
            far = [float(f(np.array([x]))[0]) for reached, index, x in ends if reached and index <= power]
        diverging = [math.copysign(math.inf, value) for value in far if abs(value) > 1e50]
        return sum(diverging) if diverging else super().expect(f, low, high, power)

    def caution(self, level: float) -> str | None:
        is_beyond = Empirical.rank(self.origin.days, level) >= self.origin.days
        if is_beyond and self.origin.capped:
            return (
                f"Level {level:g} lies beyond the data: no position can lose more than in the worst of its "
                f"{self.origin.days:,} periods, so the estimate may be far too low. Fit their tails (estimator=gpd)."
            )
        if self.simulated:
            if len(self.values) - np.searchsorted(self.levels, level) >= AMPLE_DRAWS_BEYOND:
                return None
            return f"Fewer than {AMPLE_DRAWS_BEYOND} simulated losses lie beyond the level. Raise {self.origin.key}."
        if not is_beyond:
            return None
        return (
            f"Level {level:g} lies beyond the data: fewer than one of {self.origin.days:,} periods is expected above "
            "it, so the estimate rests on how the positions moved together in the worst few. Lower the level, or "
            "compare dependence=t with fitted tails."
        )
