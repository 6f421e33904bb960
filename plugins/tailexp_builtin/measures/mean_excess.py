"""The mean excess over VaR."""

from tailexp import Array, Batch, LossDistribution, Measure


class MeanExcess(Measure):
    r"""The mean excess over VaR: ES less VaR.

    .. math:: \frac{1}{1 - a} \int_a^1 q(u) \, du - q(a)

    Here :math:`q` is the quantile function of the loss. Some texts call this expected shortfall, but it is neither
    monotone nor subadditive.

    Parameters
    ----------
    level : float or None, default None
        Confidence level :math:`a` of this measure; None takes the level of the run.

    Examples
    --------
    >>> import tailexp
    >>> law = tailexp.Empirical(range(1, 101))
    >>> round(tailexp.create("measure", "mean_excess").evaluate(law, 0.95), 6)
    3.0
    """

    display_name = "mean excess over VaR"

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        return distribution.integral(level, 1.0) / (1 - level) - float(distribution.quantile(level))

    def evaluate_many(self, batch: Batch, level: float) -> Array:
        return batch.integral(level, 1.0) / (1 - level) - batch.quantile(level)
