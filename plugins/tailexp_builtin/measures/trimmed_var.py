"""Trimmed VaR, also called range VaR."""

from tailexp import Array, Batch, LossDistribution, Measure, Setup, require


class TrimmedVar(Measure):
    r"""Trimmed VaR: the mean of the quantiles between the level and an upper level.

    .. math:: \frac{1}{b - a} \int_a^b q(u) \, du

    Here :math:`q` is the quantile function of the loss. This is ES without the farthest tail, so a few outliers cannot
    carry its historical estimate away.

    Parameters
    ----------
    upper : float or None, default None
        The upper level :math:`b`, above :math:`a` and at most 1. None leaves out a tenth of the tail: 0.999 at level
        0.99.
    level : float or None, default None
        Confidence level :math:`a` of this measure; None takes the level of the run.

    References
    ----------
    Cont, Deguest and Scandolo (2010).

    Examples
    --------
    >>> import tailexp
    >>> law = tailexp.Empirical(range(1, 101))
    >>> round(tailexp.create("measure", "trimmed_var", upper=0.98).evaluate(law, 0.95), 6)
    97.0
    """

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
