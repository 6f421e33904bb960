"""The mean."""

from tailexp import Array, Batch, LossDistribution, Measure


class Mean(Measure):
    """The expected loss; with `horizon=year`, the pure premium.

    It is infinite if the tail has an index of 1 or less, and ignores the level.

    Examples
    --------
    >>> import tailexp
    >>> round(tailexp.create("measure", "mean").evaluate(tailexp.Empirical(range(1, 101)), 0.99), 6)
    50.5
    """

    display_name = "mean"
    uses_level = False

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        return distribution.integral()

    def evaluate_many(self, batch: Batch, level: float) -> Array:
        return batch.integral(0.0, 1.0)

    def reads_from(self, level: float) -> None:
        return None
