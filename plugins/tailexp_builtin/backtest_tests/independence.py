"""Christoffersen's test of independence."""

import math

import numpy as np
from scipy import special

from tailexp import BacktestTest, Forecasts, Verdict
from tailexp_builtin.common.violations.remarks import counted
from tailexp_builtin.common.violations.transitions import Transitions, exact_p


class Independence(BacktestTest):
    r"""Does a violation change the chance of one the next day? (Christoffersen, 1998)

    Let :math:`n_{ij}` count the days in state :math:`j` that follow a day in state :math:`i`, where 1 is a violation
    and 0 is none. A dot sums over its index. The likelihood ratio of a Markov chain to independent days,

    .. math:: LR_{ind} = 2 \sum_{i,j} n_{ij} \log \frac{n_{ij} \, n_{\cdot\cdot}}{n_{i\cdot} \, n_{\cdot j}}

    is chi-square with one degree of freedom. It reports `independence_stat`, `_p` and `_exact_p`. The last is among
    the records with as many violations, so a wrong rate alone does not reject; it is left out once 100 back-to-back
    violations are expected.

    References
    ----------
    Christoffersen (1998). Evaluating interval forecasts. International Economic Review 39(4).
    """

    place = 30
    question = "clusters"

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        if len(forecasts) < 2:
            return Verdict(math.nan, math.nan, math.nan, "It takes two days.")
        observed = Transitions.of(forecasts)
        statistic = float(observed.likelihood_ratio())
        exact = exact_p(Transitions.likelihood_ratio, observed, rate=None)
        remark = f"{counted(int(observed.count - observed.runs), 'violation')} came straight after another."
        return Verdict(statistic, float(special.chdtrc(1, statistic)), exact, remark)
