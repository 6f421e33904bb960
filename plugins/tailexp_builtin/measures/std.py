"""The standard deviation."""

import math

import numpy as np

from tailexp import LossDistribution, Measure


class StandardDeviation(Measure):
    """The law's standard deviation, which for a sample has the divisor n; infinite without a second moment."""

    display_name = "standard deviation"
    uses_level = False

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        mean = distribution.integral()
        if min(distribution.tail_indices) <= 2 or not math.isfinite(mean):
            return math.inf
        return math.sqrt(distribution.expect(lambda x: np.square(x - mean), power=2))

    def reads_from(self, level: float) -> None:
        return None
