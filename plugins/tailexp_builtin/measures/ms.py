"""Median shortfall."""

from tailexp import Array, Batch, LossDistribution, Measure


class MedianShortfall(Measure):
    """MS = q((1 + a)/2): the median of the losses beyond VaR (Kou, Peng and Heyde, 2013)."""

    display_name = "median shortfall"
    is_quantile = True

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        return float(distribution.quantile(self.reads_from(level)))

    def evaluate_many(self, batch: Batch, level: float) -> Array:
        return batch.quantile(self.reads_from(level))

    def reads_from(self, level: float) -> float:
        return (1 + level) / 2
