"""The law of a loss from that of a return, or of a short position from that of a long one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tailexp.contracts.arrays import Array
from tailexp.contracts.distribution import LossDistribution


@dataclass(frozen=True)
class Mirrored(LossDistribution):
    """The law of -X: that of a loss if X is a return, and of a short position's loss if X is a long one's.

    Attributes
    ----------
    base : LossDistribution
        The law of X, which must be continuous.
    """

    base: LossDistribution

    def quantile(self, u: ArrayLike) -> Array:
        return -self.base.upper_quantile(u)

    def upper_quantile(self, p: ArrayLike) -> Array:
        return -self.base.quantile(p)

    def survival(self, x: ArrayLike) -> Array:
        return self.base.cdf(np.negative(x))

    def cdf(self, x: ArrayLike) -> Array:
        return self.base.survival(np.negative(x))

    def log_density(self, x: ArrayLike) -> Array:
        return self.base.log_density(np.negative(x))

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        return -self.base.sample(size, rng)

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        return -self.base.integral(1 - high, 1 - low)

    @property
    def tail_indices(self) -> tuple[float, float]:
        return self.base.tail_indices[::-1]
