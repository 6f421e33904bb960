"""Value at risk."""

from tailexp import Array, Batch, LossDistribution, Measure


class ValueAtRisk(Measure):
    """VaR = q(a): the smallest loss that is exceeded with a chance of at most 1 - a."""

    display_name = "VaR"
    is_quantile = True

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        return float(distribution.quantile(level))

    def evaluate_many(self, batch: Batch, level: float) -> Array:
        return batch.quantile(level)
