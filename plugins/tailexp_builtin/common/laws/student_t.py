"""Student's t law, at location 0 and scale 1."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailexp import Array, LossDistribution


@dataclass(frozen=True)
class StandardT(LossDistribution):
    """Student's t with `df` > 0 degrees of freedom. Its variance is df/(df - 2), not 1."""

    df: float

    def quantile(self, u: ArrayLike) -> Array:
        return special.stdtrit(self.df, u)

    def upper_quantile(self, p: ArrayLike) -> Array:
        return -special.stdtrit(self.df, p)

    def survival(self, x: ArrayLike) -> Array:
        return special.stdtr(self.df, np.negative(x))

    def cdf(self, x: ArrayLike) -> Array:
        return special.stdtr(self.df, x)

    def log_density(self, x: ArrayLike) -> Array:
        return self._log_density_at_zero() - (self.df + 1) / 2 * np.log1p(np.square(x) / self.df)

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        return rng.standard_t(self.df, size)

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        if self.df <= 1.001:  # The closed form divides by df - 1.
            return super().integral(low, high)
        return self._partial_mean(low) - self._partial_mean(high)

    @property
    def tail_indices(self) -> tuple[float, float]:
        return self.df, self.df

    def _partial_mean(self, u: float) -> float:
        """E[X; X > q(u)] = f(q) (df + q^2)/(df - 1)."""
        if u in (0, 1):
            return 0.0
        q = float(special.stdtrit(self.df, u))
        log_decay = (self.df - 1) / 2 * math.log1p(q * q / self.df)
        return self.df / (self.df - 1) * math.exp(self._log_density_at_zero() - log_decay)

    def _log_density_at_zero(self) -> float:
        if self.df > 1000:  # The two log-gammas cancel, so take their series in 1/df.
            return -math.log(2 * math.pi) / 2 - 1 / (4 * self.df) + 1 / (24 * self.df**3)
        return math.lgamma((self.df + 1) / 2) - math.lgamma(self.df / 2) - math.log(math.pi * self.df) / 2
