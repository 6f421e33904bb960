"""Christoffersen's test of independence."""

import math

import numpy as np
from scipy import special

from tailexp import BacktestTest, Forecasts, Verdict
from tailexp_builtin.common.violations.remarks import counted
from tailexp_builtin.common.violations.transitions import Transitions, exact_p


class Independence(BacktestTest):
    """Does a violation change the chance of one the next day? (Christoffersen, 1998)

    The likelihood ratio of a Markov chain to independent days is chi-square with one degree of freedom.
    The exact p-value is among the records with as many violations, so a wrong rate alone does not reject.
    """

    place = 30
    question = "clusters"

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        if len(forecasts) < 2:
            return Verdict(math.nan, math.nan, math.nan, "It takes two days.")
        seen = Transitions.of(forecasts)
        statistic, exact = float(seen.ratio()), exact_p(Transitions.ratio, seen, None)
        remark = f"{counted(int(seen.count - seen.runs), 'violation')} came straight after another."
        return Verdict(statistic, float(special.chdtrc(1, statistic)), exact, remark)
