"""The standard deviation."""

import math

import numpy as np

from tailexp import LossDistribution, Measure


class StandardDeviation(Measure):
    r"""The standard deviation of the loss.

    .. math:: \sqrt{E (X - E X)^2}

    It is that of the fitted law of the loss :math:`X`, so under historical simulation its divisor is the number of
    losses. It is infinite if either tail has an index of 2 or less, and ignores the level.
    """

    display_name = "standard deviation"
    uses_level = False

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        mean = distribution.integral()
        if min(distribution.tail_indices) <= 2 or not math.isfinite(mean):
            return math.inf
        return math.sqrt(distribution.expect(lambda x: np.square(x - mean), power=2))

    def reads_from(self, level: float) -> None:
        return None
