"""The chance of a given loss."""

from tailexp import Findings, LossDistribution, Measure


class TailProbability(Measure):
    """The probability of a loss above a given one.

    It is :math:`P(X > x)` for the loss :math:`X`, and ignores the level. It warns if :math:`x` lies where the fitted
    law cannot be trusted, as below the threshold of a tail model.

    Parameters
    ----------
    loss : float, default 0
        The amount :math:`x`, in the units of the losses.

    Examples
    --------
    >>> import tailexp
    >>> law = tailexp.Empirical(range(1, 101))
    >>> tailexp.create("measure", "tail_probability", loss=90).evaluate(law, 0.99)
    0.1
    """

    is_amount = False
    uses_level = False
    is_probability = True

    loss: float = 0.0

    @property
    def display_name(self) -> str:  # type: ignore[override]
        return f"chance of a loss above {self.loss:,.10g}"

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        return float(distribution.survival(self.loss))

    def reads_from(self, level: float) -> None:
        return None

    def explain(self, distribution: LossDistribution, level: float) -> Findings:
        probability = self.evaluate(distribution, level)
        caution = distribution.caution(1 - probability) if probability < 1 else None
        return Findings(warnings=[f"For the chance of a loss above {self.loss:,.10g}: {caution}"] if caution else [])
