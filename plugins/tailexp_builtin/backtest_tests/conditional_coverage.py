"""Christoffersen's test of conditional coverage."""

import math

import numpy as np
from scipy import special

from tailexp import Array, BacktestTest, Forecasts, Verdict
from tailexp_builtin.backtest_tests.kupiec import coverage_ratio
from tailexp_builtin.common.violations.transitions import Transitions, exact_p


class ConditionalCoverage(BacktestTest):
    """Do violations come at the stated rate, whatever happened the day before? (Christoffersen, 1998)

    .. math:: LR_{cc} = LR_{uc} + LR_{ind}

    The sum of the likelihood ratios of `kupiec` (uc) and `independence` (ind) is chi-square with two degrees of
    freedom. It reports `conditional_coverage_stat`, `_p` and `_exact_p`. The last sums over all records of
    independent violations at the stated rate, and is left out once 100 back-to-back violations are expected.

    References
    ----------
    Christoffersen (1998). Evaluating interval forecasts. International Economic Review 39(4).
    """

    place = 40
    question = "clusters"

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        if len(forecasts) < 2:
            return Verdict(math.nan, math.nan, math.nan, "It takes two days.")
        observed, rate = Transitions.of(forecasts), 1 - forecasts.level

        def ratio(records: Transitions) -> Array:
            return coverage_ratio(records.count, records.days, rate) + records.likelihood_ratio()

        statistic, exact = float(ratio(observed)), exact_p(ratio, observed, rate)
        return Verdict(statistic, float(special.chdtrc(2, statistic)), exact, "It joins kupiec and independence.")
