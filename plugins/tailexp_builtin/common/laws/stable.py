"""The stable law in Nolan's S0 parametrisation, at location 0 and scale 1."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailexp import Array, LossDistribution, TailexpError, require

LEAST_ALPHA = 0.1
# Zolotarev's integrals divide by alpha - 1, but the law is smooth there: this close to 1 it is interpolated.
BRIDGE = 3e-6
# Values of asinh x that bracket every quantile a float can hold
GRID = np.sinh(np.linspace(-1, 1, 81) * math.asinh(709))


def _excess_rule() -> tuple[Array, Array, float]:
    """Nodes and weights on (0, end), Gauss-Legendre in log(1 + y), and that end."""
    edges = np.concatenate([np.arange(0, 5, 0.5), np.arange(5, 42, 2.0)])
    nodes, weights = np.polynomial.legendre.leggauss(10)
    half = np.diff(edges)[:, None] / 2
    logs = edges[:-1, None] + half * (1 + nodes)
    return np.expm1(logs).ravel(), (half * weights * np.exp(logs)).ravel(), math.expm1(edges[-1])


NODES, WEIGHTS, END = _excess_rule()


@dataclass(frozen=True)
class StandardStable(LossDistribution):
    """log E exp(itX) = -|t|^alpha (1 + i beta sign(t) tan(pi alpha/2) (|t|^(1 - alpha) - 1)).

    The law is continuous in both parameters, and at alpha = 2 it is normal with variance 2.
    """

    alpha: float
    beta: float

    def __post_init__(self) -> None:
        require(LEAST_ALPHA <= self.alpha <= 2, f"A stable alpha must be from {LEAST_ALPHA} to 2, not {self.alpha:g}.")
        require(abs(self.beta) <= 1, f"A stable beta must be from -1 to 1, not {self.beta:g}.")

    def quantile(self, u: ArrayLike) -> Array:
        return -self._mirror.upper_quantile(u)

    def upper_quantile(self, p: ArrayLike) -> Array:
        p = np.asarray(p, dtype=float)
        if self.alpha == 2:
            return -math.sqrt(2) * special.ndtri(p)
        x = np.full(p.shape, np.nan)
        right, left = (p >= 0) & (p <= 0.5), (p > 0.5) & (p <= 1)
        if right.any():
            x[right] = self._invert(p[right])
        if left.any():
            x[left] = -self._mirror._invert(1 - p[left])
        return x[()]

    def survival(self, x: ArrayLike) -> Array:
        return np.exp(self._logs(x)[1])

    def cdf(self, x: ArrayLike) -> Array:
        return np.exp(self._logs(x)[2])

    def log_density(self, x: ArrayLike) -> Array:
        """The log density; -inf where a light tail (|beta| = 1) falls below the smallest float."""
        return self._logs(x)[0]

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """The method of Chambers, Mallows and Stuck (1976)."""
        # Within 1e-8 of 1, rounding would move a draw further than this nudge does.
        alpha = self.alpha if abs(self.alpha - 1) > 1e-8 else 1 + 1e-8
        zeta = StandardStable(alpha, self.beta)._zeta
        theta, wait = rng.uniform(-math.pi / 2, math.pi / 2, size), rng.standard_exponential(size)
        turned = alpha * theta - math.atan(zeta)
        stretch = (np.abs(np.cos(theta - turned)) / wait) ** (1 / alpha - 1)
        return zeta + np.sin(turned) * (math.hypot(1, zeta) / np.cos(theta)) ** (1 / alpha) * stretch

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        if self.alpha <= 1.001 or high - low < 1e-3 * min(high, 1 - low):
            return super().integral(low, high)
        if high <= 0.5:
            return self._mirror._beyond(low) - self._mirror._beyond(high)
        return self._beyond(1 - low) - self._beyond(1 - high)

    @property
    def tail_indices(self) -> tuple[float, float]:
        index = self.alpha if self.alpha < 2 else math.inf
        return index if self.beta < 1 else math.inf, index if self.beta > -1 else math.inf

    @cached_property
    def _mirror(self) -> "StandardStable":
        return StandardStable(self.alpha, -self.beta)

    @property
    def _zeta(self) -> float:
        """The mean if alpha > 1; the end of the support if alpha < 1 and |beta| = 1."""
        from tailexp_builtin.common.kernels.stable import tangent

        return -self.beta * tangent(self.alpha)

    def _logs(self, x: ArrayLike) -> Array:
        """The logs of the density, the survival function and the cdf, stacked."""
        from tailexp_builtin.common.kernels.stable import right_of_zeta

        x = np.asarray(x, dtype=float)
        if self.alpha == 2:
            z = x / math.sqrt(2)
            with np.errstate(over="ignore"):
                return np.array([-(z**2 + math.log(4 * math.pi)) / 2, special.log_ndtr(-z), special.log_ndtr(z)])
        if 1 - BRIDGE < self.alpha < 1 + BRIDGE:
            below, above = (StandardStable(alpha, self.beta)._logs(x) for alpha in (1 - BRIDGE, 1 + BRIDGE))
            share = min(max(0.5 + (self.alpha - 1) / (2 * BRIDGE), 1e-15), 1 - 1e-15)
            return (1 - share) * below + share * above
        z = x.ravel() - self._zeta
        right, left, distance = z >= 0, z < 0, np.maximum(np.abs(z), 1e-30)
        logs = np.full((3, x.size), np.nan)
        if right.any():
            logs[:, right] = right_of_zeta(distance[right], self.alpha, self.beta)
        if left.any():
            logs[:, left] = right_of_zeta(distance[left], self.alpha, -self.beta)[[0, 2, 1]]
        logs[1:] = np.minimum(logs[1:], 0)
        return logs.reshape(3, *x.shape)

    @cached_property
    def _depths(self) -> Array:
        """-log P(X > x) on the grid."""
        return np.maximum.accumulate(-self._logs(np.sinh(GRID))[1])

    def _invert(self, p: Array) -> Array:
        """The x with P(X > x) = p <= 1/2: Newton's method for log p in asinh x, kept within a bracket."""
        x = np.where(p == 0, self._zeta if self.alpha < 1 and self.beta == -1 else np.inf, np.inf)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            rows = np.flatnonzero(-np.log(p) < self._depths[-1])
            depth = -np.log(p[rows])
            cell = np.searchsorted(self._depths, depth)
            low, high = GRID[cell - 1], GRID[cell]
            t = low + (high - low) * (depth - self._depths[cell - 1]) / (self._depths[cell] - self._depths[cell - 1])
            for _ in range(200):
                log_density, log_survival, _ = self._logs(np.sinh(t))
                miss = log_survival + depth
                low, high = np.where(miss > 0, t, low), np.where(miss > 0, high, t)
                newton = t + miss * np.exp(log_survival - log_density - np.log(np.cosh(t)))
                close = np.abs(miss) < 1e-7
                t = np.where(close | ((newton > low) & (newton < high)), newton, (low + high) / 2)
                x[rows] = np.sinh(t)
                going = ~close & (high - low > 1e-15 * np.abs(t))
                rows, depth, t, low, high = (each[going] for each in (rows, depth, t, low, high))
                if not len(rows):
                    return x
        raise TailexpError(f"A quantile of {self} did not converge. Try a level further from 0 and 1.")

    def _beyond(self, p: float) -> float:
        """E[X; X > q] = p q + the integral of P(X > x) from q on, for the q with P(X > q) = p and alpha > 1."""
        if p > 0.5:
            return self._zeta + self._mirror._beyond(1 - p)
        if p == 0:
            return 0.0
        q = float(self.upper_quantile(p))
        unit = math.exp(math.log(p) - float(self.log_density(q)))
        survival = self.survival(q + unit * np.append(NODES, END))
        power_tail = (q + unit * END) * survival[-1] / (self.alpha - 1)
        return float(p * q + unit * (survival[:-1] @ WEIGHTS) + power_tail)
