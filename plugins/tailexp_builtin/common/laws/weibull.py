"""The Weibull law, whole and above a threshold."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailexp import Array
from tailexp_builtin.common.laws.hazard import HazardLaw

NODES, WEIGHTS = special.roots_laguerre(24)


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


def growth(p: ArrayLike, depth: ArrayLike, hazard: ArrayLike) -> Array:
    """(1 + hazard/depth)^(1/p): the multiple of the threshold at which the tail has fallen by exp(-hazard)."""
    return np.exp(np.log1p(np.divide(hazard, depth)) / np.asarray(p))


@np.errstate(divide="ignore", over="ignore", invalid="ignore")
def growth_integral(p: ArrayLike, depth: ArrayLike, share: Array | float) -> Array:
    """The integral of `growth` over the top `share` of the tail: an incomplete gamma function."""
    hazard, power = -np.log(share), 1 / np.asarray(p, dtype=float)
    t = depth + hazard
    # The mean of (1 + E/t)^power for an exponential E. Where the gamma function underflows, it is nearly flat in E.
    near = np.exp(t - power * np.log(t) + special.gammaln(1 + power) + np.log(special.gammaincc(1 + power, t)))
    far = growth(np.expand_dims(p, -1), np.expand_dims(t, -1), NODES) @ WEIGHTS
    return np.where(np.equal(share, 0), 0, share * growth(p, depth, hazard) * np.where(t > 2 * power + 30, far, near))


@dataclass(frozen=True)
class WeibullAbove(HazardLaw):
    """P(X > x) = exp(-depth ((x/threshold)^p - 1)). `depth` is rate threshold^p, which has no units to overflow."""

    p: float
    depth: float
    threshold: float

    @property
    def start(self) -> float:
        return self.threshold

    def hazard(self, x: Array) -> Array:
        return self.depth * np.expm1(self.p * np.log(x / self.threshold))

    def inverse_hazard(self, hazard: Array) -> Array:
        return self.threshold * growth(self.p, self.depth, hazard)

    def log_hazard_rate(self, x: Array) -> Array:
        return np.asarray(np.log(self.depth * self.p / x) + self.p * np.log(x / self.threshold))

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        if high < 1:
            return super().integral(low, high)
        return self.threshold * float(growth_integral(self.p, self.depth, 1 - low))
