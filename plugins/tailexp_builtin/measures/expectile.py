"""The expectile."""

import math

from tailexp import LossDistribution, Measure


class Expectile(Measure):
    """The e with a E[(X - e)+] = (1 - a) E[(e - X)+] (Newey and Powell, 1987); infinite when the mean loss is."""

    display_name = "expectile"

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        mean = expectile = distribution.integral()
        if not math.isfinite(mean):
            return math.inf if math.isnan(mean) else mean
        # Newton's method, which from the mean moves one way only, and on a sample ends exactly.
        for _ in range(200):
            chance = float(distribution.survival(expectile))
            above = distribution.integral(1 - chance, 1.0) if 1 - chance < 1 else 0.0
            weight = level * chance + (1 - level) * (1 - chance)
            step = (level * above + (1 - level) * (mean - above)) / weight - expectile
            expectile += step
            if abs(step) <= 1e-9 * abs(expectile - mean) + 1e-14 * abs(mean):
                return expectile
        return math.nan

    def reads_from(self, level: float) -> None:
        return None
