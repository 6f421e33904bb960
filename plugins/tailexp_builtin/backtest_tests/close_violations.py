"""The test of clusters that enters the verdict."""

import math

import numpy as np
from scipy import special

from tailexp import BacktestTest, Forecasts, Verdict
from tailexp_builtin.common.violations.remarks import counted, expected

WEEK = 5
# At low levels a week nearly always holds a violation, so the span shrinks until it holds about this many.
MOST_IN_SPAN = 0.25
# Fourier inversion resolves no smaller chance.
LEAST_P = 1e-12


class CloseViolations(BacktestTest):
    """Do violations follow one another more often than chance allows?

    The statistic counts the violations that come within five days of the one before (fewer days below level 0.95).
    Its p-value is exact: the chance of as many among independent violations at the stated rate. One more violation
    never lowers the count, so, unlike the tests of independence, it cannot be passed by doing worse.
    """

    place = 25
    question = "clusters"
    decides = True

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        days, rate, at = len(forecasts), 1 - forecasts.level, np.flatnonzero(forecasts.violations)
        span = min(max(round(MOST_IN_SPAN / rate), 1), WEEK)
        close = int((np.diff(at) <= span).sum())
        p_value = chance_of_as_many(close, days, rate, span)
        # Given their number, each wait is short with about this chance. The waits are taken as independent.
        short = 1 - (1 - len(at) / days) ** span
        given_count = float(special.bdtrc(close - 1, len(at) - 1, short)) if close else 1.0
        remark = (
            f"{counted(close, 'violation') if close else 'No violation'} came within {counted(span, forecasts.period)} "
            f"of the one before, {expected(_mean(days, rate, span))}."
        )
        return Verdict(close, p_value, remark=remark, least_p=LEAST_P, p_given_count=given_count)


def chance_of_as_many(close: int, days: int, rate: float, span: int) -> float:
    """P(K >= `close`), where K counts the violations that come at most `span` days after another.

    The days since the last violation are a Markov chain. With each close violation marked by z, a power of its
    transition matrix gives E z^K; at the roots of unity that is the Fourier transform of the law of K.
    """
    mean = _mean(days, rate, span)
    size = int(mean + 20 * math.sqrt(mean) + 64)  # K is practically never so large.
    if close == 0 or close >= size:
        return 1.0 if close == 0 else LEAST_P
    # State i is i quiet days since the last violation; the last state is `span` or more.
    states = np.arange(span + 1)
    step = np.zeros((size // 2 + 1, span + 1, span + 1), dtype=complex)
    step[:, states, np.minimum(states + 1, span)] = 1 - rate
    step[:, :span, 0] = rate * np.exp(-2j * np.pi * np.arange(len(step)) / size)[:, None]
    step[:, span, 0] = rate
    chances = np.fft.irfft(np.linalg.matrix_power(step, days)[:, span].sum(axis=1), size)
    # Rounding must not let the tail rise again.
    tail = np.minimum.accumulate(np.cumsum(chances[::-1])[::-1])
    return float(np.clip(tail[close], LEAST_P, 1))


def _mean(days: int, rate: float, span: int) -> float:
    """E K: for each wait up to the span, the places where it fits times its chance."""
    return sum(max(days - wait, 0) * rate**2 * (1 - rate) ** (wait - 1) for wait in range(1, span + 1))
