"""The law of a sum V of independent Weibull-type risks, by convolution in logs.

The exponent of a risk at y is (y/scale)^p. That of the portfolio at x is the least sum of its risks' exponents over
all splits of x among them; far out it is about -log P(V > x). Throughout, s is the log of a loss.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import expit, gammaln, log_expit, logit, logsumexp

from tailexp import Array, LossDistribution, require
from tailexp_builtin.common.numerics.log_quadrature import Piecewise, log_integral

MAX_LOG_EXPONENT = 600  # A little short of where exp overflows.
NEGLIGIBLE_LOG_EXPONENT = -36  # Below this an exponent is lost in rounding beside 1.


class Risk(NamedTuple):
    """A loss Y > 0 with density proportional to y^a exp(-(y/scale)^p), for a > -1 and p > 1.

    The fields may be arrays of one shape, for `log_mass` of many risks at once.
    """

    log_scale: float
    a: float
    p: float

    def log_mass(self, s: Array) -> Array:
        """The log of the density of log Y at s."""
        z = s - self.log_scale
        constant = np.log(self.p) - gammaln((self.a + 1) / self.p)
        return np.asarray(constant + (self.a + 1) * z - np.exp(np.minimum(self.p * z, MAX_LOG_EXPONENT)))

    @property
    def mean(self) -> float:
        return math.exp(self.log_scale + gammaln((self.a + 2) / self.p) - gammaln((self.a + 1) / self.p))

    def times(self, weight: float) -> "Risk":
        """The risk `weight` Y, for a positive weight."""
        return self._replace(log_scale=self.log_scale + math.log(weight))


@dataclass(frozen=True)
class Portfolio(LossDistribution):
    """The law of the sum of independent `risks`. Its tables are built when first needed, and kept."""

    risks: tuple[Risk, ...]

    @cached_property
    def columns(self) -> Array:
        """The risks as an array of shape (3, risks), whose rows are log scale, a and p."""
        return np.array(self.risks, dtype=float).T

    def saddle(self, u: float) -> tuple[float, Array, Array]:
        """The split y of a total loss u > 0 among the risks that has the least sum of exponents.

        There every exponent has the same slope, the Lagrange multiplier lambda = p y^(p-1)/scale^p.

        Returns
        -------
        log_lambda : float
            The log of that slope.
        log_y, exponents : ndarray of shape (risks,)
            The log of each risk's part of u, and its exponent (y/scale)^p.
        """
        log_scale, _, p = self.columns

        def log_split(log_lambda: float) -> Array:
            return np.asarray(log_scale + (log_lambda + log_scale - np.log(p)) / (p - 1))

        # The root lies between the slopes at which the largest part is u/len(p), and all of u.
        log_lambda_alone = np.log(p) - log_scale + (p - 1) * (math.log(u) - log_scale)
        low, high = (log_lambda_alone - (p - 1) * math.log(len(p))).min() - 1, log_lambda_alone.min() + 1
        root = brentq(lambda x: logsumexp(log_split(x)) - math.log(u), low, high, xtol=1e-15)
        log_y = log_split(root)
        return root, log_y, np.exp(np.minimum(p * (log_y - log_scale), MAX_LOG_EXPONENT))

    def log_survival(self, u: ArrayLike) -> Array:
        """log P(V > u), with full relative accuracy on both sides of the median."""
        x = np.asarray(u, dtype=float)
        if (x <= 0).any():  # The sum is positive, so it exceeds these for certain.
            return np.where(x <= 0, 0.0, self.log_survival(np.where(x <= 0, self.quantile(0.5), x)))
        exponent = self.saddle(x.max())[2].sum()
        require(exponent < 1e15, f"The log probability of a loss of {x.max():g} is below -1e15. Lower study.u.")
        # A power of two, so that nearby losses share one cached table.
        max_exponent = 2.0 ** math.ceil(math.log2(2 * exponent + self._max_exponent))
        return np.asarray(log_expit(-self._log_odds(np.log(x).ravel(), max_exponent))).reshape(x.shape)

    def survival(self, x: ArrayLike) -> Array:
        return np.asarray(expit(-self._log_odds_table(_log(x))))

    def cdf(self, x: ArrayLike) -> Array:
        return np.asarray(expit(self._log_odds_table(_log(x))))

    def quantile(self, u: ArrayLike) -> Array:
        return np.asarray(np.exp(self._quantile_table(logit(np.asarray(u, dtype=float)))))

    def upper_quantile(self, p: ArrayLike) -> Array:
        return np.asarray(np.exp(self._quantile_table(-logit(np.asarray(p, dtype=float)))))

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        return sum(self.sample_risks(size, rng), np.zeros(size))

    def sample_risks(self, size: int, rng: np.random.Generator) -> Iterator[Array]:
        """`size` draws of each risk in turn."""
        for log_scale, a, p in self.risks:
            # Gamma(shape) is Gamma(shape + 1) U^(1/shape), which does not underflow when the shape is small.
            draws = rng.gamma((a + 1) / p + 1, size=size) ** (1 / p) * rng.random(size) ** (1 / (a + 1))
            yield math.exp(log_scale) * draws

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        return _integral(self, low, high)

    @property
    def power_at_zero(self) -> float:
        """P(V < x) falls as x to this power near zero."""
        return sum(risk.a + 1 for risk in self.risks)

    def log_range(self, max_exponent: float) -> tuple[float, float]:
        """The range of log x that a table of the density must cover.

        Below it the density is a power of x, and at its upper end the portfolio's exponent is `max_exponent`.
        """
        log_scale, _, p = self.columns

        def log_exponents(log_lambda: float) -> Array:
            return np.asarray((log_lambda + log_scale - np.log(p)) * p / (p - 1))

        log_lambda_alone = np.log(p) - log_scale + math.log(max_exponent) * (p - 1) / p
        low, high = log_lambda_alone.min() - math.log(len(p)) - 1, log_lambda_alone.min() + 1
        root = brentq(lambda x: logsumexp(log_exponents(x)) - math.log(max_exponent), low, high)
        log_y = log_scale + log_exponents(root) / p
        return float((log_scale + NEGLIGIBLE_LOG_EXPONENT / p).min()), float(logsumexp(log_y))

    @property
    def _max_exponent(self) -> float:
        """An exponent at which the survival function is far below the smallest float."""
        return 2048 + 8 * sum((risk.a + 1) / risk.p for risk in self.risks)

    def _log_odds(self, s: Array, max_exponent: float) -> Array:
        """log(P(V < x) / P(V > x)) at s = log x, from the integral over the side away from the mean."""
        log_mass = _log_mass(tuple(sorted(self.risks)), max_exponent)
        below = s < math.log(sum(risk.mean for risk in self.risks))
        log_tail = np.empty_like(s)
        # As t runs over the line, s + log_expit(t) covers all below s, and s - log_expit(t) all above it.
        # Either substitution has the Jacobian expit(-t).
        log_tail[below] = log_integral(lambda s, t: log_mass(s + log_expit(t)) + log_expit(-t), s[below])
        log_tail[~below] = log_integral(lambda s, t: log_mass(s - log_expit(t)) + log_expit(-t), s[~below])
        return np.where(below, 1, -1) * (log_tail - np.log1p(-np.exp(log_tail)))

    @cached_property
    def _log_odds_table(self) -> Piecewise:
        """`_log_odds` as a function of log x."""
        low, high = self.log_range(self._max_exponent / 2)
        # A further factor of e^-40 in P(V < x) makes the log odds a straight line to within rounding.
        edges = _initial_edges(low - 40 / self.power_at_zero, high)
        end_slopes = self.power_at_zero, self._max_exponent
        return Piecewise.fit(lambda s: self._log_odds(s, self._max_exponent), edges, end_slopes)

    @cached_property
    def _quantile_table(self) -> Piecewise:
        """log x as a function of the log odds: the inverse of `_log_odds_table`, by bisection."""
        table = self._log_odds_table

        def invert(log_odds: Array) -> Array:
            low, span = np.full_like(log_odds, table.edges[0]), table.edges[-1] - table.edges[0]
            for _ in range(64):
                span /= 2
                low += span * (table(low + span) < log_odds)
            return low

        return Piecewise.fit(invert, table(table.edges), (1 / self.power_at_zero, 1 / self._max_exponent))


@lru_cache(maxsize=32)
def portfolio(risks: tuple[Risk, ...]) -> Portfolio:
    """One shared law for each set of risks, so that its tables are built once."""
    return Portfolio(risks)


@lru_cache(maxsize=256)
def _integral(law: Portfolio, low: float, high: float) -> float:
    return LossDistribution.integral(law, low, high)


@lru_cache(maxsize=512)
def _log_mass(risks: tuple[Risk, ...], max_exponent: float) -> Callable[[Array], Array]:
    """The log density of log V, down to about -`max_exponent`, by convolving the two halves of the portfolio.

    Write m(x) = x f(x) for that density, and m1 and m2 for those of the halves. With y = x expit(t) as the first
    half's part of x, m(x) is the integral of m1(y) m2(x - y) dt, which has no singularity even for a < 0.
    """
    if len(risks) == 1:
        return risks[0].log_mass
    half, law = len(risks) // 2, Portfolio(risks)
    # The halves go deeper, so that the lines that continue their tables carry no weight.
    first, second = _log_mass(risks[:half], 2 * max_exponent), _log_mass(risks[half:], 2 * max_exponent)

    def integrand(s: Array, t: Array) -> Array:
        log_y = s + log_expit(t)
        return first(log_y) + second(log_y - t)  # log(x - y) = log y - t

    return Piecewise.fit(
        lambda s: log_integral(integrand, s),
        _initial_edges(*law.log_range(max_exponent)),
        (law.power_at_zero, -max_exponent),
    )


def _initial_edges(low: float, high: float) -> Array:
    """The edges of six pieces to start an interpolation from, narrower towards `high`, where the density bends most."""
    return np.asarray(high - np.expm1(np.linspace(math.log1p(high - low), 0, 7)))


def _log(x: ArrayLike) -> Array:
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(np.maximum(np.asarray(x, dtype=float), 0)))
