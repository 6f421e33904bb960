"""The generalised extreme value law at location 0 and scale 1: H(x) = exp(-(1 + xi x)^(-1/xi))."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailexp import Array, LossDistribution
from tailexp_builtin.common.laws.gpd import excess_quantile

# Closer to xi = 0 the incomplete gamma function cancels, and a line across the gap is more accurate.
GAP = 1e-5


def gev_quantile(xi: ArrayLike, u: ArrayLike) -> Array:
    """((-log u)^-xi - 1)/xi, smooth through xi = 0."""
    with np.errstate(divide="ignore"):
        return excess_quantile(xi, np.abs(np.log(u)))


def gev_integral(xi: ArrayLike, low: float, high: float) -> Array:
    """The integral of `gev_quantile` over (low, high) for xi < 1; infinite otherwise, as it is when high = 1."""
    xi = np.asarray(xi, dtype=float)

    def exact(shape: Array | float) -> Array:
        start, stop = np.abs(np.log([high, low]))
        if high < 0.5:
            share = special.gammaincc(1 - shape, start) - special.gammaincc(1 - shape, stop)
        else:
            share = special.gammainc(1 - shape, stop) - special.gammainc(1 - shape, start)
        return np.asarray((special.gamma(1 - shape) * share - (high - low)) / shape)

    with np.errstate(divide="ignore", invalid="ignore"):
        across = (exact(GAP) * (GAP + xi) + exact(-GAP) * (GAP - xi)) / (2 * GAP)
        return np.where(xi >= 1, np.inf, np.where(np.abs(xi) < GAP, across, exact(xi)))


@dataclass(frozen=True)
class StandardGev(LossDistribution):
    """xi > 0 is heavy; SciPy's `c` is -xi."""

    xi: float

    def quantile(self, u: ArrayLike) -> Array:
        return gev_quantile(self.xi, u)

    def upper_quantile(self, p: ArrayLike) -> Array:
        return excess_quantile(self.xi, -special.log1p(np.negative(p)))

    def survival(self, x: ArrayLike) -> Array:
        with np.errstate(over="ignore"):
            return -np.expm1(-np.exp(-self._gumbel(x)))

    def cdf(self, x: ArrayLike) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(-np.exp(-self._gumbel(x)))

    def log_density(self, x: ArrayLike) -> Array:
        y = self._gumbel(x)
        with np.errstate(over="ignore", invalid="ignore"):
            if self.xi == -1:
                return np.where(np.less_equal(x, 1), -np.exp(-y), -np.inf)
            return np.where(np.isinf(y), -np.inf, -(1 + self.xi) * y - np.exp(-y))

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        if self.xi > 0.999 and high < 1:
            return super().integral(low, high)
        return float(gev_integral(self.xi, low, high))

    @property
    def tail_indices(self) -> tuple[float, float]:
        return math.inf, 1 / self.xi if self.xi > 0 else math.inf

    def _gumbel(self, x: ArrayLike) -> Array:
        """The standard Gumbel value at the level of x; infinite outside the support."""
        x = np.asarray(x, dtype=float)
        if abs(self.xi) < 1e-100:
            return x
        return special.log1p(np.maximum(self.xi * x, -1)) / self.xi
