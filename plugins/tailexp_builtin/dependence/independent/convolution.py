"""The sum of independent losses by quadrature, two at a time. Each law is a table at the normal scores `SCORES`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailexp import Array, LossDistribution
from tailexp_builtin.common.copulas.scores import MIDDLE, REACH, SCORES, tabulated

_LOG_TAILS = special.log_ndtr(-SCORES)
_BEYOND = np.append(special.ndtr(-(SCORES[1:] + SCORES[:-1]) / 2), 0.0)
_FIRST = int(np.searchsorted(SCORES, -5.0))  # What lies below adds less than a millionth to any chance.
# The sum is smoother than its parts, so it is found at fewer points: first roughly, then where those say.
_ROUGH, _FINE = np.arange(MIDDLE - 40, len(SCORES), 20), SCORES[MIDDLE::4]
LEAST_CHANCE = 1e-20


class Sums:
    """Adds laws up along a binary tree, and keeps the last tree's tables: a change in one law costs a branch."""

    def __init__(self) -> None:
        self._tables: dict[tuple[int, ...], tuple[Array, Sequence[LossDistribution]]] = {}

    def total(self, margins: Sequence[LossDistribution]) -> LossDistribution:
        if len(self._tables) > 8 * len(margins):
            self._tables.clear()
        left, right = np.min([law.tail_indices for law in margins], axis=0).tolist()
        resolution = max(LEAST_CHANCE, *(law.resolution for law in margins))
        return Tabulated(self._table(margins), (left, right), resolution)

    def _table(self, laws: Sequence[LossDistribution]) -> Array:
        key, half = tuple(map(id, laws)), len(laws) // 2
        if key not in self._tables:  # The laws are kept with it, so that their ids stay theirs.
            table = _added(self._table(laws[:half]), self._table(laws[half:])) if half else tabulated(laws[0])
            self._tables[key] = table, laws
        return self._tables[key][0]


def _added(x: Array, y: Array) -> Array:
    if x[0] == x[-1] or y[0] == y[-1]:
        return x + y
    lower, upper = -_upper_half(-x[::-1].copy(), -y[::-1].copy())[::-1], _upper_half(x, y)
    return np.maximum.accumulate(np.concatenate([lower[:-1], upper]))


def _upper_half(x: Array, y: Array) -> Array:
    """The sum's quantiles from the median up."""
    from scipy.interpolate import PchipInterpolator

    from tailexp_builtin.common.kernels.dependence import sum_survival

    def with_scores(values: Array) -> tuple[Array, Array]:
        chances = np.minimum(sum_survival(x, y, values, _LOG_TAILS, _BEYOND, _FIRST), 1)
        return np.maximum.accumulate(np.clip(-special.ndtri(chances), -2 * REACH, 2 * REACH)), values

    together = x + y
    centre, scale = together[MIDDLE], np.ptp(together[MIDDLE - 160 : MIDDLE + 161 : 80]) / 20 or np.ptp(together)
    scale = min(scale, together[MIDDLE + 40] - together[MIDDLE - 40] or scale)

    def quantiles(scores: Array, values: Array, wanted: Array) -> Array:
        """Interpolated on a scale on which even a power tail is gentle."""
        scores, first = np.unique(scores, return_index=True)
        if len(scores) == 1:
            return np.full(len(wanted), values[0])
        curve = PchipInterpolator(scores, np.arcsinh((values[first] - centre) / scale))
        return np.asarray(centre + scale * np.sinh(curve(np.clip(wanted, scores[0], scores[-1]))))

    rough = together[_ROUGH]
    fine = quantiles(*with_scores(rough), _FINE)
    # Merged by value, but a rough point beside a fine one would only add noise to the slopes.
    values = np.concatenate([rough[rough < fine[0] - 1e-3 * scale], fine, rough[rough > fine[-1] + 1e-3 * scale]])
    return quantiles(*with_scores(values), SCORES[MIDDLE:])


@dataclass(frozen=True)
class Tabulated(LossDistribution):
    """The law whose quantile is linear in the normal score between the entries of `table`."""

    table: Array
    indices: tuple[float, float]
    least_chance: float

    def quantile(self, u: ArrayLike) -> Array:
        return np.asarray(np.interp(special.ndtri(u), SCORES, self.table))

    def upper_quantile(self, p: ArrayLike) -> Array:
        return np.asarray(np.interp(-special.ndtri(p), SCORES, self.table))

    def survival(self, x: ArrayLike) -> Array:
        return np.asarray(special.ndtr(-self._score(x)))

    def cdf(self, x: ArrayLike) -> Array:
        return np.asarray(special.ndtr(self._score(x)))

    def _score(self, x: ArrayLike) -> Array:
        inside = np.interp(np.asarray(x, dtype=float), self.table, SCORES, left=-np.inf)
        return np.where(np.greater_equal(x, self.table[-1]), np.inf, inside)

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        """Exact between the entries. In a power tail, what lies beyond the last sound one is added by its index."""
        reach, total = float(-special.ndtri(self.least_chance)), 0.0
        for is_reached, index, side in zip((low == 0, high == 1), self.indices, (-1, 1), strict=True):
            if is_reached and index <= 1:
                total += side * math.inf
            elif is_reached:
                total += float(np.interp(side * reach, SCORES, self.table)) * self.least_chance / (1 - 1 / index)
        scores = np.clip(SCORES, *np.clip(special.ndtri([low, high]), -reach, reach))
        chances = np.where(SCORES[1:] > 0, -np.diff(special.ndtr(-scores)), np.diff(special.ndtr(scores)))
        moments = -np.diff(np.exp(-(scores**2) / 2)) / math.sqrt(2 * math.pi) - SCORES[:-1] * chances
        return total + float(self.table[:-1] @ chances + (np.diff(self.table) / np.diff(SCORES)) @ moments)

    @property
    def tail_indices(self) -> tuple[float, float]:
        return self.indices

    @property
    def resolution(self) -> float:
        return self.least_chance
