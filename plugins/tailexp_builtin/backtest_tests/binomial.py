"""The binomial z test."""

import math

import numpy as np
from scipy import special

from tailexp import BacktestTest, Forecasts, Verdict


class Binomial(BacktestTest):
    r"""Is the count of violations near its mean? (Jorion, Value at Risk)

    With :math:`x` violations in :math:`n` days and :math:`p` = 1 - level,

    .. math:: z = \frac{x - n p}{\sqrt{n p (1 - p)}}

    is about standard normal under a right model. It reports `binomial_stat`, the two-sided `binomial_p`, and
    `binomial_exact_p`, the binomial chance of a count at least as far from :math:`n p`.

    References
    ----------
    Jorion. Value at Risk.
    """

    place = 10
    question = "count"

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        days, count, rate = len(forecasts), int(forecasts.violations.sum()), 1 - forecasts.level
        mean = days * rate
        z = (count - mean) / math.sqrt(mean * (1 - rate))
        distance = abs(count - mean) - 1e-7  # rounding must not break a tie with the other side
        low, high = math.floor(mean - distance), math.ceil(mean + distance)
        below = special.bdtr(low, days, rate) if low >= 0 else 0.0
        above = special.bdtrc(high - 1, days, rate) if high <= days else 0.0
        remark = f"The count lies {abs(z):.1f} standard deviations {'above' if z > 0 else 'below'} its mean."
        return Verdict(z, float(2 * special.ndtr(-abs(z))), min(float(below + above), 1.0), remark)
