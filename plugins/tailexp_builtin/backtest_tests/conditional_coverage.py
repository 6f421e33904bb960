"""Christoffersen's test of conditional coverage."""

import math

import numpy as np
from scipy import special

from tailexp import Array, BacktestTest, Forecasts, Verdict
from tailexp_builtin.backtest_tests.kupiec import coverage_ratio
from tailexp_builtin.common.violations.transitions import Transitions, exact_p


class ConditionalCoverage(BacktestTest):
    """Do violations come at the stated rate, whatever happened the day before? (Christoffersen, 1998)

    Kupiec's ratio plus that of independence is chi-square with two degrees of freedom.
    """

    place = 40
    question = "clusters"

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        if len(forecasts) < 2:
            return Verdict(math.nan, math.nan, math.nan, "It takes two days.")
        seen, rate = Transitions.of(forecasts), 1 - forecasts.level

        def ratio(records: Transitions) -> Array:
            return coverage_ratio(records.count, records.days, rate) + records.ratio()

        statistic, exact = float(ratio(seen)), exact_p(ratio, seen, rate)
        return Verdict(statistic, float(special.chdtrc(2, statistic)), exact, "It joins kupiec and independence.")
