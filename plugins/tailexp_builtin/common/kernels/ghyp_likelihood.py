"""The generalised hyperbolic log-likelihood with two derivatives; ghyp_density.py has the formula.

The Bessel function is tabulated in s = log z over the range of the sample, and interpolated to about 1e-8.
"""

import math

import numpy as np

from tailexp import Array, Indices
from tailexp_builtin.common.kernels.bessel import CELL, bessel_weights, node_derivatives
from tailexp_builtin.common.kernels.compiler import kernel
from tailexp_builtin.common.kernels.ghyp_density import LOG_ROOT_TWO_PI, decay
from tailexp_builtin.common.kernels.logarithm import take_logs

MIDDLE = 400  # The cell of s = 0.
LAM, DELTA, KAPPA, BETA, MU = range(5)


@kernel
def _quintic(left: Array, right: Array, at: int, out: Array, to: int) -> None:
    """The polynomial on (0, 1) that matches a value and two derivatives at both ends."""
    c0, c1, c2 = left[at], left[at + 1] * CELL, left[at + 2] * CELL**2 / 2
    rise, slope = right[at] - c0 - c1 - c2, right[at + 1] * CELL - c1 - 2 * c2
    bend = right[at + 2] * CELL**2 / 2 - c2
    out[to], out[to + 1], out[to + 2] = c0, c1, c2
    out[to + 3] = 10 * rise - 4 * slope + bend
    out[to + 4] = -15 * rise + 7 * slope - 2 * bend
    out[to + 5] = 6 * rise - 3 * slope + bend


@kernel
def _tabulate(nu: float, first: int, last: int, cells: Array) -> None:
    """Fill the cells from `first` to `last` that are not yet for this order.

    A cell holds six coefficients of k, six of k_nu, four of k_nu,nu, and then its nu.
    """
    left, right, carried, weights = np.empty(8), np.empty(8), False, bessel_weights(nu)
    for cell in range(first, last + 1):
        if cells[cell, 16] == nu:
            carried = False
            continue
        left, right = right, left
        if not carried:
            node_derivatives(nu, cell - MIDDLE, weights, left)
        node_derivatives(nu, cell + 1 - MIDDLE, weights, right)
        out, carried = cells[cell], True
        _quintic(left, right, 0, out, 0)
        _quintic(left, right, 3, out, 6)
        rise, slope = right[6] - left[6] - left[7] * CELL, (right[7] - left[7]) * CELL
        out[12], out[13], out[14], out[15], out[16] = left[6], left[7] * CELL, 3 * rise - slope, slope - 2 * rise, nu


@kernel
def _interpolate(nu: float, places: Array, cells: Array, work: Array) -> tuple[float, float, float]:
    """At `places` (s in cells), put k_s, k_ss and k_nu,s in rows 1 to 3 of `work`. Returns sums of k, k_nu, k_nu,nu."""
    first, last, outside = np.int32(2 * MIDDLE), np.int32(0), 0
    for i in range(len(places)):
        inside = abs(places[i]) < MIDDLE - 1
        cell = np.int32(places[i] + MIDDLE if inside else MIDDLE)
        first, last, outside = min(first, cell), max(last, cell), outside + (not inside)
    if outside:
        return math.nan, math.nan, math.nan
    _tabulate(nu, int(first), int(last), cells)
    slopes, bends, crosses, k, k_n, k_nn = work[1], work[2], work[3], 0.0, 0.0, 0.0
    for i in range(len(places)):
        cell = np.int32(places[i] + MIDDLE)
        c, t = np.uint32(cell), places[i] - (cell - MIDDLE)
        c2, c3, c4, c5 = cells[c, 2], cells[c, 3], cells[c, 4], cells[c, 5]
        n1, n2, n3, n4, n5 = cells[c, 7], cells[c, 8], cells[c, 9], cells[c, 10], cells[c, 11]
        k += cells[c, 0] + t * (cells[c, 1] + t * (c2 + t * (c3 + t * (c4 + t * c5))))
        k_n += cells[c, 6] + t * (n1 + t * (n2 + t * (n3 + t * (n4 + t * n5))))
        k_nn += cells[c, 12] + t * (cells[c, 13] + t * (cells[c, 14] + t * cells[c, 15]))
        slopes[i] = (cells[c, 1] + t * (2 * c2 + t * (3 * c3 + t * (4 * c4 + t * 5 * c5)))) / CELL
        bends[i] = (2 * c2 + t * (6 * c3 + t * (12 * c4 + t * 20 * c5))) / CELL**2
        crosses[i] = (n1 + t * (2 * n2 + t * (3 * n3 + t * (4 * n4 + t * 5 * n5)))) / CELL
    return k, k_n, k_nn


