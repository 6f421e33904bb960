"""The function k(nu, z) of bessel.py at many z, interpolated to about 1e-8 from a table in s = log z.

A table has a row for each cell of width `CELL` in s. The row holds three polynomials in t, which runs from 0 to 1
across the cell, and the order nu for which they were made. Rows are filled when first needed, and again when the
order changes.
"""

import math

import numpy as np

from tailexp import Array
from tailexp_builtin.common.kernels.bessel import CELL, K_NU, K_NU_NU, K_NU_NU_S, K, bessel_weights, node_derivatives
from tailexp_builtin.common.kernels.compiler import kernel

MIDDLE = 400  # The row of the cell that starts at s = 0. A table has twice as many rows.
# Where a row's polynomials start, each with its constant term: quintics for k and k_nu, and a cubic for k_nu_nu.
K_POLY, K_NU_POLY, K_NU_NU_POLY = 0, 6, 12
ORDER = 16  # The column of nu.


@kernel
def empty_table() -> Array:
    """A table in which no row is filled, since no order equals NaN."""
    table = np.empty((2 * MIDDLE, ORDER + 1))
    table[:, ORDER] = np.nan
    return table


@kernel
def _fill_quintic(left: Array, right: Array, source: int, row: Array, target: int) -> None:
    """The quintic in t that matches a value and its two derivatives in s at both ends of a cell.

    It reads those three from index `source` of `left` and `right`, and writes six coefficients from `row[target]`.
    """
    c0, c1, c2 = left[source], left[source + 1] * CELL, left[source + 2] * CELL**2 / 2
    # What c0 + c1 t + c2 t^2 misses at t = 1: of the value, the slope and half the second derivative.
    value_gap = right[source] - c0 - c1 - c2
    slope_gap = right[source + 1] * CELL - c1 - 2 * c2
    curvature_gap = right[source + 2] * CELL**2 / 2 - c2
    row[target], row[target + 1], row[target + 2] = c0, c1, c2
    row[target + 3] = 10 * value_gap - 4 * slope_gap + curvature_gap
    row[target + 4] = -15 * value_gap + 7 * slope_gap - 2 * curvature_gap
    row[target + 5] = 6 * value_gap - 3 * slope_gap + curvature_gap


@kernel
def _fill_rows(nu: float, first: int, last: int, table: Array) -> None:
    """Fill the rows from `first` to `last`, both included, that were not made for this order."""
    left, right = np.empty(8), np.empty(8)  # k and its derivatives at the two ends of a cell
    weights = bessel_weights(nu)
    filled_previous = False
    for cell in range(first, last + 1):
        if table[cell, ORDER] == nu:
            filled_previous = False
            continue
        left, right = right, left  # One cell's right end is the next one's left.
        if not filled_previous:
            node_derivatives(nu, cell - MIDDLE, weights, left)
        node_derivatives(nu, cell + 1 - MIDDLE, weights, right)
        row, filled_previous = table[cell], True
        _fill_quintic(left, right, K, row, K_POLY)
        _fill_quintic(left, right, K_NU, row, K_NU_POLY)

        # The cubic matches a value and one derivative at both ends.
        value_gap = right[K_NU_NU] - left[K_NU_NU] - left[K_NU_NU_S] * CELL
        slope_gap = (right[K_NU_NU_S] - left[K_NU_NU_S]) * CELL
        row[K_NU_NU_POLY] = left[K_NU_NU]
        row[K_NU_NU_POLY + 1] = left[K_NU_NU_S] * CELL
        row[K_NU_NU_POLY + 2] = 3 * value_gap - slope_gap
        row[K_NU_NU_POLY + 3] = slope_gap - 2 * value_gap
        row[ORDER] = nu


@kernel
def interpolate(
    nu: float, positions: Array, table: Array, k_s: Array, k_ss: Array, k_nu_s: Array
) -> tuple[float, float, float]:
    """k and its derivatives at n points, filling in the rows of `table` that they need.

    Parameters
    ----------
    positions : shape (n,)
        s/CELL for each point. Any order will do, but neighbours that share a cell are far faster.
    k_s, k_ss, k_nu_s : length n or more
        Filled with these derivatives at each point.

    Returns
    -------
    sum_k, sum_k_nu, sum_k_nu_nu
        Sums over the points. They are NaN, and nothing is filled, if a position is NaN or outside the table.
    """
    count, first, last, outside = len(positions), np.int32(2 * MIDDLE), np.int32(0), 0
    cells = np.empty(count, dtype=np.int32)
    for i in range(count):
        inside = abs(positions[i]) < MIDDLE - 1
        cells[i] = cell = np.int32(positions[i] + MIDDLE if inside else MIDDLE)
        first, last = min(first, cell), max(last, cell)
        outside += not inside
    if outside:
        return math.nan, math.nan, math.nan
    _fill_rows(nu, int(first), int(last), table)

    sum_k = sum_k_nu = sum_k_nu_nu = 0.0
    start, end, one = np.uint64(0), np.uint64(count), np.uint64(1)  # Unsigned indices never count from the end.
    while start < end:
        # The points from start to stop share a cell, so the loop over them looks nothing up, and vectorises.
        cell, stop = cells[start], start + one
        while stop < end and cells[stop] == cell:
            stop += one
        row = np.uint32(cell)
        # The coefficients of t^j are aj in k, bj in k_nu and cj in k_nu_nu.
        a0, a1, a2 = table[row, K_POLY], table[row, K_POLY + 1], table[row, K_POLY + 2]
        a3, a4, a5 = table[row, K_POLY + 3], table[row, K_POLY + 4], table[row, K_POLY + 5]
        b0, b1, b2 = table[row, K_NU_POLY], table[row, K_NU_POLY + 1], table[row, K_NU_POLY + 2]
        b3, b4, b5 = table[row, K_NU_POLY + 3], table[row, K_NU_POLY + 4], table[row, K_NU_POLY + 5]
        c0, c1 = table[row, K_NU_NU_POLY], table[row, K_NU_NU_POLY + 1]
        c2, c3 = table[row, K_NU_NU_POLY + 2], table[row, K_NU_NU_POLY + 3]
        for j in range(start, stop):
            t = positions[j] - (cell - MIDDLE)
            sum_k += a0 + t * (a1 + t * (a2 + t * (a3 + t * (a4 + t * a5))))
            sum_k_nu += b0 + t * (b1 + t * (b2 + t * (b3 + t * (b4 + t * b5))))
            sum_k_nu_nu += c0 + t * (c1 + t * (c2 + t * c3))
            k_s[j] = (a1 + t * (2 * a2 + t * (3 * a3 + t * (4 * a4 + t * 5 * a5)))) / CELL
            k_ss[j] = (2 * a2 + t * (6 * a3 + t * (12 * a4 + t * 20 * a5))) / CELL**2
            k_nu_s[j] = (b1 + t * (2 * b2 + t * (3 * b3 + t * (4 * b4 + t * 5 * b5)))) / CELL
        start = stop
    return sum_k, sum_k_nu, sum_k_nu_nu
