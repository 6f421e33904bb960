"""Kupiec's proportion-of-failures test."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailexp import Array, BacktestTest, Forecasts, Verdict
from tailexp_builtin.common.violations.remarks import counted, expected


def coverage_ratio(violations: ArrayLike, days: int, rate: float) -> Array:
    """Kupiec's likelihood ratio for each count x of `violations` in n `days`, at the daily chance p = `rate`.

    It is 2 [x log(x/(n p)) + (n - x) log((n - x)/(n (1 - p)))], with 0 log 0 = 0.
    """
    x = np.asarray(violations, dtype=float)
    return np.maximum(2 * (special.rel_entr(x, days * rate) + special.rel_entr(days - x, days * (1 - rate))), 0)


class Kupiec(BacktestTest):
    r"""Do violations come at the stated rate? (Kupiec, 1995)

    With :math:`x` violations in :math:`n` days and :math:`p` = 1 - level, the likelihood ratio

    .. math:: LR_{uc} = 2 \left(x \log \frac{x}{n p} + (n - x) \log \frac{n - x}{n (1 - p)}\right)

    is chi-square with one degree of freedom. Too few violations reject as well as too many. It reports `kupiec_stat`,
    `kupiec_p` and `kupiec_exact_p`, the binomial chance of a ratio at least as large, which enters the verdict.

    References
    ----------
    Kupiec (1995). Techniques for verifying the accuracy of risk measurement models. Journal of Derivatives 3(2).

    Examples
    --------
    Seven violations of a 99% VaR in 250 days:

    >>> import numpy as np, tailexp
    >>> losses = np.where(np.arange(250) < 7, 2.0, 0.0)
    >>> record = tailexp.Forecasts(0.99, np.arange(1, 251), losses, var=np.ones(250))
    >>> verdict = tailexp.create("backtest_test", "kupiec").judge(record, np.random.default_rng(0))
    >>> round(verdict.statistic, 2), round(verdict.exact_p, 3)
    (5.5, 0.014)
    """

    place = 0
    question = "count"
    decides = True

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        days, count, rate = len(forecasts), int(forecasts.violations.sum()), 1 - forecasts.level
        ratios = coverage_ratio(np.arange(days + 1), days, rate)
        statistic = float(ratios[count])
        # The ratio is convex in the count, so the counts with a smaller one are a range, and the rest two tails.
        milder = np.flatnonzero(ratios < statistic * (1 - 1e-9))
        exact = 1.0
        if len(milder):
            below = special.bdtr(milder[0] - 1, days, rate) if milder[0] else 0
            exact = special.bdtrc(milder[-1], days, rate) + below
        seen = f"{counted(count, 'violation')} in {counted(days, forecasts.period)}"
        remark = f"There {'was' if count == 1 else 'were'} {seen}, {expected(days * rate)}."
        return Verdict(statistic, float(special.chdtrc(1, statistic)), float(exact), remark)
