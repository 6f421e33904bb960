"""The right tail of a law that is known by its density alone."""

import math
from typing import NamedTuple

import numpy as np

from tailexp import Array

_TERMS = 16
NODES, _WEIGHTS = np.polynomial.legendre.leggauss(_TERMS)
# From values at the nodes to Legendre coefficients: that of P_n is n + 1/2 times the integral of f P_n.
_LEGENDRE = np.polynomial.legendre.legvander(NODES, _TERMS - 1).T
_TO_SERIES = np.ascontiguousarray(_LEGENDRE * _WEIGHTS * (np.arange(_TERMS)[:, None] + 0.5))


class PanelTail:
    """A law to the right of some point: a polynomial density on each of m panels, and a power law past the last.

    Sums run from the outside in, so a small tail probability keeps its relative accuracy.

    Parameters
    ----------
    edges : shape (m + 1,)
        The panels' ends, rising.
    densities : shape (m, 16)
        The density at each panel's Gauss-Legendre `NODES`.
    tail_index
        Past the last edge P(X > x) falls as x^-tail_index. If it is infinite, no mass lies there.

    Attributes
    ----------
    mass, mean
        P(X > edges[0]), and the partial mean E[X; X > edges[0]], which is infinite if `tail_index` is at most 1.
    """

    def __init__(self, edges: Array, densities: Array, tail_index: float) -> None:
        from tailexp_builtin.common.kernels.panels import fill_tables

        self.edges, self.tail_index, self.end = edges, tail_index, float(edges[-1])
        self.mass_past_end = mean_past_end = 0.0
        if math.isfinite(tail_index):
            # A power law has P(X > x) = x f(x)/tail_index. That is taken at the last node, and carried to the end.
            last_x = edges[-2] + (self.end - edges[-2]) * (NODES[-1] + 1) / 2
            self.mass_past_end = densities[-1, -1] * last_x / tail_index * (last_x / self.end) ** tail_index
            mean_past_end = math.inf
            if tail_index > 1:
                mean_past_end = self.mass_past_end * self.end * tail_index / (tail_index - 1)
        series, beyond = np.empty((2, *densities.shape)), np.empty((2, len(edges)))
        beyond[0, -1], beyond[1, -1] = self.mass_past_end, mean_past_end
        fill_tables(edges, densities, NODES, _TO_SERIES, series, beyond)
        self._mass, self._mean = _Table(series[0], beyond[0]), _Table(series[1], beyond[1])
        self.mass, self.mean = float(self._mass.beyond[0]), float(self._mean.beyond[0])

    def survival(self, xs: Array) -> Array:
        """P(X > x) for a vector of x from the first edge on."""
        from tailexp_builtin.common.kernels.panels import integrate

        power_decay = (self.end / np.maximum(xs, self.end)) ** self.tail_index if self.mass_past_end else 1.0
        return np.maximum(integrate(self.edges, *self._mass, xs), 0) * power_decay

    def upper_quantile(self, chances: Array) -> Array:
        """The x with P(X > x) = chance, for a vector of chances up to `mass`; infinite at 0."""
        from tailexp_builtin.common.kernels.panels import invert

        xs, past_end = invert(self.edges, *self._mass, chances), self.mass_past_end
        if np.count_nonzero(chances <= past_end):
            with np.errstate(divide="ignore", over="ignore"):
                far = self.end * (past_end / chances) ** (1 / self.tail_index) if past_end else np.inf
            xs = np.where(chances <= past_end, far, xs)
        return xs

    def mean_above(self, chance: float) -> float:
        """The partial mean E[X; X > x] for the x with P(X > x) = `chance`, which must lie within the panels."""
        from tailexp_builtin.common.kernels.panels import integrate

        if not chance:
            return 0.0
        quantile = self.upper_quantile(np.array([chance]))
        return float(integrate(self.edges, *self._mean, quantile)[0])


class _Table(NamedTuple):
    """An integrand as the kernels take it: its Legendre series on each panel, and its integral from each edge on."""

    series: Array
    beyond: Array
