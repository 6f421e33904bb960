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
    r"""Do violations follow one another more often than chance allows?

    With :math:`t_1 < t_2 < \dots` the days of violation, the statistic counts those that come soon after another:

    .. math:: K = \sum_{i \ge 2} 1\{t_i - t_{i-1} \le s\}

    The span :math:`s` is five days; below level 0.95 it is 0.25/(1 - level), rounded and at least 1. One more
    violation never lowers :math:`K`, so, unlike the tests of independence, this one cannot be passed by doing worse.

    It reports `close_violations_stat` and `close_violations_p`, and enters the verdict. The p-value is exact down to
    1e-12: the chance of as many among independent violations at the stated rate.
    """

    place = 25
    question = "clusters"
    decides = True

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        days, rate = len(forecasts), 1 - forecasts.level
        hit_days = np.flatnonzero(forecasts.violations)
        span = min(max(round(MOST_IN_SPAN / rate), 1), WEEK)
        close = int((np.diff(hit_days) <= span).sum())
        p_value = chance_of_as_many(close, days, rate, span)
        # Given their number, each wait is short with about this chance. The waits are taken as independent.
        short_wait_chance = 1 - (1 - len(hit_days) / days) ** span
        given_count = float(special.bdtrc(close - 1, len(hit_days) - 1, short_wait_chance)) if close else 1.0
        remark = (
            f"{counted(close, 'violation') if close else 'No violation'} came within {counted(span, forecasts.period)} "
            f"of the one before, {expected(_expected_close(days, rate, span))}."
        )
        return Verdict(close, p_value, remark=remark, least_p=LEAST_P, p_given_count=given_count)


def chance_of_as_many(close: int, days: int, rate: float, span: int) -> float:
    """P(K >= `close`), where K counts the violations that come at most `span` days after another.

    The days since the last violation are a Markov chain. With each close violation marked by z, a power of its
    transition matrix gives E z^K; at the roots of unity that is the Fourier transform of the law of K.
    """
    mean = _expected_close(days, rate, span)
    size = int(mean + 20 * math.sqrt(mean) + 64)  # K is practically never so large.
    if close == 0 or close >= size:
        return 1.0 if close == 0 else LEAST_P
    # State i is i quiet days since the last violation; the last state is `span` or more.
    states = np.arange(span + 1)
    transition = np.zeros((size // 2 + 1, span + 1, span + 1), dtype=complex)
    z = np.exp(-2j * np.pi * np.arange(len(transition)) / size)  # One matrix for each; the other roots are conjugates.
    transition[:, states, np.minimum(states + 1, span)] = 1 - rate  # a quiet day
    transition[:, :span, 0] = rate * z[:, None]  # a close violation
    transition[:, span, 0] = rate  # any other violation
    # A record starts in the last state, with no violation behind it, and may end in any.
    generating_function = np.linalg.matrix_power(transition, days)[:, span].sum(axis=1)
    chances = np.fft.irfft(generating_function, size)
    # Rounding must not let the tail rise again.
    tail = np.minimum.accumulate(np.cumsum(chances[::-1])[::-1])
    return float(np.clip(tail[close], LEAST_P, 1))


def _expected_close(days: int, rate: float, span: int) -> float:
    """E K: for each wait up to the span, the places where it fits times its chance."""
    return sum(max(days - wait, 0) * rate**2 * (1 - rate) ** (wait - 1) for wait in range(1, span + 1))
