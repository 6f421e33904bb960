"""Du and Escanciano's tests of cumulative violations."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from tailexp import Array, BacktestTest, Forecasts, Indices, Verdict
from tailexp_builtin.common.violations.simulated_p import (
    LEAST_P,
    MOST_VIOLATIONS,
    SCENARIOS,
    share_as_large,
    unanswered,
)


class DuEscanciano(BacktestTest):
    r"""Do violations go as deep into the tail as they should, and independently? (Du and Escanciano, 2017)

    With :math:`p` = 1 - level and :math:`u_t` the forecast chance of a loss larger than that of day :math:`t`, the
    cumulative violation :math:`H_t` is :math:`(p - u_t)/p` on a day of violation and 0 on others. Over :math:`n` days,

    .. math:: U = \frac{\sqrt{n} (\bar H - p/2)}{\sqrt{p (1/3 - p/4)}}, \qquad C = n r^2

    where :math:`\bar H` is the mean of :math:`H`, and :math:`r` its first autocorrelation about :math:`p/2`.

    The row `du_escanciano_unconditional` tests :math:`U`: standard normal, two-sided. `du_escanciano_conditional`
    tests :math:`C`: chi-square with one degree of freedom; it needs a violation and two days. Each row reports
    `_stat`, `_p` and `_exact_p`. The last comes from 1,999 records of independent uniform :math:`u`, when at most
    1,500 violations are expected.

    References
    ----------
    Du and Escanciano (2017). Backtesting expected shortfall: accounting for tail risk. Management Science 63(4).
    """

    needs = frozenset({"tail_probability"})
    place = 120
    question = "depth"

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> list[Verdict]:
        assert forecasts.tail_probability is not None
        days, rate = len(forecasts), 1 - forecasts.level
        cumulative = np.maximum(1 - forecasts.tail_probability[forecasts.violations] / rate, 0)
        if np.isnan(cumulative).any():
            return [unanswered("A tail probability is missing.", label) for label in ("unconditional", "conditional")]
        observed = _moments(np.flatnonzero(forecasts.violations), cumulative, 1, days, rate)
        mean, correlation = (float(moment[0]) for moment in observed)
        exact_mean = exact_correlation = None
        least_conditional_p = 0.0
        if days * rate <= MOST_VIOLATIONS:
            # Under a right model H is uniform on a day of violation. One long record is cut into the scenarios.
            hit_days = _violation_days(SCENARIOS * days, rate, rng)
            means, correlations = _moments(hit_days, rng.random(len(hit_days)), SCENARIOS, days, rate)
            exact_mean = min(1.0, 2 * min(share_as_large(means, mean), share_as_large(-means, -mean)))
            has_violation = means > 0  # The conditional test answers only then.
            exact_correlation = share_as_large(correlations[has_violation] ** 2, correlation**2)
            least_conditional_p = 1 / (1 + int(np.count_nonzero(has_violation)))
        z = (mean - rate / 2) * math.sqrt(days / (rate * (1 / 3 - rate / 4)))
        remark = f"The cumulative violations add up to {2 * mean / rate:.0%} of what was forecast."
        unconditional = Verdict(
            z, float(2 * special.ndtr(-abs(z))), exact_mean, remark, "unconditional", least_p=2 * LEAST_P
        )
        if days < 2 or not len(cumulative):
            conditional = unanswered("It takes two days." if days < 2 else "It takes a violation.", "conditional")
        else:
            statistic = days * correlation**2
            remark = f"The cumulative violations have an autocorrelation of {correlation:.2f}."
            p_value = float(special.chdtrc(1, statistic))
            conditional = Verdict(
                statistic, p_value, exact_correlation, remark, "conditional", least_p=least_conditional_p
            )
        return [unconditional, replace(conditional, question="clusters")]


def _violation_days(days: int, rate: float, rng: np.random.Generator) -> Indices:
    """The days of violation of a right model, drawn by their gaps so that quiet days cost nothing."""
    ample = int(days * rate + 10 * math.sqrt(days * rate)) + 20
    hit_days = np.cumsum(rng.geometric(rate, ample)) - 1
    return hit_days[hit_days < days]


def _moments(hit_days: Indices, cumulative: Array, records: int, days: int, rate: float) -> tuple[Array, Array]:
    """Each record's mean of H, and its first autocorrelation about c = rate/2.

    The records, of n = `days` days each, are laid end to end. H is `cumulative` on `hit_days` and else 0, so the
    centred sums are expanded into sums over the violations alone:

        sum (H_t - c)^2               = sum H_t^2 - 2 c sum H_t + n c^2
        sum (H_t - c) (H_(t-1) - c)   = sum H_t H_(t-1) - c (2 sum H_t - H_1 - H_n) + (n - 1) c^2
    """
    record, day = np.divmod(hit_days, days)
    centre, pairs = rate / 2, max(days - 1, 1)
    total = np.bincount(record, cumulative, records)
    squares = np.bincount(record, cumulative**2, records)
    first_and_last = sum(np.bincount(record[end], cumulative[end], records) for end in (day == 0, day == days - 1))
    # The violations that come straight after another of the same record.
    second = 1 + np.flatnonzero((np.diff(hit_days) == 1) & (day[1:] > 0))
    products = np.bincount(record[second], cumulative[second] * cumulative[second - 1], records)
    covariance = (products - centre * (2 * total - first_and_last)) / pairs + centre**2
    variance = (squares - 2 * centre * total) / days + centre**2
    return total / days, covariance / np.maximum(variance, 1e-12 * centre**2)
