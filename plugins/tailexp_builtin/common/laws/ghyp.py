"""The generalised hyperbolic law, with its limits."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tailexp import Array, LossDistribution
from tailexp_builtin.common.numerics.panels import NODES, PanelTail

# Stands for a delta or kappa of 0; the density's formula reaches both limits smoothly.
TINY = 1e-70
# A table of ordinary depth serves tail probabilities down to ORDINARY; a deep one is made on demand.
ORDINARY, DEPTHS = 1e-7, {False: math.log(1e-17), True: math.log(1e-130)}


class GeneralisedHyperbolic(LossDistribution):
    """X = mu + beta W + sqrt(W) Z, where W has the density w^(lam-1) exp(-(delta^2/w + kappa^2 w)/2), normalised.

    kappa^2 = alpha^2 - beta^2. delta = 0 is the variance gamma law (lam > 0), and kappa = 0 the skewed t (lam < 0).
    """

    def __init__(self, lam: float, delta: float, kappa: float, beta: float, mu: float) -> None:
        self.lam, self.delta, self.kappa, self.beta, self.mu = lam, delta, kappa, beta, mu
        # All work is done in the unit that puts the mode of log W at 0, so the scale never matters.
        curvature = math.hypot(lam, delta * kappa)
        self._unit = math.sqrt(curvature + lam) / kappa if lam > 0 else delta / math.sqrt(curvature - lam)
        self._shape = float(lam), max(delta / self._unit, TINY), max(kappa * self._unit, TINY)
        self._skew = float(beta * self._unit)
        self._spread = math.sqrt(1 + self._skew**2 / max(curvature, 1))
        self._centre = self._skew if abs(self._skew) > self._spread / 2 else 0.0
        self._tails: dict[tuple[int, bool], PanelTail] = {}

    def parameters(self) -> dict[str, float]:
        """Both usual forms: (lam, alpha, beta, delta, mu), and X = mu + gamma W + sigma sqrt(W) Z with
        W ~ GIG(lam, chi, psi). sigma makes the mean of W one; where W has no mean, it makes chi = -2 lam.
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
        return self._chance_beyond(1, x)

    def cdf(self, x: ArrayLike) -> Array:
        return self._chance_beyond(-1, x)

    def quantile(self, u: ArrayLike) -> Array:
        u = np.asarray(u, dtype=float)
        return self._place(1 - u, u)

    def upper_quantile(self, p: ArrayLike) -> Array:
        p = np.asarray(p, dtype=float)
        return self._place(p, 1 - p)

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        if min(self.tail_indices) <= 1.05 or 0 < low < ORDINARY or 0 < 1 - high < ORDINARY or 1 - low < ORDINARY:
            return super().integral(low, high)
        return self.mu * (high - low) + self._unit * (self._mean_above(low) - self._mean_above(high))

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """By the mixture, a route apart from the quadrature; by inversion where SciPy's generator is unsure."""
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
        """The table of side * X beyond the centre."""
        from tailexp_builtin.common.kernels.ghyp_density import tabulate_tail

        key = side, bool(deep)
        if key not in self._tails:
            table = tabulate_tail(
                *self._shape, side * self._skew, side * self._centre, self._spread, DEPTHS[key[1]], NODES
            )
            self._tails[key] = PanelTail(*table, self.tail_indices[side > 0])
        return self._tails[key]

    def _chance_beyond(self, side: int, x: ArrayLike) -> Array:
        y = side * (np.asarray(x, dtype=float) - self.mu) / self._unit
        chances, outer = np.empty(y.shape), y >= side * self._centre
        chances[outer], chances[~outer] = self._survival(side, y[outer]), 1 - self._survival(-side, -y[~outer])
        return chances

    def _survival(self, side: int, y: Array) -> Array:
        if not len(y):
            return y
        chances = self._tail(side).survival(y)
        return chances if chances.min() >= ORDINARY else self._tail(side, True).survival(y)

    def _place(self, above: Array, below: Array) -> Array:
        y, right = np.empty(above.shape), above <= self._tail(1).mass
        for side, chosen, chances in ((1, right, above[right]), (-1, ~right, below[~right])):
            if len(chances):
                y[chosen] = side * self._tail(side, chances.min() < ORDINARY).upper_quantile(chances)
        return self.mu + self._unit * y

    def _mean_above(self, u: float) -> float:
        right = self._tail(1)
        if 1 - u <= right.mass:
            return right.mean_above(1 - u)
        return right.mean - self._tail(-1).mean + self._tail(-1).mean_above(u)
