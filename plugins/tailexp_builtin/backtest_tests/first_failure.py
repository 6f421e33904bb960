"""Kupiec's test of the time until the first failure."""

import math
from bisect import bisect_left

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailexp import Array, BacktestTest, Forecasts, Verdict
from tailexp_builtin.common.violations.remarks import counted


def waiting_ratio(wait: ArrayLike, rate: float) -> Array:
    """-2 log[p (1 - p)^(v - 1) / ((1/v) (1 - 1/v)^(v - 1))] for a violation on the v-th day of waiting."""
    v = np.asarray(wait, dtype=float)
    return np.maximum(2 * (special.rel_entr(v - 1, v * (1 - rate)) - np.log(v * rate)), 0)


class FirstFailure(BacktestTest):
    """Did the first violation come too soon or too late? (Kupiec, 1995)

    The likelihood ratio is chi-square with one degree of freedom; the exact p-value is from the geometric law.
    A record with no violation that outlasts the mean wait is judged as if one came the next day, which
    understates the evidence.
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
        return Verdict(statistic, float(special.chdtrc(1, statistic)), _exact(statistic, rate), remark)


def _exact(statistic: float, rate: float) -> float:
    """The ratio falls until the mean wait and then rises, so the waits as extreme are two tails."""
    bar, mean = statistic - 1e-9 * (1 + statistic), int(1 / rate)
    early = bisect_left(range(1, mean + 1), True, key=lambda wait: bool(waiting_ratio(wait, rate) < bar))
    late = mean + bisect_left(range(mean + 1, 2**53), True, key=lambda wait: bool(waiting_ratio(wait, rate) >= bar))
    return min(-math.expm1(early * math.log1p(-rate)) + math.exp(late * math.log1p(-rate)), 1.0)
