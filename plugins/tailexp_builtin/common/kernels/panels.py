"""Tail integrals of a function that is held as a Legendre series on each of m adjacent panels.

The kernels hold the function as three arrays:

edges : shape (m + 1,)
    The panels' ends, rising. Within a panel, t runs from -1 at its left end to 1 at its right.
series : shape (m, terms)
    The coefficients of the Legendre polynomials P_n(t) for the function times dx/dt, so that an integral in t is
    the function's integral in x.
beyond : shape (m + 1,)
    The integral from each edge to infinity.
"""

import numpy as np

from tailexp import Array
from tailexp_builtin.common.kernels.compiler import kernel, recursion_kernel

MOST_STEPS = 60  # Enough for bisection alone to reach rounding.
TOLERANCE = 1e-9  # On a Newton step in t. The error that it leaves is about its square.
RECIPROCALS = 1 / np.arange(64).clip(min=1)  # They spare the divisions in a series of up to 32 terms.


@kernel
def fill_tables(edges: Array, densities: Array, nodes: Array, to_series: Array, series: Array, beyond: Array) -> None:
    """Fill `series` and `beyond` for a density f in their first rows, and for x f in their second.

    Parameters
    ----------
    densities : shape (m, terms)
        f at each panel's `nodes`, which are values of t.
    to_series : shape (terms, terms)
        From the values at the nodes to the coefficients.
    series : shape (2, m, terms)
    beyond : shape (2, m + 1)
        Its last column must hold the integrals past the last edge.
    """
    outer_mass = outer_mean = 0.0
    for panel in range(len(densities) - 1, -1, -1):
        half_width = (edges[panel + 1] - edges[panel]) / 2
        for n in range(len(nodes)):
            mass = mean = 0.0
            for i in range(len(nodes)):
                term = to_series[n, i] * densities[panel, i]
                mass += term
                mean += term * (edges[panel] + half_width * (nodes[i] + 1))
            series[0, panel, n], series[1, panel, n] = mass * half_width, mean * half_width
        # Over a whole panel only P_0 has an integral, which is 2.
        outer_mass += 2 * series[0, panel, 0]
        outer_mean += 2 * series[1, panel, 0]
        beyond[0, panel], beyond[1, panel] = beyond[0, -1] + outer_mass, beyond[1, -1] + outer_mean


@recursion_kernel
def _area_and_value(series: Array, t: float) -> tuple[float, float]:
    """The integral of one panel's series over (t, 1), and its value at t.

    (n + 1) P_{n+1} = (2n + 1) t P_n - n P_{n-1}, and for n >= 1 the integral of P_n is (P_{n-1} - P_{n+1})/(2n + 1).
    """
    previous, current = 1.0, t  # P_{n-1} and P_n
    area, value = series[0] * (1 - t), series[0]
    for n in range(1, len(series)):
        following = (2 - RECIPROCALS[n + 1]) * t * current - (1 - RECIPROCALS[n + 1]) * previous
        area += series[n] * (previous - following) * RECIPROCALS[2 * n + 1]
        value += series[n] * current
        previous, current = current, following
    return area, value


@kernel
def _panel_of(ends: Array, value: float, sign: float) -> int:
    """The panel whose `ends` enclose the value, or else the nearest. They rise if `sign` is 1, and fall if it is -1.

    By bisection, since numba's own searchsorted would load SciPy's linear algebra.
    """
    first, last = 0, len(ends) - 2
    while first < last:
        middle = (first + last + 1) // 2
        first, last = (first, middle - 1) if sign * value <= sign * ends[middle] else (middle, last)
    return first


@kernel
def integrate(edges: Array, series: Array, beyond: Array, xs: Array) -> Array:
    """The integral from each of `xs`, none below the first edge, to infinity. Past the last edge it is `beyond[-1]`."""
    areas = np.empty(len(xs))
    for i in range(len(xs)):
        panel = _panel_of(edges, xs[i], 1.0)
        t = min(2 * (xs[i] - edges[panel]) / (edges[panel + 1] - edges[panel]) - 1, 1.0)
        area, _ = _area_and_value(series[panel], t)
        areas[i] = beyond[panel + 1] + area
    return areas


@kernel
def invert(edges: Array, series: Array, beyond: Array, areas: Array) -> Array:
    """The x at which `integrate` gives each of `areas`, for a positive function. It stays within the edges.

    Newton's method in t, with bisection whenever a step would leave the bracket.
    """
    xs = np.empty(len(areas))
    for i in range(len(areas)):
        panel = _panel_of(beyond, areas[i], -1.0)
        low, high, t = -1.0, 1.0, 0.0
        for _ in range(MOST_STEPS):
            area, value = _area_and_value(series[panel], t)
            excess = beyond[panel + 1] + area - areas[i]
            low, high = (t, high) if excess > 0 else (low, t)
            step = excess / value
            t = t + step if low <= t + step <= high else (low + high) / 2
            if abs(step) < TOLERANCE:
                break
        xs[i] = edges[panel] + (edges[panel + 1] - edges[panel]) * (t + 1) / 2
    return xs
