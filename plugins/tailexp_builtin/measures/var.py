"""Value at risk."""

from tailexp import Array, Batch, LossDistribution, Measure


class ValueAtRisk(Measure):
    r"""Value at risk: the quantile of the loss at the level.

    .. math:: \mathrm{VaR}_a = \inf \{x : P(X \le x) \ge a\}

    It is the smallest amount that the loss :math:`X` exceeds with a probability of at most :math:`1 - a`, in the units
    of the losses. It is not subadditive.

    Parameters
    ----------
    level : float or None, default None
        Confidence level :math:`a` of this measure; None takes the level of the run.

    Examples
    --------
    >>> import tailexp
    >>> law = tailexp.Empirical(range(1, 101))
    >>> tailexp.create("measure", "var").evaluate(law, 0.95)
    95.0
    """

    display_name = "VaR"
    is_quantile = True

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        return float(distribution.quantile(level))

    def evaluate_many(self, batch: Batch, level: float) -> Array:
        return batch.quantile(level)