@kernel
def _add_terms(
    ys: Array, nu: float, delta: float, kappa: float, beta: float, weight: float, cells: Array, work: Array, out: Array
) -> float:
    """The sum of G + beta y + delta kappa, where G = nu log(r/alpha) + log 2 K_nu(r alpha).

    It adds `weight` times the derivatives of G + beta y to `out`: the Hessian's upper half, and the gradient in row 5.
    The look-ups have a loop of their own, so that the others can be vectorised.
    """
    count, alpha = len(ys), math.hypot(kappa, beta)
    log_alpha, places, slopes, bends, crosses = math.log(alpha), work[0, :count], work[1], work[2], work[3]
    for i in range(count):
        places[i] = delta * delta + ys[i] * ys[i]
    take_logs(places, slopes)
    for i in range(count):
        places[i] = (places[i] / 2 + log_alpha) / CELL
    value, k_n, k_nn = _interpolate(nu, places, cells, work)
    total_y = total_s = k_s = k_ss = k_ns = 0.0
    g_d = g_m = ss_d = ss_m = ns_d = ns_m = h_dd = h_dm = h_mm = 0.0
    for i in range(count):
        y = ys[i]
        r, inverse = math.sqrt(delta * delta + y * y), 1 / (delta * delta + y * y)
        value -= decay(y, r, alpha, beta, delta, kappa)
        slope, bend, cross = slopes[i] - r * alpha, bends[i] - r * alpha, crosses[i]
        by_delta, by_mu, pull = delta * inverse, -y * inverse, nu + slope  # Slopes of log r, and of G in log r.
        total_y += y
        total_s += places[i]
        k_s += slope
        k_ss += bend
        k_ns += cross
        g_d += pull * by_delta
        g_m += pull * by_mu
        ss_d += bend * by_delta
        ss_m += bend * by_mu
        ns_d += (1 + cross) * by_delta
        ns_m += (1 + cross) * by_mu
        h_dd += (bend - pull) * by_delta * by_delta + pull * by_mu * by_mu
        h_mm += (bend - pull) * by_mu * by_mu + pull * by_delta * by_delta
        h_dm += (bend - 2 * pull) * by_delta * by_mu
    log_ratio, pull = total_s * CELL - 2 * count * log_alpha, k_s - count * nu  # Sums of log(r/alpha), of G's slope.
    by_kappa, by_beta = kappa / alpha**2, beta / alpha**2
    out[5, LAM] += weight * (log_ratio + k_n)
    out[5, DELTA] += weight * g_d
    out[5, KAPPA] += weight * pull * by_kappa
    out[5, BETA] += weight * (pull * by_beta + total_y)
    out[5, MU] += weight * (g_m - count * beta)
    out[LAM, LAM] += weight * k_nn
    out[LAM, DELTA] += weight * ns_d
    out[LAM, KAPPA] += weight * (k_ns - count) * by_kappa
    out[LAM, BETA] += weight * (k_ns - count) * by_beta
    out[LAM, MU] += weight * ns_m
    out[DELTA, DELTA] += weight * h_dd
    out[DELTA, KAPPA] += weight * ss_d * by_kappa
    out[DELTA, BETA] += weight * ss_d * by_beta
    out[DELTA, MU] += weight * h_dm
    out[KAPPA, KAPPA] += weight * ((k_ss - pull) * by_kappa**2 + pull * by_beta**2)
    out[KAPPA, BETA] += weight * (k_ss - 2 * pull) * by_kappa * by_beta
    out[KAPPA, MU] += weight * ss_m * by_kappa
    out[BETA, BETA] += weight * ((k_ss - pull) * by_beta**2 + pull * by_kappa**2)
    out[BETA, MU] += weight * (ss_m * by_beta - count)
    out[MU, MU] += weight * h_mm
    return value + nu * log_ratio


@kernel
def loglik(
    values: Array, starts: Indices, stops: Indices, centres: Array, spreads: Array, points: Array
) -> tuple[Array, Array, Array]:
    """Value, gradient and Hessian for each standardised sample at its row (lam, delta, kappa, beta, mu) of `points`."""
    count, longest = len(starts), 1
    for row in range(count):
        longest = max(longest, stops[row] - starts[row])
    value, gradient, hessian = np.empty(count), np.empty((count, 5)), np.empty((count, 5, 5))
    ys, work, out, zero = np.empty(longest), np.empty((4, longest)), np.empty((6, 5)), np.zeros(1)
    tables = np.empty((2, 2 * MIDDLE, 17))
    tables[:, :, 16] = np.nan
    for row in range(count):
        lam, delta, kappa, beta = points[row, 0], points[row, 1], points[row, 2], points[row, 3]
        size, origin = stops[row] - starts[row], centres[row] + spreads[row] * points[row, 4]
        sample, factor = values[starts[row] : stops[row]], 1 / spreads[row]
        for i in range(size):
            ys[i] = (sample[i] - origin) * factor
        out[:] = 0.0
        # The normalising constant is the same sum at y = 0 and beta = 0, and depends on neither beta nor mu.
        constant = _add_terms(zero, lam, delta, kappa, 0.0, -float(size), tables[0], work, out)
        out[:, BETA:] = 0.0
        value[row] = _add_terms(ys[:size], lam - 0.5, delta, kappa, beta, 1.0, tables[1], work, out)
        value[row] -= size * (constant + LOG_ROOT_TWO_PI)
        for i in range(5):
            gradient[row, i] = out[5, i]
            for j in range(i, 5):
                hessian[row, i, j] = hessian[row, j, i] = out[i, j]
    return value, gradient, hessian
