"""The loss over one period of a geometric Brownian motion."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailexp import Array, LossDistribution
from tailexp_builtin.common.laws.normal import StandardNormal


@dataclass(frozen=True)
class GbmLoss(LossDistribution):
    """The loss on a price that follows dS = mu S dt + sigma S dW, over one period.

    Attributes
    ----------
    log_drift, sigma : float
        Mean (mu - sigma^2/2) and standard deviation of the normal log return r, as fractions per period.
    simple : bool
        Whether the loss is the negated simple return, 1 - exp(r), or else -r.
    multiplier : float
        Factor on the loss: 100 for percent.
    side : float
        1 for a long position; -1 for a short one, whose loss is the return itself.
    """

    log_drift: float
    sigma: float
    simple: bool
    multiplier: float = 1.0
    side: float = 1.0

    def loss(self, shock: ArrayLike) -> Array:
        """The loss that a standard normal `shock` brings. It rises with the shock."""
        log_return = self.log_drift - self.side * self.sigma * np.asarray(shock, dtype=float)
        return -self.side * self.multiplier * (np.expm1(log_return) if self.simple else log_return)

    def quantile(self, u: ArrayLike) -> Array:
        return self.loss(special.ndtri(u))

    def upper_quantile(self, p: ArrayLike) -> Array:
        return self.loss(-special.ndtri(p))

    def survival(self, x: ArrayLike) -> Array:
        return special.ndtr(self.side * (self._log_return(x) - self.log_drift) / self.sigma)

    def cdf(self, x: ArrayLike) -> Array:
        return special.ndtr(self.side * (self.log_drift - self._log_return(x)) / self.sigma)

    def log_density(self, x: ArrayLike) -> Array:
        log_return = self._log_return(x)
        normal = StandardNormal().log_density((log_return - self.log_drift) / self.sigma)
        log_jacobian = np.nan_to_num(log_return, neginf=0) if self.simple else 0
        return normal - log_jacobian - math.log(self.sigma * self.multiplier)

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        return self.loss(rng.standard_normal(size))

    def over(self, periods: int) -> "GbmLoss":
        return replace(self, log_drift=periods * self.log_drift, sigma=math.sqrt(periods) * self.sigma)

    def _log_return(self, x: ArrayLike) -> Array:
        """The log return that gives the loss x; -inf where the price would fall to zero or below."""
        gain = np.negative(x) / (self.side * self.multiplier)
        with np.errstate(divide="ignore"):
            return np.log1p(np.maximum(gain, -1)) if self.simple else gain
