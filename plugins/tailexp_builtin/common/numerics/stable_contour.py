"""The standard stable law to the right of 0 as a sum of exponentials, by Fourier inversion along a bent path.

With the characteristic function phi of Nolan's S0, and z >= 0,

    f(z) = 1/pi Re int exp(-i t z) phi(t) dt,        log phi(t) = -t^alpha - i beta tan(pi alpha/2) (t - t^alpha).

On the real axis the integrand oscillates, and a tail is lost in the cancellation. So the path runs from 0 straight
down to -2i, and from there to the right. On its first leg exp(-i t z) is real, and gives the power tail to full
relative precision. The second leg is damped by exp(-2 z). One rule serves every alpha, beta and z, so a derivative in
any of them is the same sum with another factor. The law to the left of 0 is that of -X, with -beta.

Zolotarev's integrals hold for every law and every z, but are far slower. They take over wherever this module declines.
"""

import math

import numpy as np
from numpy.typing import NDArray

from tailexp import Array

Complex = NDArray[np.complex128]

DEPTH = 2.0  # Of the second leg, below the real axis.
LEAST_ALPHA = 0.8  # Below this, phi outlasts the second leg.
ALPHA_ONE_BAND = 1e-3  # Closer to 1, tan(pi alpha/2) magnifies the rounding of t - t^alpha.
FARTHEST = 2.0**20  # The largest z that the first leg resolves.
LEAST_CHANCE = 1e-6  # A smaller probability in a light tail is lost in rounding.
NEGLIGIBLE = 45.0  # The second leg is cut where t^alpha exceeds this.
# The edges of the Gauss-Legendre panels: in log(|t|/DEPTH) on the first leg, and in Re t on the second.
FIRST_LEG = np.array([-42, -28, -20, -15.5, -12, -9, -6, -3.5, -1.5, 0])
SECOND_LEG = np.array([0, 1.5, 3.5, 6, 9, 13, 18, 24, 31, 39, 48, 58, 70])
GAP = DEPTH * math.exp(FIRST_LEG[0])  # The length of path between 0 and the first panel.


def _path() -> tuple[Complex, Complex]:
    """The nodes t in their order along the path, and the weights dt/pi."""
    nodes, weights = np.polynomial.legendre.leggauss(16)

    def rule(edges: Array) -> tuple[Array, Array]:
        half = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()

    (logs, log_weights), (across, across_weights) = rule(FIRST_LEG), rule(SECOND_LEG)
    down = -1j * DEPTH * np.exp(logs)
    return np.append(down, across - 1j * DEPTH), np.append(down * log_weights / math.pi, across_weights / math.pi)


NODES, WEIGHTS = _path()
LOG_NODES = np.log(NODES)
# The weights for the density, P(X > z) and the mean excess: an integral from z to infinity divides a term by i t.
TAIL_WEIGHTS = WEIGHTS / (1j * NODES) ** np.arange(3)[:, None]


def covers(alpha: float) -> bool:
    """Whether the path serves the laws of this index."""
    return alpha >= LEAST_ALPHA and abs(alpha - 1) >= ALPHA_ONE_BAND


def tangent(alpha: float) -> float:
    """tan(pi alpha/2), to full precision near 1 and 2."""
    if alpha > 1.5:
        return math.tan(math.pi * (alpha - 2) / 2)
    return 1 / math.tan(math.pi * (1 - alpha) / 2)


def _nodes_and_powers(alpha: float) -> tuple[Complex, Complex]:
    """t and t^alpha, for the nodes up to where phi has died out."""
    count = NODES.real.searchsorted(NEGLIGIBLE ** (1 / alpha) + DEPTH)
    return NODES[:count], np.exp(alpha * LOG_NODES[:count])


