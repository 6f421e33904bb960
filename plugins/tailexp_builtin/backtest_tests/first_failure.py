"""Kupiec's test of the time until the first failure."""

import math
from bisect import bisect_left

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailexp import Array, BacktestTest, Forecasts, Verdict
from tailexp_builtin.common.violations.remarks import counted


def waiting_ratio(wait: ArrayLike, rate: float) -> Array:
    """Kupiec's likelihood ratio for each `wait` v, where a violation has the daily chance p = `rate`.

    It is -2 log[p (1 - p)^(v - 1) / ((1/v) (1 - 1/v)^(v - 1))]. A wait is at least 1: it counts the day of violation.
    """
    v = np.asarray(wait, dtype=float)
    return np.maximum(2 * (special.rel_entr(v - 1, v * (1 - rate)) - np.log(v * rate)), 0)


class FirstFailure(BacktestTest):
    r"""Did the first violation come too soon or too late? (Kupiec, 1995)

    With the first violation on day :math:`v`, and :math:`p` = 1 - level,

    .. math:: LR = -2 \log \frac{p (1 - p)^{v - 1}}{(1/v) (1 - 1/v)^{v - 1}}

    is taken as chi-square with one degree of freedom. It reports `first_failure_stat`, `_p` and `_exact_p`; the last
    is from the geometric law. A record with no violation that outlasts the mean wait :math:`1/p` is judged as if one
    came the next day, which understates the evidence. A shorter one has no answer.

    References
    ----------
    Kupiec (1995). Techniques for verifying the accuracy of risk measurement models. Journal of Derivatives 3(2).
    """

    place = 20
    question = "count"

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        days, rate = len(forecasts), 1 - forecasts.level
        if forecasts.violations.any():
            wait = int(forecasts.violations.argmax()) + 1
            remark = f"The first violation took {counted(wait, forecasts.period)} to come."
        elif days * rate > 1:
            wait, remark = days + 1, f"No violation came in {counted(days, forecasts.period)}."
        else:
            return Verdict(math.nan, math.nan, math.nan, "There is no violation, and none is overdue.")
        statistic = float(waiting_ratio(wait, rate))
        return Verdict(statistic, float(special.chdtrc(1, statistic)), _exact_p(statistic, rate), remark)


def _exact_p(statistic: float, rate: float) -> float:
    """P(wait <= early) + P(wait > late): the ratio falls until the mean wait and then rises, so there are two tails."""
    cutoff = statistic - 1e-9 * (1 + statistic)  # Rounding must not break a tie.
    mean_wait = int(1 / rate)

    def is_extreme(wait: int) -> bool:
        return bool(waiting_ratio(wait, rate) >= cutoff)

    early = bisect_left(range(1, mean_wait + 1), True, key=lambda wait: not is_extreme(wait))
    late = mean_wait + bisect_left(range(mean_wait + 1, 2**53), True, key=is_extreme)
    log_quiet_day = math.log1p(-rate)
    return min(-math.expm1(early * log_quiet_day) + math.exp(late * log_quiet_day), 1.0)
