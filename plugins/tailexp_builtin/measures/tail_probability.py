"""The chance of a given loss."""

from tailexp import Findings, LossDistribution, Measure


class TailProbability(Measure):
    """P(X > `loss`)."""

    is_amount = False
    uses_level = False

    loss: float = 0.0

    @property
    def display_name(self) -> str:  # type: ignore[override]
        return f"chance of a loss above {self.loss:,.10g}"

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        return float(distribution.survival(self.loss))

    def reads_from(self, level: float) -> None:
        return None

    def explain(self, distribution: LossDistribution, level: float) -> Findings:
        chance = self.evaluate(distribution, level)
        caution = distribution.caution(1 - chance) if chance < 1 else None
        return Findings(warnings=[f"For the chance of a loss above {self.loss:,.10g}: {caution}"] if caution else [])
