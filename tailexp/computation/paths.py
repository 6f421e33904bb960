"""The law of the loss over several periods, by simulated paths.

The paths are a Latin hypercube: every period uses the same evenly spaced quantiles of the one-period law, and deals
them out to the paths in an order of its own. That takes far fewer paths than independent draws for the same error.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tailexp.contracts.arrays import Array
from tailexp.contracts.distribution import LossDistribution
from tailexp.contracts.empirical import Empirical
from tailexp.contracts.sample import Sample
from tailexp.contracts.volatility import VolatilityFit, recursion_of

REFINED_STRATA = 100  # the top quantiles, which differ from one period to the next
CACHED_PERIODS, CACHED_DRAWS = 256, 25_000_000  # at most 100 MB of orders are kept
STEPS_IN_EACH_HALF = 4000  # of the law that is returned
AMPLE_PATHS_BEYOND = 49.5  # fifty, less rounding


def simulate(
    law: LossDistribution, sample: Sample, periods: int, paths: int, volatility: VolatilityFit | None, state: Array
) -> LossDistribution:
    """The law of the total loss of `paths` paths of `periods` periods.

    `law` is that of one loss. Under a `volatility` model it is that of the standardised residual, and the model
    starts from `state` and follows each path. `sample` gives the seed, and says whether losses compound.
    """
    innovations = np.array(law.quantile((np.arange(paths) + 0.5) / paths))
    largest = _top_strata(law, periods, paths)[:, _shuffled(sample.seed, periods, periods)]
    shuffled = _cached_shuffle if paths * periods <= CACHED_DRAWS and periods <= CACHED_PERIODS else _shuffled
    states, total = np.repeat(state[..., None], paths, axis=-1), np.zeros(paths)
    for period in range(periods):
        innovations[-len(largest) :] = largest[:, period]
        losses = innovations.take(shuffled(sample.seed, paths, period))
        if volatility is not None:
            step, variance = recursion_of(volatility)
            residuals = np.sqrt(variance(states)) * losses
            states, losses = step(states, residuals), volatility.mean + residuals
        total = sample.compound(total, losses)
    has_mean = (sample.unit == "simple" and not sample.short) or law.tail_indices[1] > 1
    return _Simulated(total, has_mean)


def _top_strata(law: LossDistribution, periods: int, paths: int) -> Array:
    """The top strata of the hypercube, rising, each split among the periods: shape (strata, periods).

    One large loss decides a sum of heavy-tailed ones. If all periods shared their largest quantiles, none would
    reach beyond 1 / paths, and the far tail of a long sum would be cut off.
    """
    strata, width = min(REFINED_STRATA, paths), 1 / (paths * periods)
    values = np.array(law.upper_quantile((np.arange(strata * periods)[::-1] + 0.5) * width))
    if 1 < law.tail_indices[1] < math.inf:  # The last cell's mean lies far above its middle.
        values[-1] = max(values[-1], law.integral(1 - width, 1.0) / width)
    return values.reshape(strata, periods)


def _shuffled(seed: int, count: int, period: int) -> NDArray[np.int32]:
    return Sample(np.empty(0), seed=seed).rng("horizon", period).permutation(count).astype(np.int32)


# Every window and resample of a run deals in the same orders.
_cached_shuffle = lru_cache(maxsize=CACHED_PERIODS)(_shuffled)


class _Simulated(Empirical):
    """Simulated losses. Those away from the ends are merged, which costs far less than the simulation's error."""

    def __init__(self, totals: Array, has_mean: bool) -> None:
        count, self.has_mean = len(totals), has_mean
        half = np.geomspace(1, count // 2, STEPS_IN_EACH_HALF).astype(np.int64)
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
        if beyond >= AMPLE_PATHS_BEYOND:
            return None
        return f"Only {beyond:.0f} simulated paths lie beyond the level. Raise horizon_paths."
