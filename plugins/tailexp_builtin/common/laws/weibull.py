"""The Weibull law, whole and above a threshold."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailexp import Array
from tailexp_builtin.common.laws.hazard import HazardLaw

LAGUERRE_NODES, LAGUERRE_WEIGHTS = special.roots_laguerre(24)


@dataclass(frozen=True)
class WeibullLaw(HazardLaw):
    """P(X > x) = exp(-rate x^p)."""

    p: float
    rate: float

    def hazard(self, x: Array) -> Array:
        return self.rate * x**self.p

    def inverse_hazard(self, hazard: Array) -> Array:
        return (hazard / self.rate) ** (1 / self.p)

    def log_hazard_rate(self, x: Array) -> Array:
        return np.asarray(np.log(self.rate * self.p) + special.xlogy(self.p - 1, x))


def threshold_multiple(p: ArrayLike, threshold_hazard: ArrayLike, hazard: ArrayLike) -> Array:
    """The multiple of the threshold at which the cumulative hazard of `WeibullAbove` reaches `hazard`.

    It is (1 + hazard/threshold_hazard)^(1/p). The arguments broadcast, and NaN in any gives NaN.
    """
    return np.exp(np.log1p(np.divide(hazard, threshold_hazard)) / np.asarray(p))


@np.errstate(divide="ignore", over="ignore", invalid="ignore")
def threshold_multiple_integral(p: ArrayLike, threshold_hazard: ArrayLike, share: Array | float) -> Array:
    """The integral of `threshold_multiple` over the top `share`, from 0 to 1, of the tail's probability.

    Beyond the quantile at which that share starts, the hazard grows by a standard exponential E. So the mean loss
    there is the quantile times the mean of (1 + E/t)^(1/p), with t = threshold_hazard - log share. That mean is
    e^t t^(-1/p) Gamma(1 + 1/p, t). The arguments broadcast, and NaN in any gives NaN unless the share is 0.
    """
    hazard, power = -np.log(share), 1 / np.asarray(p, dtype=float)
    t = threshold_hazard + hazard
    by_gamma = np.exp(t - power * np.log(t) + special.gammaln(1 + power) + np.log(special.gammaincc(1 + power, t)))
    # For a large t the gamma function underflows, but the integrand is nearly flat in E, which suits quadrature.
    by_quadrature = threshold_multiple(np.expand_dims(p, -1), np.expand_dims(t, -1), LAGUERRE_NODES) @ LAGUERRE_WEIGHTS
    mean_ratio = np.where(t > 2 * power + 30, by_quadrature, by_gamma)
    return np.where(np.equal(share, 0), 0, share * threshold_multiple(p, threshold_hazard, hazard) * mean_ratio)


@dataclass(frozen=True)
class WeibullAbove(HazardLaw):
    """A Weibull loss, given that it exceeds `threshold`: P(X > x) = exp(-threshold_hazard ((x/threshold)^p - 1)).

    `threshold_hazard` is rate threshold^p. Unlike the rate it has no units, so it does not overflow for a large p.
    """

    p: float
    threshold_hazard: float
    threshold: float

    @property
    def start(self) -> float:
        return self.threshold

    def hazard(self, x: Array) -> Array:
        return self.threshold_hazard * np.expm1(self.p * np.log(x / self.threshold))

    def inverse_hazard(self, hazard: Array) -> Array:
        return self.threshold * threshold_multiple(self.p, self.threshold_hazard, hazard)

    def log_hazard_rate(self, x: Array) -> Array:
        return np.asarray(np.log(self.threshold_hazard * self.p / x) + self.p * np.log(x / self.threshold))

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        if high < 1:
            return super().integral(low, high)
        return self.threshold * float(threshold_multiple_integral(self.p, self.threshold_hazard, 1 - low))
