"""Tail integrals of a function held as a Legendre series on each of a row of panels."""

import numpy as np

from tailexp import Array
from tailexp_builtin.common.kernels.compiler import kernel


@kernel
def _above(series: Array, t: float) -> tuple[float, float]:
    """The integral of the series over (t, 1), and its value at t."""
    before, current, area, value = 1.0, t, series[0] * (1 - t), series[0]
    for n in range(1, len(series)):
        after = ((2 * n + 1) * t * current - n * before) / (n + 1)
        area += series[n] * (before - after) / (2 * n + 1)
        value += series[n] * current
        before, current = current, after
    return area, value


@kernel
def integrate(edges: Array, series: Array, beyond: Array, xs: Array) -> Array:
    """The integral from each x on. Series are scaled to t in (-1, 1); `beyond[i]` is the integral from edges[i] on."""
    areas = np.empty(len(xs))
    for i in range(len(xs)):
        panel = min(max(np.searchsorted(edges, xs[i]) - 1, 0), len(series) - 1)
        t = min(2 * (xs[i] - edges[panel]) / (edges[panel + 1] - edges[panel]) - 1, 1.0)
        areas[i] = beyond[panel + 1] + _above(series[panel], t)[0]
    return areas


@kernel
def invert(edges: Array, series: Array, beyond: Array, areas: Array) -> Array:
    """The x from which a positive function has each of these integrals: Newton's method, kept in a bracket."""
    xs, falling = np.empty(len(areas)), -beyond
    for i in range(len(areas)):
        panel = min(max(np.searchsorted(falling, -areas[i]) - 1, 0), len(series) - 1)
        low, high, t = -1.0, 1.0, 0.0
        for _ in range(60):
            area, value = _above(series[panel], t)
            excess = beyond[panel + 1] + area - areas[i]
            low, high = (t, high) if excess > 0 else (low, t)
            step = excess / value
            t = t + step if low <= t + step <= high else (low + high) / 2
            if abs(step) < 1e-9:
                break
        xs[i] = edges[panel] + (edges[panel + 1] - edges[panel]) * (t + 1) / 2
    return xs
