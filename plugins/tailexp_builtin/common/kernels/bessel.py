"""The logarithm of the scaled Bessel function, k(nu, z) = log(2 K_nu(z) e^z), at any order and argument.

    exp(k) = the integral over all t of exp(nu t - W),    where W = z (cosh t - 1).

The trapezoid rule, centred on the integrand's peak, converges geometrically and cannot overflow. The derivatives in
nu, which no library has, come from the same sum: with s = log z, and the integrand taken as a density of t,

    k_s     = -E W                k_nu      = E t                            k_nu_nu   = var t
    k_ss    = var W - E W         k_nu_s    = -cov(t, W)                     k_nu_nu_s = -cum(t, t, W)
                                  k_nu_ss   = cum(t, W, W) - cov(t, W)

where a subscript is a derivative and cum is a third joint cumulant. k is even in nu, so the sums are taken at |nu|.
"""

import math

import numpy as np

from tailexp import Array
from tailexp_builtin.common.kernels.compiler import kernel

# The places of k and its derivatives in an array of results.
K, K_S, K_SS, K_NU, K_NU_S, K_NU_SS, K_NU_NU, K_NU_NU_S = range(8)

CUTOFF = 30.0  # A sum ends where the integrand has fallen to exp(-CUTOFF) of its peak.
NARROW = 1e-7  # A peak that asks for a smaller step is Gaussian to rounding, and the sum could not resolve it.
# Arguments share one grid of t if the largest is at most so many times the least, and if cosh(nu t) cannot overflow.
SHARED_RATIO, LEAST_SHARED_Z, LARGEST_SHARED_ORDER = 4.0, 1e-12, 12.0

# The tables of bessel_table.py have their nodes at s = node * CELL.
CELL = 0.3
# For everyday nodes and orders one grid of t >= 0 serves, so W and exp(-W) are made once, with a row for each node.
LOWEST_NODE, HIGHEST_NODE, LARGEST_ORDER = -40, 9, 6.0
GRID_STEP = 0.2
GRID_T = GRID_STEP * np.arange(96)
GRID_W = np.exp(CELL * np.arange(LOWEST_NODE, HIGHEST_NODE + 1))[:, None] * (np.cosh(GRID_T) - 1)
# A positive t stands for -t too. Negligible terms are made 0, which keeps slow subnormal numbers out of the sums.
GRID_MASSES = np.exp(-GRID_W) * (GRID_W < 250) * np.where(GRID_T > 0, 2, 1)


@kernel
def _peak(order: float, z: float) -> tuple[float, float, float, float, float]:
    """The integrand about its peak, where z sinh t = order >= 0: (peak_t, peak_w, right, left, step).

    peak_w is W at the peak. At a distance d from it,

        W - peak_w                    = right (e^d - 1) + left (e^-d - 1)
        the drop in the log integrand = right (e^d - 1 - d) + left (e^-d - 1 + d).

    `step` is the trapezoid rule's: 3/4 of the standard deviation of a narrow peak, and never more than 0.302.
    """
    curvature = math.hypot(order, z)  # z cosh t at the peak
    peak_w = order * (order / (curvature + z))  # curvature - z, without cancellation
    right = (curvature + order) / 2
    left = z * (z / (2 * (curvature + order)))  # (curvature - order)/2, likewise
    peak_t = math.log1p((order + peak_w) / z)
    step = 1 / math.sqrt(1.8 * curvature + 11)
    return peak_t, peak_w, right, left, step


@kernel
def log_bessel(nu: float, z: float) -> float:
    """k(nu, z) = log(2 K_nu(z) e^z), for z > 0."""
    peak_t, peak_w, right, left, step = _peak(abs(nu), z)
    if step < NARROW:  # Laplace's approximation; right + left is the curvature.
        return abs(nu) * peak_t - peak_w + math.log(2 * math.pi / (right + left)) / 2
    total = 1.0  # In units of the peak's height.
    for signed_step in (step, -step):
        # expm1(d) and expm1(-d) advance by expm1(a + b) = expm1(a) + expm1(b) + expm1(a) expm1(b).
        expm1_step, expm1_minus_step = math.expm1(signed_step), math.expm1(-signed_step)
        d = expm1_d = expm1_minus_d = drop = 0.0
        while drop < CUTOFF:
            d += signed_step
            expm1_d += expm1_step + expm1_d * expm1_step
            expm1_minus_d += expm1_minus_step + expm1_minus_d * expm1_minus_step
            drop = right * (expm1_d - d) + left * (expm1_minus_d + d)
            total += math.exp(-drop)
    return abs(nu) * peak_t - peak_w + math.log(total * step)


