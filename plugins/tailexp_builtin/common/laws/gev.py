"""The generalised extreme value law at location 0 and scale 1: H(x) = exp(-(1 + xi x)^(-1/xi))."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailexp import Array, LossDistribution
from tailexp_builtin.common.laws.gpd import MAX_CLOSED_FORM_XI, NEGLIGIBLE_XI, excess_quantile

# Within this distance of xi = 0 the closed form of `gev_integral` cancels, and linear interpolation is more accurate.
GUMBEL_BAND = 1e-5


def gev_quantile(xi: ArrayLike, u: ArrayLike) -> Array:
    """The quantile at level u: ((-log u)^-xi - 1)/xi, smooth through xi = 0. NaN in either argument gives NaN."""
    with np.errstate(divide="ignore"):
        return excess_quantile(xi, np.abs(np.log(u)))


def gev_integral(xi: ArrayLike, low: float, high: float) -> Array:
    """The integral of `gev_quantile` over the levels (low, high), for each `xi`; NaN where xi is.

    With t = -log u, the integral of t^-xi is an incomplete gamma function of order 1 - xi. For xi >= 1 the result is
    infinite, which is right only if high = 1: use `StandardGev.integral` for a range that ends sooner.
    """
    xi = np.asarray(xi, dtype=float)

    def closed_form(shape: Array | float) -> Array:
        start, stop = np.abs(np.log([high, low]))
        if high < 0.5:  # Subtract the two gamma tails that are small.
            gamma_mass = special.gammaincc(1 - shape, start) - special.gammaincc(1 - shape, stop)
        else:
            gamma_mass = special.gammainc(1 - shape, stop) - special.gammainc(1 - shape, start)
        return np.asarray((special.gamma(1 - shape) * gamma_mass - (high - low)) / shape)

    with np.errstate(divide="ignore", invalid="ignore"):
        above, below = closed_form(GUMBEL_BAND), closed_form(-GUMBEL_BAND)
        interpolated = (above * (GUMBEL_BAND + xi) + below * (GUMBEL_BAND - xi)) / (2 * GUMBEL_BAND)
        return np.where(xi >= 1, np.inf, np.where(np.abs(xi) < GUMBEL_BAND, interpolated, closed_form(xi)))


@dataclass(frozen=True)
class StandardGev(LossDistribution):
    """The GEV law of shape `xi`: heavy-tailed above 0, Gumbel at 0, and bounded below 0. SciPy's `c` is -xi."""

    xi: float

    def quantile(self, u: ArrayLike) -> Array:
        return gev_quantile(self.xi, u)

    def upper_quantile(self, p: ArrayLike) -> Array:
        return excess_quantile(self.xi, -special.log1p(np.negative(p)))

    def survival(self, x: ArrayLike) -> Array:
        with np.errstate(over="ignore"):
            return -np.expm1(-np.exp(-self._to_gumbel(x)))

    def cdf(self, x: ArrayLike) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(-np.exp(-self._to_gumbel(x)))

    def log_density(self, x: ArrayLike) -> Array:
        y = self._to_gumbel(x)
        with np.errstate(over="ignore", invalid="ignore"):
            if self.xi == -1:
                return np.where(np.less_equal(x, 1), -np.exp(-y), -np.inf)
            return np.where(np.isinf(y), -np.inf, -(1 + self.xi) * y - np.exp(-y))

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        if self.xi > MAX_CLOSED_FORM_XI and high < 1:
            return super().integral(low, high)
        return float(gev_integral(self.xi, low, high))

    @property
    def tail_indices(self) -> tuple[float, float]:
        return math.inf, 1 / self.xi if self.xi > 0 else math.inf

    def _to_gumbel(self, x: ArrayLike) -> Array:
        """y = log(1 + xi x)/xi, the standard Gumbel value at the level of x; infinite outside the support."""
        x = np.asarray(x, dtype=float)
        if abs(self.xi) < NEGLIGIBLE_XI:
            return x
        return special.log1p(np.maximum(self.xi * x, -1)) / self.xi
