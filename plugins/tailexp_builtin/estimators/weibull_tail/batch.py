"""Weibull tails over many samples: the fast path of `weibull_tail`."""

from dataclasses import dataclass, field

import numpy as np

from tailexp import Array, Batch, Empirical, Indices, Samples, TailexpError
from tailexp_builtin.common.laws.spliced import EDGE, Spliced
from tailexp_builtin.common.laws.weibull import WeibullAbove, threshold_multiple, threshold_multiple_integral


def weibull_tail(sample_law: Empirical, share: float, p: float, threshold_hazard: float, threshold: float) -> Spliced:
    """The law whose top `share` of the probability is a `WeibullAbove`, and whose rest is the sample's own."""
    return Spliced(sample_law, share, WeibullAbove(p, threshold_hazard, threshold), threshold)


@dataclass
class WeibullTails(Batch):
    """The `weibull_tail` laws of many samples. Each array has an entry for each sample, NaN where its fit failed."""

    samples: Samples
    share: Array
    p: Array
    threshold_hazard: Array
    threshold: Array
    failures: dict[int, str] = field(default_factory=dict)
    warnings: dict[int, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.p)

    def __getitem__(self, index: int) -> Spliced:
        if index in self.failures:
            raise TailexpError(self.failures[index])
        numbers = (float(row[index]) for row in (self.share, self.p, self.threshold_hazard, self.threshold))
        return weibull_tail(Empirical(self.samples.losses(index)), *numbers)

    def quantiles(self, members: Indices, levels: Array) -> Array:
        parameters = self.share, self.p, self.threshold_hazard, self.threshold
        share, p, threshold_hazard, threshold = (row[members, None] for row in parameters)
        with np.errstate(divide="ignore"):
            hazard = -np.log(np.minimum((1 - levels) / share, 1))
            values = threshold * threshold_multiple(p, threshold_hazard, hazard)
        below_threshold = (1 - levels > share + EDGE).any(axis=1)
        values[below_threshold] = super().quantiles(members[below_threshold], levels[below_threshold])
        return values

    def integral(self, low: float, high: float) -> Array:
        if high < 1 or (1 - low > self.share + EDGE).any():
            return super().integral(low, high)
        share_of_tail = (1 - low) / self.share
        return self.share * self.threshold * threshold_multiple_integral(self.p, self.threshold_hazard, share_of_tail)
