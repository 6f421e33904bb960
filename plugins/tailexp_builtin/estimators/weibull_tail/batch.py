"""Weibull tails over many samples: the fast path of `weibull_tail`."""

from dataclasses import dataclass, field

import numpy as np

from tailexp import Array, Batch, Empirical, Indices, Samples, TailexpError
from tailexp_builtin.common.laws.spliced import EDGE, Spliced
from tailexp_builtin.common.laws.weibull import WeibullAbove, growth, growth_integral


def weibull_tail(sample_law: Empirical, share: float, p: float, depth: float, threshold: float) -> Spliced:
    return Spliced(sample_law, share, WeibullAbove(p, depth, threshold), threshold)


@dataclass
class WeibullTails(Batch):
    """The top `share` of each sample follows a `WeibullAbove`. A failed member has NaN for `p`."""

    samples: Samples
    share: Array
    p: Array
    depth: Array
    threshold: Array
    failures: dict[int, str] = field(default_factory=dict)
    warnings: dict[int, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.p)

    def __getitem__(self, index: int) -> Spliced:
        if index in self.failures:
            raise TailexpError(self.failures[index])
        numbers = (float(row[index]) for row in (self.share, self.p, self.depth, self.threshold))
        return weibull_tail(Empirical(self.samples.losses(index)), *numbers)

    def quantiles(self, members: Indices, levels: Array) -> Array:
        share, p, depth, threshold = (row[members, None] for row in (self.share, self.p, self.depth, self.threshold))
        with np.errstate(divide="ignore"):
            values = threshold * growth(p, depth, -np.log(np.minimum((1 - levels) / share, 1)))
        body = (1 - levels > share + EDGE).any(axis=1)
        values[body] = super().quantiles(members[body], levels[body])
        return values

    def integral(self, low: float, high: float) -> Array:
        if high < 1 or (1 - low > self.share + EDGE).any():
            return super().integral(low, high)
        return self.share * self.threshold * growth_integral(self.p, self.depth, (1 - low) / self.share)