@kernel
def log_bessels(nu: float, zs: Array, out: Array) -> None:
    """Fill `out` with `log_bessel` at each of `zs`. That is several times faster if they are close together."""
    order, least, most = abs(nu), zs[0], zs[0]
    for i in range(len(zs)):
        least, most = min(least, zs[i]), max(most, zs[i])
    if not (order <= LARGEST_SHARED_ORDER and least > LEAST_SHARED_Z and most < SHARED_RATIO * least):
        for i in range(len(zs)):
            out[i] = log_bessel(nu, zs[i])
        return
    # The largest z has the narrowest integrand, and the least the longest. A positive t stands for -t too.
    step = _peak(order, most)[4]
    peak_t, peak_w, _, _, _ = _peak(order, least)
    expm1_step, growth = math.expm1(step), math.exp(order * step)
    t, expm1_t, exp_order_t, drop = 0.0, 0.0, 1.0, 0.0
    for i in range(len(zs)):
        out[i] = 1.0
    while t < peak_t or drop < CUTOFF:
        t, expm1_t, exp_order_t = t + step, expm1_t + expm1_step + expm1_t * expm1_step, exp_order_t * growth
        cosh_less_one, weight = expm1_t * expm1_t / (2 + 2 * expm1_t), exp_order_t + 1 / exp_order_t
        drop = order * (peak_t - t) + least * cosh_less_one - peak_w
        for i in range(len(zs)):
            # exp(-W) is the 128th power of a short series, which vectorises as the library's exp does not.
            y = zs[i] * cosh_less_one / 128
            last_terms = 1 / 720 - y * (1 / 5040 - y * (1 / 40320 - y * (1 / 362880 - y / 3628800)))
            root = 1 - y * (1 - y * (1 / 2 - y * (1 / 6 - y * (1 / 24 - y * (1 / 120 - y * last_terms)))))
            root = root if y < 1 else 0.0
            for _ in range(7):
                root *= root
            out[i] += weight * root
    for i in range(len(zs)):
        out[i] = math.log(out[i] * step)


@kernel
def _fill_from_sums(
    nu: float, origin_t: float, origin_w: float, step: float, sums: tuple[float, ...], out: Array
) -> None:
    """Fill `out` with k and its derivatives, from the trapezoid rule's sums at |nu|.

    With d = t - origin_t and w = W - origin_w, `sum_dww` is the sum of d w^2 times the integrand, and so on. The
    integrand is in units of its value at the origin.
    """
    total, sum_d, sum_w, sum_dd, sum_dw, sum_ww, sum_ddw, sum_dww = sums
    mean_d, mean_w = sum_d / total, sum_w / total
    var_d = sum_dd / total - mean_d * mean_d
    cov = sum_dw / total - mean_d * mean_w
    var_w = sum_ww / total - mean_w * mean_w
    cum_dww = sum_dww / total - 2 * mean_w * cov - mean_d * sum_ww / total
    cum_ddw = sum_ddw / total - 2 * mean_d * cov - mean_w * sum_dd / total
    sign = math.copysign(1.0, nu)
    out[K] = abs(nu) * origin_t - origin_w + math.log(total * step)
    out[K_S] = -(origin_w + mean_w)
    out[K_SS] = var_w - (origin_w + mean_w)
    out[K_NU] = sign * (origin_t + mean_d)
    out[K_NU_S] = -sign * cov
    out[K_NU_SS] = sign * (cum_dww - cov)
    out[K_NU_NU] = var_d
    out[K_NU_NU_S] = -cum_ddw


