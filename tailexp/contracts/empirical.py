"""The distribution of a sample."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tailexp.contracts.arrays import Array, Indices
from tailexp.contracts.distribution import LossDistribution

# 100 * 0.07 is 7.000000000000001, whose ceiling would pick the wrong loss.
ROUNDING = 1 - 1e-13


class Empirical(LossDistribution):
    """The law of a sample: a step at each value, with no interpolation.

    Parameters
    ----------
    values : array-like of shape (n,)
        Finite losses, in any order.
    weights : array-like of shape (n,), optional
        In proportion to each value's probability. By default all are equal.

    Examples
    --------
    >>> from tailexp import Empirical
    >>> law = Empirical([4, 1, 3, 2])
    >>> float(law.quantile(0.5)), float(law.survival(3)), law.integral()
    (2.0, 0.25, 2.5)
    """

    def __init__(self, values: ArrayLike, weights: ArrayLike | None = None) -> None:
        values = np.asarray(values, dtype=float)
        self.weights: Array | None = None
        if weights is None:
            self.values = np.sort(values)
        else:
            order = np.argsort(values, kind="stable")
            self.values, self.weights = values[order], np.asarray(weights, dtype=float)[order]

    @staticmethod
    def rank(size: ArrayLike, u: ArrayLike) -> Indices:
        """ceil(size u), guarded against rounding: the place of q(u) among the values, the smallest being 1."""
        return np.maximum(np.ceil(np.multiply(size, u) * ROUNDING), 1).astype(np.int64)

    @cached_property
    def levels(self) -> Array:
        """P(X <= value) for each of the sorted `values`."""
        if self.weights is None:
            return np.arange(1, len(self.values) + 1) / len(self.values)
        cumulative = np.cumsum(self.weights)
        return cumulative / cumulative[-1]

    def quantile(self, u: ArrayLike) -> Array:
        if self.weights is None:
            return self.values[self.rank(len(self.values), u) - 1]
        return self.values[np.searchsorted(self.levels, np.multiply(u, ROUNDING))]

    def survival(self, x: ArrayLike) -> Array:
        below = np.searchsorted(self.values, x, side="right")
        if self.weights is None:
            return np.asarray((len(self.values) - below) / len(self.values))
        return np.where(below > 0, 1 - self.levels[below - 1], 1.0)

    def expect(self, f: Callable[[Array], Array], low: float = 0.0, high: float = 1.0, power: float = 1.0) -> float:
        widths = np.diff(np.clip(self.levels, low, high), prepend=low)
        # A sliver left by rounding must not let in a value that lies outside the range.
        inside = widths > 1e-15
        return float(f(self.values[inside]) @ widths[inside])

    def steps(self) -> tuple[Array, Array]:
        return self.values, self.levels

    def caution(self, level: float) -> str | None:
        if self.rank(len(self.values), level) < len(self.values):
            return None
        return (
            f"Level {level:g} lies beyond the data: fewer than one of {len(self.values):,} losses is expected "
            "above it, so the estimate rests on the largest loss. Lower the level or period, or fit a tail "
            "(estimator=gpd)."
        )
