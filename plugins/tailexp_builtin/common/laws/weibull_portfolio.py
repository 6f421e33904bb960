"""The law of a sum of independent Weibull-type risks, by convolution in logs."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import expit, gammaln, log_expit, logit, logsumexp

from tailexp import Array, LossDistribution, require
from tailexp_builtin.common.numerics.log_quadrature import Piecewise, log_integral


class Risk(NamedTuple):
    """A loss with density proportional to y^a exp(-(y / scale)^p). The fields may be arrays, for many risks."""

    log_scale: float
    a: float
    p: float

    def log_mass(self, s: Array) -> Array:
        """The log of the density of log Y at s."""
        z = s - self.log_scale
        constant = np.log(self.p) - gammaln((self.a + 1) / self.p)
        return np.asarray(constant + (self.a + 1) * z - np.exp(np.minimum(self.p * z, 600)))

    @property
    def mean(self) -> float:
        return math.exp(self.log_scale + gammaln((self.a + 2) / self.p) - gammaln((self.a + 1) / self.p))

    def times(self, weight: float) -> "Risk":
        return self._replace(log_scale=self.log_scale + math.log(weight))


@dataclass(frozen=True)
class Portfolio(LossDistribution):
    """The law of the sum of independent `risks`. Its tables are built when first needed, and kept."""

    risks: tuple[Risk, ...]

    @cached_property
    def columns(self) -> Array:
        """Three rows: log scale, a and p."""
        return np.array(self.risks, dtype=float).T

    def saddle(self, u: float) -> tuple[float, Array, Array]:
        """The likeliest split y of the loss u: log of its multiplier lambda, log y, and each (y / scale)^p."""
        log_scale, _, p = self.columns

        def split(log_lambda: float) -> Array:
            return np.asarray(log_scale + (log_lambda + log_scale - np.log(p)) / (p - 1))

        alone = np.log(p) - log_scale + (p - 1) * (math.log(u) - log_scale)
        low, high = (alone - (p - 1) * math.log(len(p))).min() - 1, alone.min() + 1
        root = brentq(lambda x: logsumexp(split(x)) - math.log(u), low, high, xtol=1e-15)
        return root, split(root), np.exp(np.minimum(p * (split(root) - log_scale), 600))

    def log_survival(self, u: ArrayLike) -> Array:
        """log P(V > u) for positive u, with full relative accuracy on both sides of the median."""
        x = np.asarray(u, dtype=float)
        exponent = self.saddle(x.max())[2].sum()
        require(exponent < 1e15, f"The log probability of a loss of {x.max():g} is below -1e15. Lower study.u.")
        depth = 2.0 ** math.ceil(math.log2(2 * exponent + self._depth))
        return np.asarray(log_expit(-self._log_odds(np.log(x).ravel(), depth))).reshape(x.shape)

    def survival(self, x: ArrayLike) -> Array:
        return np.asarray(expit(-self._odds_table(_log(x))))

    def cdf(self, x: ArrayLike) -> Array:
        return np.asarray(expit(self._odds_table(_log(x))))

    def quantile(self, u: ArrayLike) -> Array:
        return np.asarray(np.exp(self._quantile_table(logit(np.asarray(u, dtype=float)))))

    def upper_quantile(self, p: ArrayLike) -> Array:
        return np.asarray(np.exp(self._quantile_table(-logit(np.asarray(p, dtype=float)))))

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        total = np.zeros(size)
        for log_scale, a, p in self.risks:
            # Gamma(shape) is Gamma(shape + 1) U^(1/shape), which does not underflow when the shape is small.
            draws = rng.gamma((a + 1) / p + 1, size=size) ** (1 / p) * rng.random(size) ** (1 / (a + 1))
            total += math.exp(log_scale) * draws
        return total

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        return _integral(self, low, high)

    @property
    def power(self) -> float:
        """P(V < x) falls as x to this power near zero."""
        return sum(risk.a + 1 for risk in self.risks)

    def log_range(self, depth: float) -> tuple[float, float]:
        """log x below which the density is a power of x, and log x at which its exponent reaches `depth`."""
        log_scale, _, p = self.columns

        def log_exponents(log_lambda: float) -> Array:
            return np.asarray((log_lambda + log_scale - np.log(p)) * p / (p - 1))

        alone = np.log(p) - log_scale + math.log(depth) * (p - 1) / p
        low, high = alone.min() - math.log(len(p)) - 1, alone.min() + 1
        root = brentq(lambda x: logsumexp(log_exponents(x)) - math.log(depth), low, high)
        return float((log_scale - 36 / p).min()), float(logsumexp(log_scale + log_exponents(root) / p))

    @property
    def _depth(self) -> float:
        """An exponent at which the survival function is far below the smallest float."""
        return 2048 + 8 * sum((risk.a + 1) / risk.p for risk in self.risks)

    def _log_odds(self, s: Array, depth: float) -> Array:
        """log(P(V < x) / P(V > x)) at s = log x, from the integral over the side away from the mean."""
        log_mass = _log_mass(tuple(sorted(self.risks)), depth)
        below = s < math.log(sum(risk.mean for risk in self.risks))
        side = np.empty_like(s)
        side[below] = log_integral(lambda s, t: log_mass(s + log_expit(t)) + log_expit(-t), s[below])
        side[~below] = log_integral(lambda s, t: log_mass(s - log_expit(t)) + log_expit(-t), s[~below])
        return np.where(below, 1, -1) * (side - np.log1p(-np.exp(side)))

    @cached_property
    def _odds_table(self) -> Piecewise:
        low, high = self.log_range(self._depth / 2)
        edges = _edges(low - 40 / self.power, high)
        return Piecewise.fit(lambda s: self._log_odds(s, self._depth), edges, (self.power, self._depth))

    @cached_property
    def _quantile_table(self) -> Piecewise:
        table = self._odds_table

        def invert(odds: Array) -> Array:
            low, span = np.full_like(odds, table.edges[0]), table.edges[-1] - table.edges[0]
            for _ in range(64):
                span /= 2
                low += span * (table(low + span) < odds)
            return low

        return Piecewise.fit(invert, table(table.edges), (1 / self.power, 1 / self._depth))


@lru_cache(maxsize=32)
def portfolio(risks: tuple[Risk, ...]) -> Portfolio:
    """One shared law for each set of risks, so that its tables are built once."""
    return Portfolio(risks)


@lru_cache(maxsize=256)
def _integral(law: Portfolio, low: float, high: float) -> float:
    return LossDistribution.integral(law, low, high)


@lru_cache(maxsize=512)
def _log_mass(risks: tuple[Risk, ...], depth: float) -> Callable[[Array], Array]:
    """The log density of log V, down to about -depth, by convolving the two halves of the portfolio.

    With y = x expit(t), m(x) = x f(x) is the integral of m1(y) m2(x - y) dt, which has no singularity for a < 0.
    """
    if len(risks) == 1:
        return risks[0].log_mass
    half, law = len(risks) // 2, Portfolio(risks)
    # The halves go deeper, so that the lines that continue their tables carry no weight.
    first, second = _log_mass(risks[:half], 2 * depth), _log_mass(risks[half:], 2 * depth)

    def integrand(s: Array, t: Array) -> Array:
        share = s + log_expit(t)
        return first(share) + second(share - t)

    return Piecewise.fit(lambda s: log_integral(integrand, s), _edges(*law.log_range(depth)), (law.power, -depth))


def _edges(low: float, high: float) -> Array:
    return np.asarray(high - np.expm1(np.linspace(math.log1p(high - low), 0, 7)))


def _log(x: ArrayLike) -> Array:
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(np.maximum(np.asarray(x, dtype=float), 0)))