def characteristic_derivatives(alpha: float, beta: float) -> Complex:
    """phi of -X and of X at the first n `NODES`, with derivatives in the alpha and beta of X: shape (2, 6, n).

    The six are phi, phi_alpha, phi_beta, phi_alpha_alpha, phi_alpha_beta and phi_beta_beta. They follow from those of
    psi = log phi = -t^alpha + beta skew, where skew = -i tan(pi alpha/2) (t - t^alpha) changes its sign for -X.
    """
    t, power = _nodes_and_powers(alpha)
    log_t, tan = LOG_NODES[: len(t)], tangent(alpha)
    tan_alpha = math.pi / 2 * (1 + tan**2)
    gap, power_alpha = t - power, power * log_t
    power_alpha_alpha = power_alpha * log_t
    sides = np.array([[1j], [-1j]])
    skew = sides * (tan * gap)
    skew_alpha = sides * (tan_alpha * gap - tan * power_alpha)
    skew_alpha_alpha = sides * (tan_alpha * (math.pi * tan * gap - 2 * power_alpha) - tan * power_alpha_alpha)
    psi_alpha = beta * skew_alpha - power_alpha

    derivatives = np.empty((2, 6, len(t)), dtype=complex)
    derivatives[:, 0] = phi = np.exp(beta * skew - power)
    derivatives[:, 1] = phi * psi_alpha
    derivatives[:, 2] = phi_beta = phi * skew
    derivatives[:, 3] = phi * (psi_alpha * psi_alpha + beta * skew_alpha_alpha - power_alpha_alpha)
    derivatives[:, 4] = phi_beta * psi_alpha + phi * skew_alpha
    derivatives[:, 5] = phi_beta * skew
    return derivatives


class ContourTail:
    """The part to the right of 0 of one law that the path `covers`. Its `mass` is P(X > 0)."""

    def __init__(self, alpha: float, beta: float) -> None:
        t, power = _nodes_and_powers(alpha)
        self.alpha, self._phi = alpha, np.exp(-power - 1j * beta * tangent(alpha) * (t - power))
        # In the gap before the first node, the density's integrand is this weight times |t|^alpha.
        self._tail_weight = (1 + beta) * math.sin(math.pi * (2 - alpha) / 2) / math.pi
        self._quantiles: dict[float, float] = {}  # VaR and ES ask for the same one.
        self.mass = self._sums(0.0)[1]

    def upper_quantile(self, p: float) -> float:
        """The z >= 0 with P(X > z) = p, for p up to `mass`; NaN if it is too far out to be found here."""
        if p not in self._quantiles:
            self._quantiles = {p: self._invert(p) if p >= LEAST_CHANCE else math.nan}
        return self._quantiles[p]

    def mean_excess(self, z: float) -> float:
        """E max(X - z, 0), for alpha > 1 and z from 0 to `FARTHEST`."""
        return self._sums(z)[2] + self._tail_weight * GAP ** (self.alpha - 1) / (self.alpha - 1)

    def _sums(self, z: float) -> tuple[float, float, float]:
        """The density, P(X > z), and the mean excess without the gap's share."""
        count = len(self._phi)
        terms = self._phi * np.exp(-1j * z * NODES[:count])
        density, survival, excess = (TAIL_WEIGHTS[:, :count] @ terms).real.tolist()
        return density, survival + self._tail_weight * GAP**self.alpha / self.alpha, excess

    def _invert(self, p: float) -> float:
        """Newton's method on log P(X > z) in asinh z, from the power tail's quantile or a rough one of the body."""
        power_tail = (self._tail_weight * math.gamma(self.alpha) / p) ** (1 / self.alpha)
        z = max(power_tail, math.sqrt(max(math.log(self.mass / p), 0)))
        for _ in range(12):
            if z > FARTHEST:
                break
            density, survival, _ = self._sums(z)
            if min(density, survival) <= 0:  # Rounding, deep in a light tail.
                break
            residual = math.log(survival / p)
            step = residual * survival / (density * math.hypot(1, z))
            z = max(math.sinh(math.asinh(z) + min(max(step, -1), 0.5)), 0)
            if abs(residual) < 1e-7:  # The step that was still taken squares this error.
                return z
        return math.nan
