"""The stable law in Nolan's S0 parametrisation, at location 0 and scale 1."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailexp import Array, LossDistribution, TailexpError, require
from tailexp_builtin.common.numerics.stable_contour import ContourTail, covers, tangent

MIN_ALPHA = 0.1
# Zolotarev's integrals divide by alpha - 1, but the law is smooth there: this close to 1 it is interpolated.
ALPHA_ONE_BAND = 3e-6
# Values of asinh x that bracket every quantile a float can hold: sinh overflows just past 709.
ASINH_GRID = np.sinh(np.linspace(-1, 1, 81) * math.asinh(709))
# Up to so many quantiles are found one by one on the contour. More share the rules of Zolotarev's integrals.
FEW_LEVELS = 8


def _excess_quadrature() -> tuple[Array, Array, float]:
    """Nodes and weights for an integral over 0 < y < end, and that end, about 6e17.

    The rule is Gauss-Legendre on panels of log(1 + y), in which a power tail is smooth.
    """
    edges = np.concatenate([np.arange(0, 5, 0.5), np.arange(5, 42, 2.0)])
    nodes, weights = np.polynomial.legendre.leggauss(10)
    half = np.diff(edges)[:, None] / 2
    logs = edges[:-1, None] + half * (1 + nodes)
    return np.expm1(logs).ravel(), (half * weights * np.exp(logs)).ravel(), math.expm1(edges[-1])


EXCESS_NODES, EXCESS_WEIGHTS, EXCESS_END = _excess_quadrature()


@dataclass(frozen=True)
class StandardStable(LossDistribution):
    """The stable law with index `alpha`, from 0.1 to 2, and skewness `beta`, from -1 to 1.

    log E exp(itX) = -|t|^alpha (1 + i beta sign(t) tan(pi alpha/2) (|t|^(1 - alpha) - 1)). The law is continuous in
    both parameters, and at alpha = 2 it is normal with variance 2.
    """

    alpha: float
    beta: float

    def __post_init__(self) -> None:
        require(MIN_ALPHA <= self.alpha <= 2, f"A stable alpha must be from {MIN_ALPHA} to 2, not {self.alpha:g}.")
        require(abs(self.beta) <= 1, f"A stable beta must be from -1 to 1, not {self.beta:g}.")

    def quantile(self, u: ArrayLike) -> Array:
        u = np.asarray(u, dtype=float)
        return self._quantile(1 - u, u)

    def upper_quantile(self, p: ArrayLike) -> Array:
        p = np.asarray(p, dtype=float)
        return self._quantile(p, 1 - p)

    def survival(self, x: ArrayLike) -> Array:
        return np.exp(self._log_functions(x)[1])

    def cdf(self, x: ArrayLike) -> Array:
        return np.exp(self._log_functions(x)[2])

    def log_density(self, x: ArrayLike) -> Array:
        """The log density; -inf where a light tail (|beta| = 1) falls below the smallest float."""
        return self._log_functions(x)[0]

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """The method of Chambers, Mallows and Stuck (1976)."""
        # Within 1e-8 of 1, rounding would move a draw further than this nudge does.
        alpha = self.alpha if abs(self.alpha - 1) > 1e-8 else 1 + 1e-8
        zeta = StandardStable(alpha, self.beta)._zeta
        theta, exponential = rng.uniform(-math.pi / 2, math.pi / 2, size), rng.standard_exponential(size)
        angle = alpha * theta - math.atan(zeta)
        radial_factor = (np.abs(np.cos(theta - angle)) / exponential) ** (1 / alpha - 1)
        return zeta + np.sin(angle) * (math.hypot(1, zeta) / np.cos(theta)) ** (1 / alpha) * radial_factor

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        # The partial means divide by alpha - 1, and their difference cancels over a narrow range.
        if self.alpha <= 1.001 or high - low < 1e-3 * min(high, 1 - low):
            return super().integral(low, high)
        if high <= 0.5:
            return self._mirror._partial_mean(low) - self._mirror._partial_mean(high)
        return self._partial_mean(1 - low) - self._partial_mean(1 - high)

    @property
    def tail_indices(self) -> tuple[float, float]:
        index = self.alpha if self.alpha < 2 else math.inf
        return index if self.beta < 1 else math.inf, index if self.beta > -1 else math.inf

    @cached_property
    def _mirror(self) -> "StandardStable":
        """The law of -X."""
        return StandardStable(self.alpha, -self.beta)

    @property
    def _zeta(self) -> float:
        """The mean if alpha > 1; the end of the support if alpha < 1 and |beta| = 1."""
        return -self.beta * tangent(self.alpha)

    def _log_functions(self, x: ArrayLike) -> Array:
        """The logs of the density, the survival function and the cdf, with shape (3, *x.shape); NaN where x is."""
        from tailexp_builtin.common.kernels.stable import right_of_zeta

        x = np.asarray(x, dtype=float)
        if self.alpha == 2:
            z = x / math.sqrt(2)
            with np.errstate(over="ignore"):
                return np.array([-(z**2 + math.log(4 * math.pi)) / 2, special.log_ndtr(-z), special.log_ndtr(z)])
        if 1 - ALPHA_ONE_BAND < self.alpha < 1 + ALPHA_ONE_BAND:
            below, above = (
                StandardStable(alpha, self.beta)._log_functions(x) for alpha in (1 - ALPHA_ONE_BAND, 1 + ALPHA_ONE_BAND)
            )
            # Neither weight may be 0, which times a log of -inf is NaN.
            share = min(max(0.5 + (self.alpha - 1) / (2 * ALPHA_ONE_BAND), 1e-15), 1 - 1e-15)
            return (1 - share) * below + share * above
        z = x.ravel() - self._zeta
        right, left, distance = z >= 0, z < 0, np.maximum(np.abs(z), 1e-30)
        logs = np.full((3, x.size), np.nan)
        if right.any():
            logs[:, right] = right_of_zeta(distance[right], self.alpha, self.beta)
        if left.any():  # By the law of -X, whose survival function and cdf change places.
            logs[:, left] = right_of_zeta(distance[left], self.alpha, -self.beta)[[0, 2, 1]]
        logs[1:] = np.minimum(logs[1:], 0)
        return logs.reshape(3, *x.shape)

    def _quantile(self, above: Array, below: Array) -> Array:
        """The x with P(X > x) = `above` and P(X <= x) = `below`, each of which is the accurate one in its own tail."""
        if self.alpha == 2:
            return math.sqrt(2) * np.where(above < below, -special.ndtri(above), special.ndtri(below))[()]
        x = np.full(above.shape, np.nan)
        if x.size <= FEW_LEVELS and covers(self.alpha):
            x.flat[:] = [self._contour_quantile(*chances) for chances in zip(above.flat, below.flat, strict=True)]
        missing = np.isnan(x) & (above >= 0) & (below >= 0)
        if missing.any():
            right, left = missing & (above <= below), missing & (above > below)
            if right.any():
                x[right] = self._invert(above[right])
            if left.any():
                x[left] = -self._mirror._invert(below[left])
        return x[()]

    @cached_property
    def _contour(self) -> ContourTail:
        return ContourTail(self.alpha, self.beta)

    def _contour_quantile(self, above: float, below: float) -> float:
        """One `_quantile`, from the side of 0 that it lies on; NaN where the contour declines."""
        if above <= self._contour.mass:
            return self._contour.upper_quantile(float(above))
        return -self._mirror._contour.upper_quantile(float(below))

    @cached_property
    def _grid_hazards(self) -> Array:
        """-log P(X > x) on `ASINH_GRID`, kept from falling by rounding so that it can be searched."""
        return np.maximum.accumulate(-self._log_functions(np.sinh(ASINH_GRID))[1])

    def _invert(self, p: Array) -> Array:
        """The x with P(X > x) = p, for a vector of p <= 1/2.

        Newton's method solves log P(X > sinh t) = log p for t, in which a power tail is nearly a straight line. It
        starts by interpolation on the grid, and bisects whenever a step would leave the bracket (low, high).
        """
        upper_end = self._zeta if self.alpha < 1 and self.beta == -1 else np.inf
        x = np.where(p == 0, upper_end, np.inf)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            grid_hazards = self._grid_hazards
            rows = np.flatnonzero(-np.log(p) < grid_hazards[-1])
            hazard = -np.log(p[rows])
            cell = np.searchsorted(grid_hazards, hazard)
            low, high = ASINH_GRID[cell - 1], ASINH_GRID[cell]
            t = low + (high - low) * (hazard - grid_hazards[cell - 1]) / (grid_hazards[cell] - grid_hazards[cell - 1])
            for _ in range(200):
                log_density, log_survival, _ = self._log_functions(np.sinh(t))
                residual = log_survival + hazard
                low, high = np.where(residual > 0, t, low), np.where(residual > 0, high, t)
                newton = t + residual * np.exp(log_survival - log_density - np.log(np.cosh(t)))
                converged = np.abs(residual) < 1e-7  # The step that is still taken squares this error.
                t = np.where(converged | ((newton > low) & (newton < high)), newton, (low + high) / 2)
                x[rows] = np.sinh(t)
                active = ~converged & (high - low > 1e-15 * np.abs(t))
                rows, hazard, t, low, high = (each[active] for each in (rows, hazard, t, low, high))
                if not len(rows):
                    return x
        raise TailexpError(f"A quantile of {self} did not converge. Try a level further from 0 and 1.")

    def _partial_mean(self, p: float) -> float:
        """E[X; X > q] = p q + the integral of P(X > x) from q on, for the q with P(X > q) = p and alpha > 1."""
        if p > 0.5:
            return self._zeta + self._mirror._partial_mean(1 - p)
        if p == 0:
            return 0.0
        if covers(self.alpha) and (q := self._contour_quantile(p, 1 - p)) > 0:
            return p * q + self._contour.mean_excess(q)
        q = float(self.upper_quantile(p))
        # The excess over q is measured in units of p/f(q). Past the last node the tail is taken as a pure power.
        excess_scale = math.exp(math.log(p) - float(self.log_density(q)))
        survival = self.survival(q + excess_scale * np.append(EXCESS_NODES, EXCESS_END))
        power_tail = (q + excess_scale * EXCESS_END) * survival[-1] / (self.alpha - 1)
        return float(p * q + excess_scale * (survival[:-1] @ EXCESS_WEIGHTS) + power_tail)
