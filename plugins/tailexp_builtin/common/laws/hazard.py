"""Laws given by their cumulative hazard, which keeps both tails accurate."""

from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from tailexp import Array, LossDistribution


class HazardLaw(LossDistribution):
    """P(X > x) = exp(-hazard(x)) from `start` upwards.

    A subclass gives the cumulative hazard, its inverse and its log slope, and need not handle x below `start`.
    """

    @property
    def start(self) -> float:
        """The lower end of the support."""
        return 0.0

    @abstractmethod
    def hazard(self, x: Array) -> Array:
        """-log P(X > x), for x from `start` up."""

    @abstractmethod
    def inverse_hazard(self, hazard: Array) -> Array:
        """The x at which the cumulative hazard reaches `hazard`."""

    @abstractmethod
    def log_hazard_rate(self, x: Array) -> Array:
        """The log of the slope of `hazard`."""

    @np.errstate(divide="ignore", over="ignore")
    def quantile(self, u: ArrayLike) -> Array:
        return self.inverse_hazard(-np.log1p(-np.asarray(u, dtype=float)))

    @np.errstate(divide="ignore", over="ignore")
    def upper_quantile(self, p: ArrayLike) -> Array:
        return self.inverse_hazard(np.abs(np.log(p)))

    def survival(self, x: ArrayLike) -> Array:
        return np.exp(-self._hazard_anywhere(x))

    def log_survival(self, x: ArrayLike) -> Array:
        return -self._hazard_anywhere(x)

    def cdf(self, x: ArrayLike) -> Array:
        return -np.expm1(-self._hazard_anywhere(x))

    @np.errstate(divide="ignore", over="ignore", invalid="ignore")
    def log_density(self, x: ArrayLike) -> Array:
        inside = self.log_hazard_rate(np.maximum(x, self.start)) - self._hazard_anywhere(x)
        return np.where(np.less(x, self.start) | np.isinf(x), -np.inf, inside)

    @np.errstate(divide="ignore", over="ignore")
    def _hazard_anywhere(self, x: ArrayLike) -> Array:
        return np.where(np.less_equal(x, self.start), 0.0, self.hazard(np.maximum(x, self.start)))
