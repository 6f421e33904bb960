"""The loss distribution: what every estimator makes and every measure reads."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from tailexp.computation.quadrature import integrate_tail
from tailexp.contracts.arrays import Array

# The smallest tail probability at which a quantile can be trusted: from q(1 - p), and from a formula in p itself.
RESOLUTION_OF_ONE_MINUS_P, RESOLUTION_OF_P = 2.0**-36, 1e-100
SMALLEST_UNIFORM = 2.0**-54  # A draw of exactly 0 would give the law's lower end, which may be infinite.


class LossDistribution(ABC):
    """The law of a loss X: what every estimator makes and every measure reads.

    Write `quantile` and `survival`. All else has a default that follows from those two: override it where you know
    better. A method that takes an array keeps its shape, and takes a single number too. Levels u and tail probabilities
    p lie between 0 and 1, and x is in the units of the losses.

    Examples
    --------
    >>> import numpy as np
    >>> from tailexp import LossDistribution
    >>> class Exponential(LossDistribution):
    ...     def quantile(self, u):
    ...         return -np.log1p(-np.asarray(u, dtype=float))
    ...
    ...     def survival(self, x):
    ...         return np.exp(-np.maximum(x, 0.0))
    >>> round(Exponential().integral(0.99, 1.0) / 0.01, 4)  # ES at 99% is 1 + log 100
    5.6052
    """

    @abstractmethod
    def quantile(self, u: ArrayLike) -> Array:
        r"""The quantile function :math:`q(u) = \inf\{x : P(X \le x) \ge u\}`. At a confidence level, it is VaR."""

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
        """`size` independent draws from the generator `rng`: shape (size,)."""
        return self.quantile(np.maximum(rng.random(size), SMALLEST_UNIFORM))

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        """The integral of the quantile function over a range of levels.

        Parameters
        ----------
        low, high : float
            From 0 to 1. The default gives the mean, and `integral(level, 1) / (1 - level)` is ES.

        Returns
        -------
        float
            In the units of the losses; infinite where it diverges.
        """
        return self.expect(lambda x: x, low, high)

    def expect(self, f: Callable[[Array], Array], low: float = 0.0, high: float = 1.0, power: float = 1.0) -> float:
        """The integral of f(q(u)) over a range of levels u.

        The discrete part is summed. Each half of the rest is integrated outwards, in the log of its tail probability.

        Parameters
        ----------
        f : callable
            From an array of losses to an array of the same shape.
        low, high : float
            From 0 to 1. The default gives the mean of f(X).
        power : float, default 1
            f grows as this power of the loss. The integral diverges in a tail whose index is no greater.

        Returns
        -------
        float
            Infinite where it diverges.
        """
        values, levels = self.steps()
        total = 0.0
        if len(values):
            widths = np.diff(np.clip(levels, low, high), prepend=low)
            total, low = float(f(values[widths > 0]) @ widths[widths > 0]), max(low, float(levels[-1]))
        left, right = self.tail_indices
        with np.errstate(over="ignore", invalid="ignore"):
            if low < min(high, 0.5):
                total += _side(lambda p: f(self.quantile(p)), min(high, 0.5), low, RESOLUTION_OF_P, left <= power)
            if max(low, 0.5) < high:
                near, far = 1 - max(low, 0.5), 1 - high
                total += _side(lambda p: f(self.upper_quantile(p)), near, far, self.resolution, right <= power)
        return total

    def over(self, periods: int) -> "LossDistribution | None":
        """The law of the loss over so many periods, for a model that has one of its own; else None."""
        return None

    def return_chance(self, years: float, per_year: float, events: bool) -> float:
        """The tail probability p of one loss whose level is exceeded in a year with probability 1 / `years`.

        By default the losses are independent. Override it if the law knows of clusters, or of the annual maximum.

        Parameters
        ----------
        years : float
            The return period T, above 1.
        per_year : float
            The number m of losses in a year.
        events : bool
            Their number is Poisson, so that exp(-m p) = 1 - 1/T. Otherwise it is fixed, and (1 - p)^m = 1 - 1/T.

        Returns
        -------
        float
            At least 1 if even a year without any event is too likely.
        """
        hazard = -math.log1p(-1 / years) / per_year
        return hazard if events else -math.expm1(-hazard)

    def steps(self) -> tuple[Array, Array]:
        """The discrete part of the law, which lies below any continuous part. By default there is none.

        Returns
        -------
        values : Array of shape (k,)
            Rising.
        levels : Array of shape (k,)
            P(X <= value) for each.
        """
        return np.empty(0), np.empty(0)

    @property
    def tail_indices(self) -> tuple[float, float]:
        """The orders from which moments of the left and of the right tail are infinite; inf for a light tail."""
        return math.inf, math.inf

    @property
    def resolution(self) -> float:
        """The smallest p for which `upper_quantile` is accurate."""
        is_default = type(self).upper_quantile is LossDistribution.upper_quantile
        return RESOLUTION_OF_ONE_MINUS_P if is_default else RESOLUTION_OF_P

    def caution(self, level: float) -> str | None:
        """Why a quantile at this level should not be trusted, if the level is outside the valid range."""
        return None


def _side(f: Callable[[Array], Array], near: float, far: float, resolution: float, diverges: bool) -> float:
    """The integral of f(p) over one tail, from the probability `near` the median out to `far`."""
    if diverges and far == 0:
        return math.copysign(math.inf, f(np.array([1e-10]))[0])
    return integrate_tail(f, near, far, resolution)
