"""Kupiec's proportion-of-failures test."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailexp import Array, BacktestTest, Forecasts, Verdict
from tailexp_builtin.common.violations.remarks import counted, expected


def coverage_ratio(violations: ArrayLike, days: int, rate: float) -> Array:
    """2 [x log(x/(n p)) + (n - x) log((n - x)/(n (1 - p)))], with 0 log 0 = 0."""
    x = np.asarray(violations, dtype=float)
    return np.maximum(2 * (special.rel_entr(x, days * rate) + special.rel_entr(days - x, days * (1 - rate))), 0)


class Kupiec(BacktestTest):
    """Do violations come at the stated rate? (Kupiec, 1995)

    The likelihood ratio is chi-square with one degree of freedom. The exact p-value is the binomial chance
    of a ratio at least as large.
    """

    place = 0
    question = "count"
    decides = True

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        days, count, rate = len(forecasts), int(forecasts.violations.sum()), 1 - forecasts.level
        ratios = coverage_ratio(np.arange(days + 1), days, rate)
        statistic = float(ratios[count])
        milder = np.flatnonzero(ratios < statistic * (1 - 1e-9))
        exact = 1.0
        if len(milder):
            exact = special.bdtrc(milder[-1], days, rate) + (
                special.bdtr(milder[0] - 1, days, rate) if milder[0] else 0
            )
        seen = f"{counted(count, 'violation')} in {counted(days, forecasts.period)}"
        remark = f"There {'was' if count == 1 else 'were'} {seen}, {expected(days * rate)}."
        return Verdict(statistic, float(special.chdtrc(1, statistic)), float(exact), remark)
