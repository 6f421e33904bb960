"""The law whose quantile function joins the order statistics by straight lines (R's quantile type 7)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from tailexp import Array, Empirical

NODES, WEIGHTS = np.polynomial.legendre.leggauss(4)


class Interpolated(Empirical):
    """q(u) passes through the i-th smallest of n values at u = (i - 1)/(n - 1)."""

    def quantile(self, u: ArrayLike) -> Array:
        position = np.asarray(u, dtype=float) * (len(self.values) - 1)
        below = np.minimum(position.astype(np.int64), len(self.values) - 2)
        return self.values[below] + (position - below) * (self.values[below + 1] - self.values[below])

    def survival(self, x: ArrayLike) -> Array:
        last = len(self.values) - 1
        above = np.clip(np.searchsorted(self.values, x, side="right"), 1, last)
        left, right = self.values[above - 1], self.values[above]
        # How far x lies from `left` to `right`; tied values are a step, which x has passed or not.
        share = np.where(right > left, (x - left) / np.where(right > left, right - left, 1), x >= right)
        return 1 - (above - 1 + np.clip(share, 0, 1)) / last

    def expect(self, f: Callable[[Array], Array], low: float = 0.0, high: float = 1.0, power: float = 1.0) -> float:
        knots = np.linspace(0, 1, len(self.values))
        edges = np.concatenate([[low], knots[(knots > low) & (knots < high)], [high]])
        widths = np.diff(edges)
        # Gauss-Legendre on each straight piece, which is exact for a polynomial f of degree up to 7.
        levels = edges[:-1, None] + widths[:, None] * (NODES + 1) / 2
        return float(widths @ f(self.quantile(levels)) @ WEIGHTS / 2)

    def steps(self) -> tuple[Array, Array]:
        return np.empty(0), np.empty(0)
