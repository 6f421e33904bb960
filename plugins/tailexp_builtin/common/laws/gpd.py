"""The generalised Pareto law at location 0 and scale 1: P(X > x) = (1 + xi x)^(-1/xi)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailexp import Array, LossDistribution


def excess_quantile(xi: ArrayLike, p: ArrayLike) -> Array:
    """The excess that is passed with chance p: (p^-xi - 1)/xi, smooth through xi = 0."""
    return -special.boxcox(p, np.negative(xi))


def excess_integral(xi: ArrayLike, p: ArrayLike) -> Array:
    """The integral of `excess_quantile` over (0, p); infinite for xi >= 1."""
    xi, p = np.asarray(xi, dtype=float), np.asarray(p, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(xi >= 1, np.inf, np.where(p == 0, 0, p * (1 + excess_quantile(xi, p)) / (1 - xi)))


@dataclass(frozen=True)
class StandardGpd(LossDistribution):
    xi: float

    def quantile(self, u: ArrayLike) -> Array:
        return -special.boxcox1p(np.negative(u), -self.xi)

    def upper_quantile(self, p: ArrayLike) -> Array:
        return excess_quantile(self.xi, p)

    def survival(self, x: ArrayLike) -> Array:
        return np.exp(-self._hazard(np.maximum(x, 0.0)))

    def log_survival(self, x: ArrayLike) -> Array:
        return -self._hazard(np.maximum(x, 0.0))

    def cdf(self, x: ArrayLike) -> Array:
        return -np.expm1(-self._hazard(np.maximum(x, 0.0)))

    def log_density(self, x: ArrayLike) -> Array:
        x = np.asarray(x, dtype=float)
        inside = (x >= 0) & (self.xi * x >= -1)
        if self.xi == -1:
            return np.where(inside, 0.0, -np.inf)
        return np.where(inside, -(1 + self.xi) * self._hazard(np.maximum(x, 0.0)), -np.inf)

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        if self.xi > 0.999 and high < 1:
            return super().integral(low, high)
        return float(excess_integral(self.xi, 1 - low) - (excess_integral(self.xi, 1 - high) if high < 1 else 0))

    @property
    def tail_indices(self) -> tuple[float, float]:
        return math.inf, 1 / self.xi if self.xi > 0 else math.inf

    def _hazard(self, x: Array) -> Array:
        """-log P(X > x)."""
        if abs(self.xi) < 1e-100:
            return x
        with np.errstate(divide="ignore"):
            return np.log1p(np.maximum(self.xi * x, -1)) / self.xi
