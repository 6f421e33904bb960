"""The number of claims in a year: Poisson, or negative binomial."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from tailexp.computation.yearly import counts_by_year
from tailexp.contracts.sample import Sample

LEAST_YEARS = 3  # whole ones, for a variance of their counts


@dataclass(frozen=True)
class Count:
    """A count whose variance is mean + contagion mean^2: Poisson if `contagion` is 0, and else negative binomial.

    `observed` claims gave the mean, and `yearly` holds the counts of the whole calendar years, if they are known.
    """

    mean: float
    contagion: float = 0.0
    observed: int = 0
    yearly: tuple[int, ...] = ()

    @classmethod
    def of(cls, sample: Sample, mean: float, overdispersed: bool) -> "Count":
        yearly = () if sample.dates is None else tuple(counts_by_year(sample.dates)[1].tolist())
        count = cls(mean, 0.0, len(sample), yearly if len(yearly) >= LEAST_YEARS and any(yearly) else ())
        return count._with_dispersion(count.dispersion) if overdispersed and count.yearly else count

    def _with_dispersion(self, dispersion: float) -> "Count":
        return replace(self, contagion=max(dispersion - 1, 0) / float(np.mean(self.yearly)))

    @property
    def dispersion(self) -> float:
        """The variance of the yearly counts over their mean, which is 1 for Poisson."""
        return float(np.var(self.yearly, ddof=1) / np.mean(self.yearly)) if self.yearly else math.nan

    @property
    def p_value(self) -> float:
        """Of Fisher's dispersion test: Poisson, against counts that vary more."""
        degrees = len(self.yearly) - 1
        return float(special.chdtrc(degrees, degrees * self.dispersion)) if self.yearly else math.nan

    def transform(self, of_claim: NDArray[np.complex128]) -> NDArray[np.complex128]:
        """The probability generating function."""
        expected = self.mean * (of_claim - 1)
        return np.exp(-special.log1p(-self.contagion * expected) / self.contagion if self.contagion else expected)

    def resampled(self, rng: np.random.Generator) -> "Count":
        """As another record of the same length might have given it."""
        variance = 1 / self.observed + (self.contagion / len(self.yearly) if self.contagion else 0)
        count, degrees = replace(self, mean=self.mean * rng.gamma(1 / variance, variance)), len(self.yearly) - 1
        return count._with_dispersion(self.dispersion * rng.chisquare(degrees) / degrees) if self.contagion else count
