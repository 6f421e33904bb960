"""The generalised Pareto law at location 0 and scale 1: P(X > x) = (1 + xi x)^(-1/xi)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailexp import Array, LossDistribution

# Closed forms of the quantile's integral divide by 1 - xi. Above this xi, a range that ends below 1 takes quadrature.
MAX_CLOSED_FORM_XI = 0.999
# A smaller |xi| is taken as 0, where log(1 + xi x)/xi is x.
NEGLIGIBLE_XI = 1e-100


def excess_quantile(xi: ArrayLike, p: ArrayLike) -> Array:
    """The excess, in units of the scale, that is exceeded with probability p: (p^-xi - 1)/xi.

    It is smooth through xi = 0, where it is -log p. The arguments broadcast, and NaN in either gives NaN.
    """
    return -special.boxcox(p, np.negative(xi))


def excess_integral(xi: ArrayLike, p: ArrayLike) -> Array:
    """The integral of `excess_quantile` over (0, p): p (1 + excess_quantile(xi, p))/(1 - xi).

    The arguments broadcast. The result is infinite for xi >= 1, else 0 at p = 0, else NaN where an argument is.
    """
    xi, p = np.asarray(xi, dtype=float), np.asarray(p, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(xi >= 1, np.inf, np.where(p == 0, 0, p * (1 + excess_quantile(xi, p)) / (1 - xi)))


@dataclass(frozen=True)
class StandardGpd(LossDistribution):
    """The GPD of shape `xi`: heavy-tailed above 0, exponential at 0, and bounded by -1/xi below 0."""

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
        if self.xi == -1:  # The uniform law, at whose end the formula is 0 times infinity.
            return np.where(inside, 0.0, -np.inf)
        return np.where(inside, -(1 + self.xi) * self._hazard(np.maximum(x, 0.0)), -np.inf)

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        if self.xi > MAX_CLOSED_FORM_XI and high < 1:
            return super().integral(low, high)
        above_high = excess_integral(self.xi, 1 - high) if high < 1 else 0
        return float(excess_integral(self.xi, 1 - low) - above_high)

    @property
    def tail_indices(self) -> tuple[float, float]:
        return math.inf, 1 / self.xi if self.xi > 0 else math.inf

    def _hazard(self, x: Array) -> Array:
        """-log P(X > x)."""
        if abs(self.xi) < NEGLIGIBLE_XI:
            return x
        with np.errstate(divide="ignore"):
            return np.log1p(np.maximum(self.xi * x, -1)) / self.xi
