"""The expectile."""

import math

from tailexp import LossDistribution, Measure

MAX_ITERATIONS = 200


class Expectile(Measure):
    r"""The expectile of the loss at the level.

    .. math:: a \, E \max(X - e, 0) = (1 - a) \, E \max(e - X, 0)

    The expectile is the :math:`e` that solves this for the loss :math:`X`. It is the mean at :math:`a = 1/2`, coherent
    from there up, and infinite when the mean is.

    Parameters
    ----------
    level : float or None, default None
        Confidence level :math:`a` of this measure; None takes the level of the run.

    References
    ----------
    Newey and Powell (1987).

    Examples
    --------
    >>> import tailexp
    >>> law = tailexp.Empirical(range(1, 101))
    >>> round(tailexp.create("measure", "expectile").evaluate(law, 0.5), 6)
    50.5
    """

    display_name = "expectile"

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        mean = expectile = distribution.integral()
        if not math.isfinite(mean):
            return math.inf if math.isnan(mean) else mean
        # Newton's method, which from the mean moves one way only, and on a sample ends exactly.
        # Each step goes to the mean with weight `level` on the losses above the current value, 1 - level on the rest.
        for _ in range(MAX_ITERATIONS):
            survival = float(distribution.survival(expectile))
            partial_mean = distribution.integral(1 - survival, 1.0) if 1 - survival < 1 else 0.0
            total_weight = level * survival + (1 - level) * (1 - survival)
            step = (level * partial_mean + (1 - level) * (mean - partial_mean)) / total_weight - expectile
            expectile += step
            if abs(step) <= 1e-9 * abs(expectile - mean) + 1e-14 * abs(mean):
                return expectile
        return math.nan

    def reads_from(self, level: float) -> None:
        return None
