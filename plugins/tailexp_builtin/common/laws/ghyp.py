"""The generalised hyperbolic law, with its limits."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tailexp import Array, LossDistribution
from tailexp_builtin.common.numerics.panels import NODES, PanelTail

# Stands for a delta or kappa of 0; the density's formula reaches both limits smoothly.
TINY = 1e-70
# Tail probabilities below this are read from a deep table, which is made on demand.
DEEP_TAIL = 1e-7
# The log of the remainder at which a table may stop, by whether it is deep.
DEPTHS = {False: math.log(1e-17), True: math.log(1e-130)}


class GeneralisedHyperbolic(LossDistribution):
    """The law of X = mu + beta W + sqrt(W) Z, for a standard normal Z and an independent mixing variable W.

    The density of W is proportional to w^(lam-1) exp(-(delta^2/w + kappa^2 w)/2). Probabilities, quantiles and partial
    means come from quadrature of the density of X, in a table for each tail that is built when first needed.

    Parameters
    ----------
    lam : float
        Order of the mixing law.
    delta : float
        Scale, in the units of X. 0 gives the variance gamma law, and needs lam > 0.
    kappa : float
        sqrt(alpha^2 - beta^2), in reciprocal units of X. 0 gives the skewed t, and needs lam < 0.
    beta : float
        Skewness, in reciprocal units of X.
    mu : float
        Location.
    """

    def __init__(self, lam: float, delta: float, kappa: float, beta: float, mu: float) -> None:
        self.lam, self.delta, self.kappa, self.beta, self.mu = lam, delta, kappa, beta, mu
        # All work is on Y = (X - mu)/unit, in the unit that puts the mode of log W at 0, so the scale never matters.
        # `curvature` is that of the log density of log W at its mode. `_shape` and `_skew` are the parameters of Y.
        curvature = math.hypot(lam, delta * kappa)
        self._unit = math.sqrt(curvature + lam) / kappa if lam > 0 else delta / math.sqrt(curvature - lam)
        self._shape = float(lam), max(delta / self._unit, TINY), max(kappa * self._unit, TINY)
        self._skew = float(beta * self._unit)
        # A rough standard deviation of Y, and a point in its bulk at which the two tail tables meet.
        self._spread = math.sqrt(1 + self._skew**2 / max(curvature, 1))
        self._centre = self._skew if abs(self._skew) > self._spread / 2 else 0.0
        self._tails: dict[tuple[int, bool], PanelTail] = {}

    def parameters(self) -> dict[str, float]:
        """The parameters by name, in both usual forms.

        One is (lam, alpha, beta, delta, mu). The other is X = mu + gamma W + sigma sqrt(W) Z with
        W ~ GIG(lam, chi, psi), where sigma makes the mean of W one or, if W has no mean, makes chi = -2 lam.
        """
        from tailexp_builtin.common.kernels.bessel import log_bessel

        lam, delta, kappa = self._shape
        if self.kappa == 0:
            mean = delta**2 / (-2 * lam - 2 if lam < -1 else -2 * lam)
        else:
            mean = delta / kappa * math.exp(log_bessel(lam + 1, delta * kappa) - log_bessel(lam, delta * kappa))
        variance = mean * self._unit**2
        return {
            "lam": self.lam,
            "alpha": math.hypot(self.kappa, self.beta),
            "beta": self.beta,
            "delta": self.delta,
            "mu": self.mu,
            "chi": self.delta**2 / variance,
            "psi": self.kappa**2 * variance,
            "sigma": math.sqrt(variance),
            "gamma": self.beta * variance,
        }

    def log_density(self, x: ArrayLike) -> Array:
        from tailexp_builtin.common.kernels.ghyp_density import log_density

        y = (np.asarray(x, dtype=float) - self.mu) / self._unit
        return log_density(y.ravel(), *self._shape, self._skew).reshape(y.shape) - math.log(self._unit)

    def survival(self, x: ArrayLike) -> Array:
        return self._probability_beyond(1, x)

    def cdf(self, x: ArrayLike) -> Array:
        return self._probability_beyond(-1, x)

    def quantile(self, u: ArrayLike) -> Array:
        u = np.asarray(u, dtype=float)
        return self._quantile(1 - u, u)

    def upper_quantile(self, p: ArrayLike) -> Array:
        p = np.asarray(p, dtype=float)
        return self._quantile(p, 1 - p)

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        left_index, right_index = self.tail_indices
        if right_index <= 1 and 0 < low < high == 1:
            return math.inf
        # A range within the right table does not read the left one.
        barely_has_mean = right_index <= 1.05 or (left_index <= 1.05 and 1 - low > self._tail(1).mass)
        in_deep_tail = 0 < low < DEEP_TAIL or 0 < 1 - high < DEEP_TAIL or 1 - low < DEEP_TAIL
        if barely_has_mean or in_deep_tail:
            return super().integral(low, high)
        return self.mu * (high - low) + self._unit * (self._mean_above(low) - self._mean_above(high))

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """Draw W and then X, independently of the tables; by inversion where SciPy's generator of W is unreliable."""
        from scipy.stats import geninvgauss

        lam, delta, kappa = self._shape
        if self.delta == 0:
            w = 2 * rng.gamma(lam, size=size) / kappa**2
        elif self.kappa == 0:
            w = delta**2 / (2 * rng.gamma(-lam, size=size))
        elif 1e-3 < delta * kappa < 100 and abs(lam) < 20:
            w = geninvgauss.rvs(lam, delta * kappa, scale=delta / kappa, size=size, random_state=rng)
        else:
            return super().sample(size, rng)
        return self.mu + self._unit * (self._skew * w + np.sqrt(w) * rng.standard_normal(size))

    @property
    def tail_indices(self) -> tuple[float, float]:
        if self.kappa > 0:
            return math.inf, math.inf
        if self.beta == 0:
            return -2 * self.lam, -2 * self.lam
        return (math.inf, -self.lam) if self.beta > 0 else (-self.lam, math.inf)

    def _tail(self, side: int, deep: Any = False) -> PanelTail:
        """The table of side * Y beyond the centre, where `side` is 1 for the right tail and -1 for the left."""
        from tailexp_builtin.common.kernels.ghyp_density import tabulate_tail

        key = side, bool(deep)
        if key not in self._tails:
            table = tabulate_tail(
                *self._shape, side * self._skew, side * self._centre, self._spread, DEPTHS[key[1]], NODES
            )
            self._tails[key] = PanelTail(*table, self.tail_indices[side > 0])
        return self._tails[key]

    def _probability_beyond(self, side: int, x: ArrayLike) -> Array:
        """P(X > x) for side 1, and P(X < x) for side -1. Each x is read from the table of the tail that it lies in."""
        y = side * (np.asarray(x, dtype=float) - self.mu) / self._unit
        probabilities, outer = np.empty(y.shape), y >= side * self._centre
        probabilities[outer] = self._table_survival(side, y[outer])
        probabilities[~outer] = 1 - self._table_survival(-side, -y[~outer])
        return probabilities

    def _table_survival(self, side: int, y: Array) -> Array:
        if not len(y):
            return y
        probabilities = self._tail(side).survival(y)
        return probabilities if probabilities.min() >= DEEP_TAIL else self._tail(side, True).survival(y)

    def _quantile(self, above: Array, below: Array) -> Array:
        """The x with P(X > x) = `above` and P(X <= x) = `below`, each of which is the accurate one in its own tail."""
        right_tail = self._tail(1)
        right = above <= right_tail.mass
        if np.count_nonzero(right & (above >= DEEP_TAIL)) == above.size:  # As for any VaR, which needs no sorting out.
            return self.mu + self._unit * right_tail.upper_quantile(above.ravel()).reshape(above.shape)
        y = np.empty(above.shape)
        for side, chosen, probabilities in ((1, right, above[right]), (-1, ~right, below[~right])):
            if len(probabilities):
                y[chosen] = side * self._tail(side, probabilities.min() < DEEP_TAIL).upper_quantile(probabilities)
        return self.mu + self._unit * y

    def _mean_above(self, u: float) -> float:
        """E[Y; Y above its quantile at level u]."""
        right = self._tail(1)
        if 1 - u <= right.mass:
            return right.mean_above(1 - u)
        return right.mean - self._tail(-1).mean + self._tail(-1).mean_above(u)
