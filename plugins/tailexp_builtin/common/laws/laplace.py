"""The Laplace law, at location 0 and scale 1."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailexp import Array, LossDistribution


class StandardLaplace(LossDistribution):
    """The density is exp(-|x|)/2."""

    def quantile(self, u: ArrayLike) -> Array:
        u = np.asarray(u, dtype=float)
        with np.errstate(divide="ignore"):
            return np.copysign(np.log(2 * np.minimum(u, 1 - u)), u - 0.5)

    def upper_quantile(self, p: ArrayLike) -> Array:
        return -self.quantile(p)

    def survival(self, x: ArrayLike) -> Array:
        one_tail = np.exp(-np.abs(x)) / 2
        return np.where(np.greater(x, 0), one_tail, 1 - one_tail)

    def log_survival(self, x: ArrayLike) -> Array:
        return np.where(np.greater(x, 0), np.negative(x) - math.log(2), np.log1p(-np.exp(-np.abs(x)) / 2))

    def cdf(self, x: ArrayLike) -> Array:
        return self.survival(np.negative(x))

    def log_density(self, x: ArrayLike) -> Array:
        return -np.abs(x) - math.log(2)

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        return rng.laplace(size=size)

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        # E[X; X > q(u)] = p (1 - log 2p), where p is the smaller of u and 1 - u.
        p = np.minimum([low, high], [1 - low, 1 - high])
        partial_means = p - special.xlogy(p, 2 * p)
        return float(partial_means[0] - partial_means[1])
