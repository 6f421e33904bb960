"""A law moved and stretched."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tailexp.contracts.arrays import Array
from tailexp.contracts.distribution import LossDistribution


@dataclass(frozen=True)
class Scaled(LossDistribution):
    """A law moved and stretched: that of `loc + scale * Z`.

    Attributes
    ----------
    base : LossDistribution
        The law of Z.
    loc : float, default 0
    scale : float, default 1
        Above 0. Both are in the units of the losses.
    """

    base: LossDistribution
    loc: float = 0.0
    scale: float = 1.0

    def quantile(self, u: ArrayLike) -> Array:
        return self.loc + self.scale * self.base.quantile(u)

    def upper_quantile(self, p: ArrayLike) -> Array:
        return self.loc + self.scale * self.base.upper_quantile(p)

    def survival(self, x: ArrayLike) -> Array:
        return self.base.survival(self._standardise(x))

    def log_survival(self, x: ArrayLike) -> Array:
        return self.base.log_survival(self._standardise(x))

    def cdf(self, x: ArrayLike) -> Array:
        return self.base.cdf(self._standardise(x))

    def log_density(self, x: ArrayLike) -> Array:
        return self.base.log_density(self._standardise(x)) - math.log(self.scale)

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        return self.loc + self.scale * self.base.sample(size, rng)

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        return self.loc * (high - low) + self.scale * self.base.integral(low, high)

    def return_chance(self, years: float, per_year: float, events: bool) -> float:
        return self.base.return_chance(years, per_year, events)

    def steps(self) -> tuple[Array, Array]:
        values, levels = self.base.steps()
        return self.loc + self.scale * values, levels

    @property
    def tail_indices(self) -> tuple[float, float]:
        return self.base.tail_indices

    @property
    def resolution(self) -> float:
        return self.base.resolution

    def caution(self, level: float) -> str | None:
        return self.base.caution(level)

    def _standardise(self, x: ArrayLike) -> Array:
        return (np.asarray(x, dtype=float) - self.loc) / self.scale
