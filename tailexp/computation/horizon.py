"""From the law of one period's loss to the law of several periods'."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from tailexp.contracts.arrays import Array
from tailexp.contracts.distribution import LossDistribution
from tailexp.contracts.empirical import Empirical
from tailexp.contracts.sample import Sample
from tailexp.contracts.scaled import Scaled
from tailexp.contracts.volatility import VolatilityFit
from tailexp.errors import require

Rule = Literal["sqrt", "alpha_root", "paths"]
# "own" is the fitted law's own rule. It is only ever chosen by default.
Chosen = Rule | Literal["own"]
RULE_NAMES = {"sqrt": "the square-root rule", "alpha_root": "the alpha-root rule", "own": "the model's own law"}

LONGEST_BY_ROOT = 20
LARGEST_MEAN_BY_ROOT = 0.2  # in standard deviations
_REFINED_STRATA = 100
_CACHED_DRAWS = 25_000_000


@dataclass(frozen=True)
class Horizon:
    """`periods` ahead by `rule`. With no rule named, `chosen` picks one; `paths` is how many are simulated."""

    periods: int = 1
    rule: Chosen | None = None
    paths: int = 50_000

    def chosen(self, volatility: object, sample: Sample | None = None, law: LossDistribution | None = None) -> Chosen:
        """The rule that was named, or else the default for this volatility model (or None), sample and fitted law.

        The default is paths under a volatility model; then the law's own rule, if it has one; then the square root,
        where it can hold over a short horizon; and else paths.
        """
        if self.periods == 1:
            return "sqrt"
        if self.rule or volatility is not None:
            return self.rule or "paths"
        if law is not None and law.over(self.periods) is not None:
            return "own"
        return "paths" if self.periods > LONGEST_BY_ROOT or (sample and root_obstacle(sample)) else "sqrt"

    def describe(self, volatility: object) -> str:
        return f"Over {self.periods:,} periods, by {self.rule_in_words(volatility)}."

    def rule_in_words(self, volatility: object) -> str:
        """Such as "the square-root rule" or "50,000 simulated paths"."""
        return RULE_NAMES.get(self.chosen(volatility), f"{self.paths:,} simulated paths")

    def extend(
        self, law: LossDistribution, sample: Sample, volatility: VolatilityFit | None = None, sigma: float = 1.0
    ) -> LossDistribution:
        """The law over the horizon. Under a volatility model, `law` is that of Z and `sigma` the next period's."""
        rule = self.chosen(volatility, sample, law)
        if rule == "own" and volatility is None and (own := law.over(self.periods)) is not None:
            return own
        if rule in ("paths", "own"):
            return self._simulate(law, sample, volatility, sigma)
        root = 2.0 if rule == "sqrt" else law.tail_indices[1]
        require(
            math.isfinite(root),
            "horizon_rule=alpha_root needs a power tail, and this fit has none. Use estimator=hill, or another rule.",
        )
        single = law if volatility is None else Scaled(law, volatility.mean, sigma)
        return single if self.periods == 1 else Scaled(single, 0.0, self.periods ** (1 / root))

    def _simulate(
        self, law: LossDistribution, sample: Sample, volatility: VolatilityFit | None, sigma: float
    ) -> LossDistribution:
        """Each period deals out evenly spaced quantiles in another order: a Latin hypercube."""
        innovations = np.array(law.quantile((np.arange(self.paths) + 0.5) / self.paths))
        largest = self._largest(law)[:, _shuffled(sample.seed, self.periods, self.periods)]
        shuffled = _cached_shuffle if self.paths * self.periods <= _CACHED_DRAWS and self.periods <= 256 else _shuffled
        variance, total = np.full(self.paths, sigma**2), np.zeros(self.paths)
        for period in range(self.periods):
            innovations[-len(largest) :] = largest[:, period]
            losses = innovations.take(shuffled(sample.seed, self.paths, period))
            if volatility is not None:
                residuals = np.sqrt(variance) * losses
                variance, losses = volatility.update(variance, residuals), volatility.mean + residuals
            total = sample.compound(total, losses)
        has_mean = sample.unit == "simple" or law.tail_indices[1] > 1
        return _Simulated(total, has_mean)

    def _largest(self, law: LossDistribution) -> Array:
        """The top strata of the hypercube, rising, each split among the periods: shape (strata, periods).

        One large loss decides a sum of heavy-tailed ones. If all periods shared their largest quantiles, none would
        reach beyond 1 / paths, and the far tail of a long sum would be cut off.
        """
        strata, width = min(_REFINED_STRATA, self.paths), 1 / (self.paths * self.periods)
        values = np.array(law.upper_quantile((np.arange(strata * self.periods)[::-1] + 0.5) * width))
        if 1 < law.tail_indices[1] < math.inf:  # The last cell's mean lies far above its middle.
            values[-1] = max(values[-1], law.integral(1 - width, 1.0) / width)
        return values.reshape(strata, self.periods)


def root_obstacle(sample: Sample) -> str | None:
    """Why no root rule can hold for these losses, as a clause. It scales their mean by the root, and not by h."""
    losses = sample.losses
    if not losses.min() < 0 < losses.max():
        return "the data do not have both gains and losses"
    if abs(losses.mean()) >= LARGEST_MEAN_BY_ROOT * losses.std(ddof=1):
        return "the mean loss is large beside the standard deviation"
    return None


def _shuffled(seed: int, count: int, period: int) -> NDArray[np.int32]:
    return Sample(np.empty(0), seed=seed).rng("horizon", period).permutation(count).astype(np.int32)


# Every window and resample of a run deals in the same orders.
_cached_shuffle = lru_cache(maxsize=256)(_shuffled)


class _Simulated(Empirical):
    """Simulated losses. Those away from the ends are merged, which costs far less than the simulation's error."""

    def __init__(self, totals: Array, has_mean: bool) -> None:
        count, self.has_mean = len(totals), has_mean
        half = np.geomspace(1, count // 2, 4000).astype(np.int64)
        edges = np.unique(np.concatenate([[0], half, count - half, [count]]))
        super().__init__(np.add.reduceat(np.sort(totals), edges[:-1]) / np.diff(edges), np.diff(edges))
        self.paths = count

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        return super().integral(low, high) if self.has_mean or high < 1 else math.inf

    @property
    def tail_indices(self) -> tuple[float, float]:
        return math.inf, math.inf if self.has_mean else 1.0

    def caution(self, level: float) -> str | None:
        beyond = self.paths * (1 - level)
        return (
            None if beyond >= 49.5 else f"Only {beyond:.0f} simulated paths lie beyond the level. Raise horizon_paths."
        )
