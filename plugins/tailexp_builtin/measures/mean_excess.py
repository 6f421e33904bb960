"""The mean excess over VaR."""

from tailexp import Array, Batch, LossDistribution, Measure


class MeanExcess(Measure):
    """ES - VaR. Some texts call this expected shortfall, but it is neither monotone nor subadditive."""

    display_name = "mean excess over VaR"

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        return distribution.integral(level, 1.0) / (1 - level) - float(distribution.quantile(level))

    def evaluate_many(self, batch: Batch, level: float) -> Array:
        return batch.integral(level, 1.0) / (1 - level) - batch.quantile(level)
