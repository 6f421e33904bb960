"""Expected shortfall."""

from tailexp import Array, Batch, LossDistribution, Measure


class ExpectedShortfall(Measure):
    """ES = the mean of q(u) over a < u < 1 (Acerbi and Tasche, 2002); infinite when the mean loss is."""

    display_name = "ES"

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        return distribution.integral(level, 1.0) / (1 - level)

    def evaluate_many(self, batch: Batch, level: float) -> Array:
        return batch.integral(level, 1.0) / (1 - level)
