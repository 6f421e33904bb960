"""Weighted means of the quantile function: what spectral and distortion measures both are.

A weighting g gives the top p of the probability the weight g(p). The weighted mean is the plain mean of another law,
with the quantile function q(1 - g^-1(1 - u)), so it is exact on samples and needs no density of weights.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailexp import Array, LossDistribution


@dataclass(frozen=True)
class Weighting:
    """A distortion function g, which rises from g(0) = 0 to g(1) = 1, with its inverse from either end.

    Attributes
    ----------
    weight
        g(p), the weight of the top p of the probability.
    top
        The inverse of g: the probability at the top that has the weight v.
    bottom
        The probability at the bottom that has the weight v. That is 1 - top(1 - v), but accurate for a small v.
    powers
        Near the (left, right) end the weight is this power of the probability, which multiplies the tail index.
    """

    weight: Callable[[Array], Array]
    top: Callable[[Array], Array]
    bottom: Callable[[Array], Array]
    powers: tuple[float, float] = (1.0, 1.0)

    def mean(self, law: LossDistribution) -> float:
        """The weighted mean of the law's quantiles. It is infinite if the losses diverge, whatever the gains do."""
        weighted = _Weighted(law, self)
        mean = math.inf if weighted.tail_indices[1] <= 1 else weighted.integral()
        return math.inf if math.isnan(mean) else mean


def exponential(k: float) -> Weighting:
    """g(p) = (1 - exp(-k p))/(1 - exp(-k)), for a risk aversion k > 0."""
    total = -math.expm1(-k)
    return Weighting(
        weight=lambda p: -np.expm1(-k * p) / total,
        top=lambda v: -np.log1p(-v * total) / k,
        bottom=lambda v: np.logaddexp(0, np.log(v * total) + k) / k,
    )


def dual_power(k: float) -> Weighting:
    """g(p) = 1 - (1 - p)^k: the mean of the worst of k losses."""
    return Weighting(
        weight=lambda p: -np.expm1(special.xlog1py(k, -p)),
        top=lambda v: -np.expm1(np.log1p(-v) / k),
        bottom=lambda v: v ** (1 / k),
        powers=(k, 1.0),
    )


def proportional_hazard(k: float) -> Weighting:
    """g(p) = p^(1/k), which divides the hazard rate by k."""
    return Weighting(
        weight=lambda p: p ** (1 / k),
        top=lambda v: v**k,
        bottom=lambda v: -np.expm1(k * np.log1p(-v)),
        powers=(1.0, 1 / k),
    )


def wang(shift: float) -> Weighting:
    """g(p) = Phi(Phi^-1(p) + shift), where Phi is the standard normal distribution function."""

    def shifted(p: Array) -> Array:
        return special.ndtr(special.ndtri(p) + shift)

    # The weight of the left tail falls just faster than the probability, which tames a tail index of exactly 1.
    left_power = 1 + 1e-9 if shift > 0 else 1.0
    return Weighting(
        weight=shifted,
        top=lambda v: special.ndtr(special.ndtri(v) - shift),
        bottom=shifted,
        powers=(left_power, 1.0),
    )


@dataclass(frozen=True)
class _Weighted(LossDistribution):
    """The law whose survival function is g of that of `base`."""

    base: LossDistribution
    weighting: Weighting

    def quantile(self, u: ArrayLike) -> Array:
        u = np.asarray(u, dtype=float)
        levels = self.weighting.bottom(u)
        # Strong weights put even the lower half far out in the tail, where a level has lost its digits.
        far = levels > 1 - 1e-6
        if not far.any():
            return self.base.quantile(levels)
        values = np.empty(u.shape)
        values[far] = self.upper_quantile(1 - u[far])
        values[~far] = self.base.quantile(levels[~far])
        return values

    def upper_quantile(self, p: ArrayLike) -> Array:
        return self.base.upper_quantile(self.weighting.top(np.asarray(p, dtype=float)))

    def survival(self, x: ArrayLike) -> Array:
        return self.weighting.weight(self.base.survival(x))

    def steps(self) -> tuple[Array, Array]:
        values, levels = self.base.steps()
        return values, 1 - self.weighting.weight(1 - levels)

    @property
    def tail_indices(self) -> tuple[float, float]:
        (left, right), powers = self.base.tail_indices, self.weighting.powers
        return left * powers[0], right * powers[1]

    @property
    def resolution(self) -> float:
        return float(self.weighting.weight(np.array(self.base.resolution)))
