"""What a procedure hands back, for one sample and for many."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tailexp.contracts.arrays import Array
from tailexp.contracts.distribution import LossDistribution
from tailexp.contracts.fit import Fit
from tailexp.contracts.joint import Joint
from tailexp.contracts.sample import Sample
from tailexp.contracts.volatility import VolatilityFit


@dataclass(frozen=True)
class Estimate:
    """A procedure's answer on one sample.

    Attributes
    ----------
    distribution : LossDistribution
        The forecast: the law of the loss over the horizon that follows the sample, in its units. Measures read this.
    fit : Fit
        The estimator's fit to `fitted`, for one period.
    fitted : Sample
        What the estimator saw: the sample, or under a volatility model its standardised residuals.
    sample : Sample
    volatility : VolatilityFit or None
    sigma : float
        The next period's volatility, in the units of the losses; 1 without a volatility model.
    joint : Joint or None
        Under a model of dependence, the positions' fits and their copula. `fit` then holds the law of their sum in the
        next period, `fitted` the book at that period's volatilities, and `volatility` is None.
    """

    distribution: LossDistribution
    fit: Fit
    fitted: Sample
    sample: Sample
    volatility: VolatilityFit | None = None
    sigma: float = 1.0
    joint: Joint | None = None


@dataclass(frozen=True)
class Risks:
    """Each measure over many samples.

    Attributes
    ----------
    values : mapping of str to Array
        By the measure's name, one value for each sample; NaN where its fit failed.
    failures : sequence of str
        The cause of each failure.
    """

    values: Mapping[str, Array]
    failures: Sequence[str] = ()

    @classmethod
    def joined(cls, parts: Sequence["Risks"]) -> "Risks":
        """The samples of several parts, end to end. The parts must have the same measures."""
        values = {name: np.concatenate([part.values[name] for part in parts]) for name in parts[0].values}
        return cls(values, [cause for part in parts for cause in part.failures])

    def warnings(self, what: str) -> list[str]:
        """A sentence on the failed fits among these `what` (such as "resamples"), if there are any."""
        if not self.failures:
            return []
        count = len(next(iter(self.values.values())))
        cause = Counter(self.failures).most_common(1)[0][0]
        return [f"The fit failed on {len(self.failures):,} of {count:,} {what}, which are left out. One cause: {cause}"]
