"""Haas's tests of the times between failures."""

import math

import numpy as np

from tailexp import Array, BacktestTest, Forecasts, Verdict
from tailexp_builtin.backtest_tests.first_failure import waiting_ratio
from tailexp_builtin.backtest_tests.kupiec import coverage_ratio
from tailexp_builtin.common.violations.waits import Waits, independent_waits, simulated

LABELS = ("", "independence")


class Haas(BacktestTest):
    """Is each wait for a violation of a likely length? (Haas, 2001)

    The row `independence` sums the ratio of `first_failure` over the x waits, with x degrees of freedom
    (MATLAB's tbfi). The main row adds Kupiec's ratio and one degree (tbf). Each term's mean is above 1, so the
    chi-square law fails at any length; the p-value is simulated from records with a violation.
    """

    place = 50
    question = "clusters"

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> list[Verdict]:
        days, rate, at = len(forecasts), 1 - forecasts.level, np.flatnonzero(forecasts.violations)
        if not len(at):
            return [Verdict(math.nan, math.nan, math.nan, "It takes a violation.", label) for label in LABELS]
        seen = _ratios(Waits.of(at[None], days), days, rate)[:, 0].tolist()
        null = _ratios(independent_waits(rng, days, rate), days, rate)
        mean_wait = f"The mean wait for a violation was {(at[-1] + 1) / len(at):,.1f} {forecasts.period}s."
        return [
            simulated(seen[0], len(at) + 1, null[0], "It joins kupiec and haas_independence."),
            simulated(seen[1], len(at), null[1], mean_wait, "independence"),
        ]


def _ratios(waits: Waits, days: int, rate: float) -> Array:
    spacing = waiting_ratio(waits.first, rate) + (waits.weights * waiting_ratio(waits.lengths, rate)).sum(axis=1)
    return np.stack([spacing + coverage_ratio(waits.count, days, rate), spacing])
