"""k(nu, z) = log(2 K_nu(z) e^z), at any order and argument.

2 K_nu(z) is the integral of exp(nu t - z cosh t) over all t. The trapezoid rule, centred on the peak, converges
geometrically and cannot overflow, and the derivatives in nu, which no library has, are moments of the same sum.
"""

import math

import numpy as np

from tailexp import Array
from tailexp_builtin.common.kernels.compiler import kernel

CUTOFF = 30.0
# A peak this narrow is Gaussian to rounding, and the sum could not resolve it.
NARROW = 1e-7

# Tables have their nodes at s = node CELL. For everyday orders and arguments one grid in t serves all nodes, so the
# exponentials of z (cosh t - 1) can be made once.
CELL, LOWEST, HIGHEST, LARGEST_ORDER, STEP = 0.3, -40, 9, 6.0, 0.2
T = STEP * np.arange(96)
RISES = np.exp(CELL * np.arange(LOWEST, HIGHEST + 1))[:, None] * (np.cosh(T) - 1)
MASSES = np.exp(-RISES) * (RISES < 250) * np.where(T > 0, 2, 1)


@kernel
def _peak(order: float, z: float) -> tuple[float, float, float, float, float]:
    """The peak's place t, z (cosh t - 1) there, the weights of e^d and e^-d at a distance d from it, and the step."""
    curvature = math.hypot(order, z)
    gap = order * (order / (curvature + z))
    rising, falling = (curvature + order) / 2, z * (z / (2 * (curvature + order)))
    return math.log1p((order + gap) / z), gap, rising, falling, 1 / math.sqrt(1.8 * curvature + 11)


@kernel
def log_bessel(nu: float, z: float) -> float:
    place, gap, rising, falling, step = _peak(abs(nu), z)
    if step < NARROW:
        return abs(nu) * place - gap + math.log(2 * math.pi / (rising + falling)) / 2
    total = 1.0
    for signed in (step, -step):
        up, down, d, grown, shrunk, exponent = math.expm1(signed), math.expm1(-signed), 0.0, 0.0, 0.0, 0.0
        while exponent < CUTOFF:
            d += signed
            grown += up + grown * up
            shrunk += down + shrunk * down
            exponent = rising * (grown - d) + falling * (shrunk + d)
            total += math.exp(-exponent)
    return abs(nu) * place - gap + math.log(total * step)


@kernel
def _cumulants(nu: float, place: float, gap: float, step: float, sums: tuple[float, ...], out: Array) -> None:
    """The derivatives, from sums of the mass times powers of d = t - place and w = z (cosh t - 1) - gap."""
    total, m_d, m_w, m_dd, m_dw, m_ww, m_ddw, m_dww = sums
    d, w, sign = m_d / total, m_w / total, math.copysign(1.0, nu)
    var_d, cov, var_w = m_dd / total - d * d, m_dw / total - d * w, m_ww / total - w * w
    out[0] = abs(nu) * place - gap + math.log(total * step)
    out[1] = -(gap + w)
    out[2] = var_w - (gap + w)
    out[3] = sign * (place + d)
    out[4] = -sign * cov
    out[5] = sign * (m_dww / total - 2 * w * cov - d * m_ww / total - cov)
    out[6] = var_d
    out[7] = -(m_ddw / total - 2 * d * cov - w * m_dd / total)


@kernel
def bessel_derivatives(nu: float, z: float, out: Array) -> None:
    """With s = log z, fill `out` with k, k_s, k_ss; k_nu, k_nu,s, k_nu,ss; k_nu,nu, k_nu,nu,s."""
    place, gap, rising, falling, step = _peak(abs(nu), z)
    if step < NARROW:
        out[:] = 0.0
        out[0], out[1] = log_bessel(nu, z), -0.5
        return
    total, m_d, m_w, m_dd, m_dw, m_ww, m_ddw, m_dww = 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for signed in (step, -step):
        up, down, d, grown, shrunk, exponent = math.expm1(signed), math.expm1(-signed), 0.0, 0.0, 0.0, 0.0
        while exponent < CUTOFF:
            d += signed
            grown += up + grown * up
            shrunk += down + shrunk * down
            exponent = rising * (grown - d) + falling * (shrunk + d)
            mass, w = math.exp(-exponent), rising * grown + falling * shrunk
            total += mass
            m_d += mass * d
            m_w += mass * w
            m_dd += mass * d * d
            m_dw += mass * d * w
            m_ww += mass * w * w
            m_ddw += mass * d * d * w
            m_dww += mass * d * w * w
    _cumulants(nu, place, gap, step, (total, m_d, m_w, m_dd, m_dw, m_ww, m_ddw, m_dww), out)


@kernel
def bessel_weights(nu: float) -> Array:
    """cosh(nu t), t sinh(|nu| t) and t^2 cosh(nu t) on the shared grid."""
    weights, growth, up, down = np.empty((3, len(T))), math.exp(min(abs(nu), LARGEST_ORDER) * STEP), 0.5, 0.5
    for i in range(len(T)):
        weights[0, i], weights[1, i], weights[2, i] = up + down, T[i] * (up - down), T[i] * T[i] * (up + down)
        up, down = up * growth, down / growth
    return weights


@kernel
def node_derivatives(nu: float, node: int, weights: Array, out: Array) -> None:
    """`bessel_derivatives` at a node, given `bessel_weights(nu)`."""
    if abs(nu) > LARGEST_ORDER or not LOWEST <= node <= HIGHEST:
        bessel_derivatives(nu, math.exp(node * CELL), out)
        return
    total = m_d = m_w = m_dd = m_dw = m_ww = m_ddw = m_dww = 0.0
    row = np.uint64(node - LOWEST)
    for i in range(len(T)):
        mass, w = MASSES[row, i], RISES[row, i]
        even, odd, squared = mass * weights[0, i], mass * weights[1, i], mass * weights[2, i]
        total += even
        m_d += odd
        m_w += even * w
        m_dd += squared
        m_dw += odd * w
        m_ww += even * w * w
        m_ddw += squared * w
        m_dww += odd * w * w
    _cumulants(nu, 0.0, 0.0, STEP, (total, m_d, m_w, m_dd, m_dw, m_ww, m_ddw, m_dww), out)
