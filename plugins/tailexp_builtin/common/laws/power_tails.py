"""Laws whose tail is a power only in the limit, on which tail estimators show their bias."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailexp import Array, LossDistribution
from tailexp_builtin.common.laws.hazard import HazardLaw


@dataclass(frozen=True)
class BurrLaw(HazardLaw):
    """P(X > x) = (kappa/(kappa + x^tau))^alpha."""

    alpha: float
    kappa: float
    tau: float

    def hazard(self, x: Array) -> Array:
        return self.alpha * np.logaddexp(0, self.tau * np.log(x) - math.log(self.kappa))

    def inverse_hazard(self, hazard: Array) -> Array:
        # x^tau = kappa (e^t - 1), in logs so that e^t cannot overflow.
        t = hazard / self.alpha
        return np.exp((math.log(self.kappa) + t + np.log(-np.expm1(-t))) / self.tau)

    def log_hazard_rate(self, x: Array) -> Array:
        log_constant = math.log(self.alpha * self.tau / self.kappa)
        return np.asarray(log_constant + special.xlogy(self.tau - 1, x) - self.hazard(x) / self.alpha)

    @property
    def tail_indices(self) -> tuple[float, float]:
        return math.inf, self.alpha * self.tau


@dataclass(frozen=True)
class HillHorrorLaw(HazardLaw):
    """P(X > x) = 1/(x log x), from the x at which that is 1."""

    @property
    def start(self) -> float:
        return math.exp(special.wrightomega(0.0))

    def hazard(self, x: Array) -> Array:
        return np.log(x) + np.log(np.log(x))

    def inverse_hazard(self, hazard: Array) -> Array:
        # w = log x solves w + log w = hazard, which defines Wright's omega function.
        return np.asarray(np.exp(special.wrightomega(hazard)))

    def log_hazard_rate(self, x: Array) -> Array:
        return np.log1p(1 / np.log(x)) - np.log(x)

    @property
    def tail_indices(self) -> tuple[float, float]:
        return math.inf, 1.0


@dataclass(frozen=True)
class FrechetLaw(LossDistribution):
    """P(X <= x) = exp(-x^-alpha)."""

    alpha: float

    @np.errstate(divide="ignore", over="ignore")
    def quantile(self, u: ArrayLike) -> Array:
        return np.abs(np.log(u)) ** (-1 / self.alpha)

    @np.errstate(divide="ignore", over="ignore")
    def upper_quantile(self, p: ArrayLike) -> Array:
        return np.abs(np.log1p(np.negative(p))) ** (-1 / self.alpha)

    def survival(self, x: ArrayLike) -> Array:
        return -np.expm1(-self._minus_log_cdf(x))

    def cdf(self, x: ArrayLike) -> Array:
        return np.exp(-self._minus_log_cdf(x))

    @np.errstate(divide="ignore", invalid="ignore")
    def log_density(self, x: ArrayLike) -> Array:
        on_support = math.log(self.alpha) - (1 + self.alpha) * np.log(x) - self._minus_log_cdf(x)
        return np.where(np.less_equal(x, 0), -np.inf, on_support)

    @property
    def tail_indices(self) -> tuple[float, float]:
        return math.inf, self.alpha

    @np.errstate(divide="ignore", over="ignore")
    def _minus_log_cdf(self, x: ArrayLike) -> Array:
        """x^-alpha; infinite for x <= 0."""
        return np.exp(-self.alpha * np.log(np.maximum(x, 0.0)))


@dataclass(frozen=True)
class LogGammaLaw(LossDistribution):
    """exp(Y), where Y is gamma with this `shape` and rate `alpha`."""

    alpha: float
    shape: float

    @np.errstate(over="ignore")
    def quantile(self, u: ArrayLike) -> Array:
        return np.exp(special.gammaincinv(self.shape, u) / self.alpha)

    @np.errstate(over="ignore")
    def upper_quantile(self, p: ArrayLike) -> Array:
        return np.exp(special.gammainccinv(self.shape, p) / self.alpha)

    def survival(self, x: ArrayLike) -> Array:
        return special.gammaincc(self.shape, self.alpha * np.log(np.maximum(x, 1.0)))

    def cdf(self, x: ArrayLike) -> Array:
        return special.gammainc(self.shape, self.alpha * np.log(np.maximum(x, 1.0)))

    @np.errstate(invalid="ignore")
    def log_density(self, x: ArrayLike) -> Array:
        y = np.log(np.maximum(x, 1.0))
        log_constant = self.shape * math.log(self.alpha) - math.lgamma(self.shape)
        on_support = log_constant + special.xlogy(self.shape - 1, y) - (self.alpha + 1) * y
        return np.where(np.less(x, 1) | np.isinf(x), -np.inf, on_support)

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        """E[X; X > q] = (1 - 1/alpha)^-shape P(Y' > log q), for a gamma Y' of the same shape and rate alpha - 1."""
        if self.alpha <= 1 or high < 1:
            return super().integral(low, high)
        rate_ratio = 1 - 1 / self.alpha
        tilted_survival = special.gammaincc(self.shape, rate_ratio * special.gammaincinv(self.shape, low))
        return float(tilted_survival * np.power(rate_ratio, -self.shape))

    @property
    def tail_indices(self) -> tuple[float, float]:
        return math.inf, self.alpha
