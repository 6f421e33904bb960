"""The laws behind an influence function: a mixture with one point, and a step law given a density."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from tailexp import Array, LossDistribution

LEAST_CHANCE = 1e-300  # At a chance of 0, a tail's quantile may be infinite.


@dataclass(frozen=True)
class PointMixture(LossDistribution):
    """(1 - weight) F + weight delta_point, where F is `base` and `below` is F(point)."""

    base: LossDistribution
    point: float
    weight: float
    below: float

    def quantile(self, u: ArrayLike) -> Array:
        floor, ceiling = self._bracket(self.base.quantile, u, -np.inf)
        return np.clip(self.point, floor, ceiling)

    def upper_quantile(self, p: ArrayLike) -> Array:
        ceiling, floor = self._bracket(self.base.upper_quantile, p, np.inf)
        return np.clip(self.point, floor, ceiling)

    def _bracket(self, quantile: Callable[[Array], Array], u: ArrayLike, end: float) -> tuple[Array, Array]:
        """The mixture's quantile if the point lies within the first `u` of the probability, and if it lies beyond.

        The true one is the point itself, clipped to these two. `quantile` is the base law's, counted from `end`, which
        is -inf or inf. A case that cannot occur gives an infinite bound, and its level is replaced by a harmless one.
        """
        within = np.subtract(u, self.weight) / (1 - self.weight)
        beyond = np.divide(u, 1 - self.weight)
        if_within = quantile(np.where((within > 0) & (within < 1), within, 1 - 1e-16))
        if_beyond = quantile(np.where(beyond < 1, beyond, 0.5))
        return np.where(within > 0, if_within, end), np.where(beyond < 1, if_beyond, -end)

    def survival(self, x: ArrayLike) -> Array:
        return (1 - self.weight) * self.base.survival(x) + self.weight * np.less(x, self.point)

    def cdf(self, x: ArrayLike) -> Array:
        return (1 - self.weight) * self.base.cdf(x) + self.weight * np.greater_equal(x, self.point)

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        start, stop, mass = self._split(low, high)
        return mass * self.point + ((1 - self.weight) * self.base.integral(start, stop) if start < stop else 0.0)

    def expect(self, f: Callable[[Array], Array], low: float = 0.0, high: float = 1.0, power: float = 1.0) -> float:
        start, stop, mass = self._split(low, high)
        rest = (1 - self.weight) * self.base.expect(f, start, stop, power) if start < stop else 0.0
        return rest + (mass * float(f(np.array([self.point]))[0]) if mass else 0.0)

    def _split(self, low: float, high: float) -> tuple[float, float, float]:
        """The levels (low, high) as levels of the base law, and the point's mass between them."""
        rest = 1 - self.weight
        mass_below_low = min(max(low - rest * self.below, 0.0), self.weight)
        if high >= 1:
            return (low - mass_below_low) / rest, 1.0, self.weight - mass_below_low
        mass_below_high = min(max(high - rest * self.below, 0.0), self.weight)
        return (low - mass_below_low) / rest, (high - mass_below_high) / rest, mass_below_high - mass_below_low

    def steps(self) -> tuple[Array, Array]:
        values, levels = self.base.steps()
        if not len(values) or self.point > values[-1]:
            return values, (1 - self.weight) * levels
        place = int(np.searchsorted(values, self.point))
        levels = (1 - self.weight) * np.insert(levels, place, levels[place - 1] if place else 0.0)
        levels[place:] += self.weight
        return np.insert(values, place, self.point), levels

    @property
    def tail_indices(self) -> tuple[float, float]:
        return self.base.tail_indices

    @property
    def resolution(self) -> float:
        return self.base.resolution


class Smoothed(LossDistribution):
    """A law whose steps are smoothed on the normal scale of levels: Q(Phi(z)) = E q(Phi(z + h Z)), Z standard normal.

    q is the quantile function of `base`, Q the smoothed one, Phi the standard normal distribution function, and h the
    `bandwidth`: 0.75 n^(-1/5) for n equally likely steps. So a jump of q at the level Phi(s) becomes that jump times
    Phi((z - s)/h).

    A kernel on the losses leaves gaps between the sparse ones of a tail; this one widens with them, and leaves a
    normal law as it is. A continuous tail above the steps is kept.
    """

    def __init__(self, base: LossDistribution) -> None:
        values, levels = base.steps()
        self.base, self.ends = base, (values[0], values[-1])
        self.has_tail = levels[-1] < 1 - 1e-12
        masses = np.diff(levels, prepend=0)
        self.bandwidth = 0.75 * float(np.square(masses).sum()) ** 0.2  # The sum is 1/n for equal masses.
        # Jumps far closer than the bandwidth are merged, so the cost does not grow with the sample.
        cell = self.bandwidth / 8
        scores = ndtri(np.clip(levels[:-1], 1e-15, 1 - 1e-15))
        cells, members = np.unique(np.round(scores / cell), return_inverse=True)
        self.scores, self.jumps = cells * cell, np.bincount(members, np.diff(values))

    def _quantile_at_score(self, z: Array) -> Array:
        """Q(Phi(z))."""
        body = self.ends[0] + ndtr((z[..., None] - self.scores) / self.bandwidth) @ self.jumps
        if not self.has_tail:
            return np.asarray(body)
        tail_quantile = self.base.upper_quantile(np.maximum(ndtr(-z), LEAST_CHANCE))
        return np.asarray(body + np.maximum(tail_quantile - self.ends[1], 0))

    def _score(self, x: ArrayLike) -> Array:
        """The z at which Q(Phi(z)) is x, by bisection of (-32, 32) to the precision of a float."""
        z = np.zeros(np.shape(x))
        for halving in range(56):
            z = z + np.where(self._quantile_at_score(np.asarray(z)) <= np.asarray(x), 16.0, -16.0) / 2**halving
        return z

    def quantile(self, u: ArrayLike) -> Array:
        return self._quantile_at_score(np.asarray(ndtri(np.asarray(u, dtype=float))))

    def upper_quantile(self, p: ArrayLike) -> Array:
        return self._quantile_at_score(np.asarray(-ndtri(np.asarray(p, dtype=float))))

    def survival(self, x: ArrayLike) -> Array:
        return np.asarray(ndtr(-self._score(x)))

    def cdf(self, x: ArrayLike) -> Array:
        return np.asarray(ndtr(self._score(x)))

    @property
    def tail_indices(self) -> tuple[float, float]:
        return self.base.tail_indices
