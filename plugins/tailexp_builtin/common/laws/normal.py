"""The standard normal law."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailexp import Array, LossDistribution


class StandardNormal(LossDistribution):
    """The normal law with mean 0 and variance 1."""

    def quantile(self, u: ArrayLike) -> Array:
        return special.ndtri(u)

    def upper_quantile(self, p: ArrayLike) -> Array:
        return -special.ndtri(p)

    def survival(self, x: ArrayLike) -> Array:
        return special.ndtr(np.negative(x))

    def log_survival(self, x: ArrayLike) -> Array:
        return special.log_ndtr(np.negative(x))

    def cdf(self, x: ArrayLike) -> Array:
        return special.ndtr(x)

    def log_density(self, x: ArrayLike) -> Array:
        return -(np.square(x) + math.log(2 * math.pi)) / 2

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        return rng.standard_normal(size)

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        # E[X; X > q] is the density at q.
        above_low, above_high = np.exp(self.log_density(special.ndtri([low, high])))
        return float(above_low - above_high)
