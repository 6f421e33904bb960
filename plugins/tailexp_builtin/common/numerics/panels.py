"""The right tail of a law that is known by its density alone."""

import math

import numpy as np

from tailexp import Array

NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_TO_SERIES = np.polynomial.legendre.legvander(NODES, 15) * _WEIGHTS[:, None] * (np.arange(16) + 0.5)


class PanelTail:
    """A density at the Gauss-Legendre `NODES` of panels, and a power law of index `tail_index` past the last.

    Sums run from the outside in, so a small tail probability keeps its relative accuracy.
    """

    def __init__(self, edges: Array, heights: Array, tail_index: float) -> None:
        half = np.diff(edges)[:, None] / 2
        places = edges[:-1, None] + half * (NODES + 1)
        self.edges, self.tail_index, self.end = edges, tail_index, float(edges[-1])
        self.rest = rest_mean = 0.0
        if math.isfinite(tail_index):
            self.rest = heights[-1, -1] * places[-1, -1] / tail_index * (places[-1, -1] / self.end) ** tail_index
            rest_mean = self.rest * self.end * tail_index / (tail_index - 1) if tail_index > 1 else math.inf
        self._mass, self._mean = _table(heights * half, self.rest), _table(heights * half * places, rest_mean)
        self.mass, self.mean = float(self._mass[1][0]), float(self._mean[1][0])

    def survival(self, xs: Array) -> Array:
        from tailexp_builtin.common.kernels.panels import integrate

        far = (self.end / np.maximum(xs, self.end)) ** self.tail_index if self.rest else 1.0
        return np.maximum(integrate(self.edges, *self._mass, xs), 0) * far

    def upper_quantile(self, chances: Array) -> Array:
        from tailexp_builtin.common.kernels.panels import invert

        xs = invert(self.edges, *self._mass, chances)
        if chances.min(initial=1) <= self.rest:
            with np.errstate(divide="ignore", over="ignore"):
                far = self.end * (self.rest / chances) ** (1 / self.tail_index) if self.rest else np.inf
            xs = np.where(chances <= self.rest, far, xs)
        return xs

    def mean_above(self, chance: float) -> float:
        """E[X; X in the top `chance`]."""
        from tailexp_builtin.common.kernels.panels import integrate

        return float(integrate(self.edges, *self._mean, self.upper_quantile(np.array([chance])))[0]) if chance else 0.0


def _table(heights: Array, rest: float) -> tuple[Array, Array]:
    series = heights @ _TO_SERIES
    beyond = np.full(len(series) + 1, rest)
    beyond[:-1] += 2 * series[::-1, 0].cumsum()[::-1]
    return series, beyond
