"""A tail model made whole: the sample below a threshold, a law above it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tailexp import Array, Empirical, LossDistribution

# The threshold's own level belongs to the tail, however 1 - level rounds.
EDGE = 1e-15


@dataclass(frozen=True)
class Spliced(LossDistribution):
    """A law that is the sample's own below a threshold, and a tail model above it.

    Attributes
    ----------
    sample_law : Empirical
        The whole sample. It gives the quantiles below level 1 - `rate`, capped at `threshold`.
    rate : float
        The probability of exceeding the threshold, in (0, 1].
    tail : LossDistribution
        The law of the loss itself (not of its excess), given that it exceeds the threshold.
    threshold : float
        Where `tail` starts, in the units of the losses.
    cluster_size : float or None
        The mean number of exceedances in a cluster, if `tail` is also the law of a cluster's peak.
    """

    sample_law: Empirical
    rate: float
    tail: LossDistribution
    threshold: float
    cluster_size: float | None = None

    def quantile(self, u: ArrayLike) -> Array:
        return self._quantile(np.asarray(u, dtype=float), 1 - np.asarray(u, dtype=float))

    def upper_quantile(self, p: ArrayLike) -> Array:
        return self._quantile(1 - np.asarray(p, dtype=float), np.asarray(p, dtype=float))

    def _quantile(self, u: Array, p: Array) -> Array:
        """The quantile at level u = 1 - p. Both are given, since each is the accurate one in its own tail."""
        body = np.minimum(self.sample_law.quantile(u), self.threshold)
        return np.where(self._in_tail(p), self.tail.upper_quantile(np.minimum(p / self.rate, 1)), body)

    def _in_tail(self, p: ArrayLike) -> Array:
        return np.asarray(np.less_equal(p, self.rate + EDGE))

    def survival(self, x: ArrayLike) -> Array:
        body = np.maximum(self.sample_law.survival(x), self.rate)
        return np.where(np.greater_equal(x, self.threshold), self.rate * self.tail.survival(x), body)

    def log_survival(self, x: ArrayLike) -> Array:
        in_tail = math.log(self.rate) + self.tail.log_survival(x)
        return np.where(np.greater_equal(x, self.threshold), in_tail, super().log_survival(x))

    def log_density(self, x: ArrayLike) -> Array:
        """NaN below the threshold, where the law is discrete."""
        return np.where(np.greater(x, self.threshold), math.log(self.rate) + self.tail.log_density(x), np.nan)

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        threshold_level = 1 - self.rate
        total = 0.0
        if low < threshold_level:
            total += self.sample_law.expect(lambda x: np.minimum(x, self.threshold), low, min(high, threshold_level))
        if high > threshold_level:
            tail_low, tail_high = max(1 - (1 - low) / self.rate, 0), 1 - (1 - high) / self.rate
            total += self.rate * self.tail.integral(tail_low, tail_high)
        return total

    def return_chance(self, years: float, per_year: float, events: bool) -> float:
        if self.cluster_size is None:
            return super().return_chance(years, per_year, events)
        # Clusters come at random times, as events do, and each counts once.
        return super().return_chance(years, per_year / self.cluster_size, events=True)

    def steps(self) -> tuple[Array, Array]:
        values, levels = self.sample_law.steps()
        count = int(Empirical.rank(len(values), 1 - self.rate)) if self.rate < 1 else 0
        return np.minimum(values[:count], self.threshold), np.minimum(levels[:count], 1 - self.rate)

    @property
    def tail_indices(self) -> tuple[float, float]:
        return math.inf, self.tail.tail_indices[1]

    def caution(self, level: float) -> str | None:
        if self._in_tail(1 - level):
            return None
        return (
            f"Level {level:g} lies below the threshold {self.threshold:.4g} (level {1 - self.rate:.4g}), so the "
            "quantile is the sample's own and not the tail model's. Lower the threshold, or raise the level."
        )
