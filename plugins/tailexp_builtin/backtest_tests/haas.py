"""Haas's tests of the times between failures."""

import math

import numpy as np

from tailexp import Array, BacktestTest, Forecasts, Verdict
from tailexp_builtin.backtest_tests.first_failure import waiting_ratio
from tailexp_builtin.backtest_tests.kupiec import coverage_ratio
from tailexp_builtin.common.violations.waits import Waits, independent_waits, simulated_verdict

LABELS = ("", "independence")


class Haas(BacktestTest):
    r"""Is each wait for a violation of a likely length? (Haas, 2001)

    Let :math:`v_1, \dots, v_x` be the waits for the :math:`x` violations, in days, :math:`LR(v)` the likelihood ratio
    of `first_failure`, and :math:`LR_{uc}` that of `kupiec`.

    .. math:: LR_{ind} = \sum_{i=1}^x LR(v_i), \qquad LR_{mix} = LR_{ind} + LR_{uc}

    The row `haas_independence` tests the first, with :math:`x` degrees of freedom (MATLAB's tbfi), and the row `haas`
    the second, with one more (tbf). Each reports `_stat`, `_p` and `_exact_p`, and takes a violation. Each term's
    mean is above 1, so the chi-square law of `_p` fails at any length; `_exact_p` is simulated from records with a
    violation.

    References
    ----------
    Haas (2001). New methods in backtesting.
    """

    place = 50
    question = "clusters"

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> list[Verdict]:
        days, rate, hit_days = len(forecasts), 1 - forecasts.level, np.flatnonzero(forecasts.violations)
        if not len(hit_days):
            return [Verdict(math.nan, math.nan, math.nan, "It takes a violation.", label) for label in LABELS]
        observed = _ratios(Waits.of(hit_days[None], days), days, rate)[:, 0].tolist()
        null = _ratios(independent_waits(rng, days, rate), days, rate)
        mean_wait = f"The mean wait for a violation was {(hit_days[-1] + 1) / len(hit_days):,.1f} {forecasts.period}s."
        return [
            simulated_verdict(observed[0], len(hit_days) + 1, null[0], "It joins kupiec and haas_independence."),
            simulated_verdict(observed[1], len(hit_days), null[1], mean_wait, "independence"),
        ]


def _ratios(waits: Waits, days: int, rate: float) -> Array:
    """The statistics of the two rows, in the order of `LABELS`: shape (2, records)."""
    of_waits = waiting_ratio(waits.first, rate) + (waits.weights * waiting_ratio(waits.lengths, rate)).sum(axis=1)
    return np.stack([of_waits + coverage_ratio(waits.count, days, rate), of_waits])
