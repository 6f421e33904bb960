"""Expected shortfall."""

from tailexp import Array, Batch, LossDistribution, Measure


class ExpectedShortfall(Measure):
    r"""Expected shortfall: the mean of the quantiles above the level.

    .. math:: \mathrm{ES}_a = \frac{1}{1 - a} \int_a^1 q(u) \, du

    Here :math:`q` is the quantile function of the loss. ES is coherent, has the units of the losses, and is infinite
    when their tail has no mean.

    Parameters
    ----------
    level : float or None, default None
        Confidence level :math:`a` of this measure; None takes the level of the run.

    References
    ----------
    Acerbi and Tasche (2002).

    Examples
    --------
    >>> import tailexp
    >>> law = tailexp.Empirical(range(1, 101))
    >>> round(tailexp.create("measure", "es").evaluate(law, 0.95), 6)
    98.0
    """

    display_name = "ES"

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        return distribution.integral(level, 1.0) / (1 - level)

    def evaluate_many(self, batch: Batch, level: float) -> Array:
        return batch.integral(level, 1.0) / (1 - level)
