"""Trimmed VaR, also called range VaR."""

from tailexp import Array, Batch, LossDistribution, Measure, Setup, require


class TrimmedVar(Measure):
    """The mean of q(u) over a < u < `upper`: ES without the farthest tail (Cont, Deguest and Scandolo, 2010)."""

    display_name = "trimmed VaR"

    upper: float | None = None

    def check(self, setup: Setup) -> None:
        self._upper(setup.procedure.level)

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        return distribution.integral(level, self._upper(level)) / (self._upper(level) - level)

    def evaluate_many(self, batch: Batch, level: float) -> Array:
        return batch.integral(level, self._upper(level)) / (self._upper(level) - level)

    def _upper(self, level: float) -> float:
        upper = 1 - (1 - level) / 10 if self.upper is None else self.upper
        require(
            level < upper <= 1,
            f"measure.trimmed_var.upper must lie above the level {level:g} and at most at 1, not at {upper:g}.",
        )
        return upper