@kernel
def bessel_derivatives(nu: float, z: float, out: Array) -> None:
    """Fill `out`, of shape (8,), with k and its derivatives at z > 0, in the places `K` to `K_NU_NU_S`."""
    peak_t, peak_w, right, left, step = _peak(abs(nu), z)
    if step < NARROW:  # For so large a z, k is a constant less s/2.
        out[:] = 0.0
        out[K], out[K_S] = log_bessel(nu, z), -0.5
        return
    total = 1.0
    sum_d = sum_w = sum_dd = sum_dw = sum_ww = sum_ddw = sum_dww = 0.0
    for signed_step in (step, -step):  # The loop of `log_bessel`, with more sums.
        expm1_step, expm1_minus_step = math.expm1(signed_step), math.expm1(-signed_step)
        d = expm1_d = expm1_minus_d = drop = 0.0
        while drop < CUTOFF:
            d += signed_step
            expm1_d += expm1_step + expm1_d * expm1_step
            expm1_minus_d += expm1_minus_step + expm1_minus_d * expm1_minus_step
            drop = right * (expm1_d - d) + left * (expm1_minus_d + d)
            mass = math.exp(-drop)
            w = right * expm1_d + left * expm1_minus_d
            total += mass
            sum_d += mass * d
            sum_w += mass * w
            sum_dd += mass * d * d
            sum_dw += mass * d * w
            sum_ww += mass * w * w
            sum_ddw += mass * d * d * w
            sum_dww += mass * d * w * w
    sums = total, sum_d, sum_w, sum_dd, sum_dw, sum_ww, sum_ddw, sum_dww
    _fill_from_sums(nu, peak_t, peak_w, step, sums, out)


@kernel
def bessel_weights(nu: float) -> Array:
    """Rows of cosh(nu t), t sinh(|nu| t) and t^2 cosh(nu t) on `GRID_T`, for |nu| up to `LARGEST_ORDER`.

    Row n is the mean of t^n exp(|nu| t) at t and at -t.
    """
    weights = np.empty((3, len(GRID_T)))
    growth = math.exp(min(abs(nu), LARGEST_ORDER) * GRID_STEP)
    half_exp = half_exp_minus = 0.5  # exp(|nu| t)/2 and exp(-|nu| t)/2
    for i in range(len(GRID_T)):
        weights[0, i] = half_exp + half_exp_minus
        weights[1, i] = GRID_T[i] * (half_exp - half_exp_minus)
        weights[2, i] = GRID_T[i] * GRID_T[i] * (half_exp + half_exp_minus)
        half_exp, half_exp_minus = half_exp * growth, half_exp_minus / growth
    return weights


@kernel
def node_derivatives(nu: float, node: int, weights: Array, out: Array) -> None:
    """`bessel_derivatives` at z = exp(node * CELL), given `bessel_weights(nu)`; on the shared grid if that serves."""
    if abs(nu) > LARGEST_ORDER or not LOWEST_NODE <= node <= HIGHEST_NODE:
        bessel_derivatives(nu, math.exp(node * CELL), out)
        return
    total = sum_d = sum_w = sum_dd = sum_dw = sum_ww = sum_ddw = sum_dww = 0.0
    row = np.uint64(node - LOWEST_NODE)  # An unsigned index needs no check for counting from the end.
    for i in range(len(GRID_T)):  # The origin is t = 0, so d = t and w = W.
        w, exp_minus_w = GRID_W[row, i], GRID_MASSES[row, i]
        mass, mass_d, mass_dd = exp_minus_w * weights[0, i], exp_minus_w * weights[1, i], exp_minus_w * weights[2, i]
        total += mass
        sum_d += mass_d
        sum_w += mass * w
        sum_dd += mass_dd
        sum_dw += mass_d * w
        sum_ww += mass * w * w
        sum_ddw += mass_dd * w
        sum_dww += mass_d * w * w
    sums = total, sum_d, sum_w, sum_dd, sum_dw, sum_ww, sum_ddw, sum_dww
    _fill_from_sums(nu, 0.0, 0.0, GRID_STEP, sums, out)
