"""Block maxima, and the law of one loss that goes with them."""

import math
from dataclasses import dataclass

import numpy as np

from tailexp import Array, Sample, Scaled
from tailexp_builtin.common.laws.gev import StandardGev
from tailexp_builtin.common.laws.gpd import excess_quantile

MOST_ANNUAL = 1.5  # A series with fewer losses than this in a year is one of annual maxima.


@dataclass(frozen=True)
class Blocks:
    """The maxima of a sample's blocks, oldest first.

    Attributes
    ----------
    maxima : ndarray of shape (blocks,)
    length : float
        The mean number of losses in these blocks.
    dropped : int
        The number of losses in the blocks that were left out.
    per_year : int or None
        The number of blocks in a year, if the calendar tells.
    quiet : int
        The number of further blocks in which a list of events has none. They have no maximum, and exceed no level.
    """

    maxima: Array
    length: float
    dropped: int
    per_year: int | None = None
    quiet: int = 0

    def one_loss_law(self, loc: float, scale: float, xi: float) -> Scaled:
        """The law H^(1/length) of one loss, if the maxima have the GEV law H. It is a GEV of the same shape."""
        length, count = max(self.length, 1.0), len(self.maxima)
        base = _OneOfBlock(xi, length, self.per_year, count / (count + self.quiet))
        return Scaled(base, loc + scale * float(excess_quantile(xi, length)), scale * length**-xi)


@dataclass(frozen=True)
class _OneOfBlock(StandardGev):
    """The standardised law of one loss, which reads return levels from the maxima that it was fitted to.

    A share `occupied` of the blocks have a maximum, of law H. The largest loss of a year then has the law
    (1 - occupied (1 - H))^blocks_per_year, however the losses cluster, and however many a block holds.
    """

    length: float
    blocks_per_year: int | None
    occupied: float

    def return_chance(self, years: float, per_year: float, events: bool) -> float:
        if self.blocks_per_year is None:
            return super().return_chance(years, per_year, events)
        of_maximum = -math.expm1(math.log1p(-1 / years) / self.blocks_per_year) / self.occupied
        return of_maximum if of_maximum >= 1 else -math.expm1(math.log1p(-of_maximum) / self.length)


def fixed_blocks(losses: Array, length: int) -> Blocks:
    """Blocks of `length` losses, which come oldest first. The oldest remainder is dropped."""
    dropped = len(losses) % length
    return Blocks(losses[dropped:].reshape(-1, length).max(axis=1), length, dropped)


def is_annual(sample: Sample) -> bool:
    """Whether the losses are annual maxima already: about one a year, and not events that come at random."""
    rate = sample.per_year
    if rate is None and sample.dates is not None and sample.dates[-1] > sample.dates[0]:
        rate = (len(sample) - 1) * float(np.timedelta64(365, "D") / (sample.dates[-1] - sample.dates[0]))
    return not sample.events and rate is not None and rate < MOST_ANNUAL
