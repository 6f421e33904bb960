"""Median shortfall."""

from tailexp import Array, Batch, LossDistribution, Measure


class MedianShortfall(Measure):
    r"""Median shortfall: the median of the losses beyond VaR.

    .. math:: \mathrm{MS}_a = q\left(\frac{1 + a}{2}\right)

    Here :math:`q` is the quantile function of the loss. Unlike ES it is finite however heavy the tail.

    Parameters
    ----------
    level : float or None, default None
        Confidence level :math:`a` of this measure; None takes the level of the run.

    References
    ----------
    Kou, Peng and Heyde (2013).

    Examples
    --------
    >>> import tailexp
    >>> law = tailexp.Empirical(range(1, 101))
    >>> tailexp.create("measure", "ms").evaluate(law, 0.9)
    95.0
    """

    display_name = "median shortfall"
    is_quantile = True

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        return float(distribution.quantile(self.reads_from(level)))

    def evaluate_many(self, batch: Batch, level: float) -> Array:
        return batch.quantile(self.reads_from(level))

    def reads_from(self, level: float) -> float:
        return (1 + level) / 2
