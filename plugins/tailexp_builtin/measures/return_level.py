"""The return level."""

from tailexp import Array, Batch, LossDistribution, Measure, require


class ReturnLevel(Measure):
    """q(1 - 1/period): the loss that is exceeded once in `period` observations on average."""

    is_quantile = True
    uses_level = False

    period: float = 1000.0

    def __post_init__(self) -> None:
        require(
            self.period > 1, f"measure.return_level.period counts observations, so it exceeds 1, not {self.period:g}."
        )

    @property
    def display_name(self) -> str:  # type: ignore[override]
        return f"loss exceeded once in {self.period:,.10g} observations"

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        return float(distribution.upper_quantile(1 / self.period))

    def evaluate_many(self, batch: Batch, level: float) -> Array:
        return batch.quantile(self.reads_from(level))

    def reads_from(self, level: float) -> float:
        return 1 - 1 / self.period
