"""The loss distribution: what every estimator makes and every measure reads."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from tailexp.computation.quadrature import integrate_tail
from tailexp.contracts.arrays import Array


class LossDistribution(ABC):
    """The law of a loss X. Write `quantile` and `survival`; override the rest where you know better.

    Methods that take an array keep its shape, and take a number too.
    """

    @abstractmethod
    def quantile(self, u: ArrayLike) -> Array:
        """q(u) = inf{x : P(X <= x) >= u}."""

    @abstractmethod
    def survival(self, x: ArrayLike) -> Array:
        """P(X > x)."""

    def log_survival(self, x: ArrayLike) -> Array:
        """log P(X > x). Override it to stay accurate where the probability underflows."""
        with np.errstate(divide="ignore"):
            return np.log(self.survival(x))

    def cdf(self, x: ArrayLike) -> Array:
        """P(X <= x). Override it to stay accurate far to the left."""
        return 1 - self.survival(x)

    def upper_quantile(self, p: ArrayLike) -> Array:
        """q(1 - p). Override it to stay accurate where 1 - p rounds to 1."""
        return self.quantile(1 - np.asarray(p, dtype=float))

    def log_density(self, x: ArrayLike) -> Array:
        """The log of the density; NotImplementedError for a law that has none."""
        raise NotImplementedError

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """`size` independent draws."""
        return self.quantile(np.maximum(rng.random(size), 2.0**-54))

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        """The integral of q over (low, high): the mean by default, infinite where it diverges."""
        return self.expect(lambda x: x, low, high)

    def expect(self, f: Callable[[Array], Array], low: float = 0.0, high: float = 1.0, power: float = 1.0) -> float:
        """The integral of f(q(u)) over (low, high), for an f that grows as |x|^`power`."""
        values, levels = self.steps()
        total = 0.0
        if len(values):
            widths = np.diff(np.clip(levels, low, high), prepend=low)
            total, low = float(f(values[widths > 0]) @ widths[widths > 0]), max(low, float(levels[-1]))
        left, right = self.tail_indices
        with np.errstate(over="ignore", invalid="ignore"):
            if low < min(high, 0.5):
                total += _side(lambda p: f(self.quantile(p)), min(high, 0.5), low, 1e-100, left <= power)
            if max(low, 0.5) < high:
                near, far = 1 - max(low, 0.5), 1 - high
                total += _side(lambda p: f(self.upper_quantile(p)), near, far, self.resolution, right <= power)
        return total

    def over(self, periods: int) -> "LossDistribution | None":
        """The law of the loss over so many periods, for a model that has one of its own; else None."""
        return None

    def steps(self) -> tuple[Array, Array]:
        """The discrete part, which lies below any continuous one: rising values, and P(X <= value)."""
        return np.empty(0), np.empty(0)

    @property
    def tail_indices(self) -> tuple[float, float]:
        """The orders from which moments of the left and the right tail are infinite."""
        return math.inf, math.inf

    @property
    def resolution(self) -> float:
        """The smallest p for which `upper_quantile` is accurate."""
        return 2.0**-36 if type(self).upper_quantile is LossDistribution.upper_quantile else 1e-100

    def caution(self, level: float) -> str | None:
        """Why a quantile at this level should not be trusted, if the level is outside the valid range."""
        return None


def _side(f: Callable[[Array], Array], near: float, far: float, resolution: float, diverges: bool) -> float:
    if diverges and far == 0:
        return math.copysign(math.inf, f(np.array([1e-10]))[0])
    return integrate_tail(f, near, far, resolution)
