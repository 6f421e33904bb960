"""The standard deviation of the tail."""

import math

from tailexp import LossDistribution, Measure


class TailStd(Measure):
    """The root of the mean of (q(u) - ES)^2 over the levels u above the run's: how far bad losses scatter."""

    display_name = "tail deviation"

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        es = distribution.integral(level, 1) / (1 - level)
        if math.isinf(es):
            return math.inf
        return math.sqrt(distribution.expect(lambda x: (x - es) ** 2, level, 1, power=2) / (1 - level))
