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
    """Do violations go as deep into the tail as they should, and independently? (Du and Escanciano, 2017)

    With p = 1 - level and u the forecast chance of a larger loss, the cumulative violation H is (p - u)/p on a day
    of violation and 0 on others. `unconditional` is sqrt(n) (mean H - p/2) / sqrt(p (1/3 - p/4)): standard normal,
    two-sided. `conditional` is n r^2, with r the first autocorrelation of H about p/2: chi-square with one degree
    of freedom; it needs a violation and two days. Exact p-values come from 1,999 records of independent uniform u,
    when at most 1,500 violations are expected.
    """

    needs = frozenset({"tail_probability"})
    place = 120
    question = "depth"

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> list[Verdict]:
        assert forecasts.tail_probability is not None
        days, rate = len(forecasts), 1 - forecasts.level
        depths = np.maximum(1 - forecasts.tail_probability[forecasts.violations] / rate, 0)
        if np.isnan(depths).any():
            return [unanswered("A tail probability is missing.", label) for label in ("unconditional", "conditional")]
        observed = _moments(np.flatnonzero(forecasts.violations), depths, 1, days, rate)
        mean, correlation = (float(moment[0]) for moment in observed)
        exact_mean = exact_correlation = None
        least = 0.0
        if days * rate <= MOST_VIOLATIONS:
            places = _violation_days(SCENARIOS * days, rate, rng)
            means, correlations = _moments(places, rng.random(len(places)), SCENARIOS, days, rate)
            exact_mean = min(1.0, 2 * min(share_as_large(means, mean), share_as_large(-means, -mean)))
            exact_correlation = share_as_large(correlations[means > 0] ** 2, correlation**2)
            least = 1 / (1 + int(np.count_nonzero(means > 0)))
        z = (mean - rate / 2) * math.sqrt(days / (rate * (1 / 3 - rate / 4)))
        remark = f"The cumulative violations add up to {2 * mean / rate:.0%} of what was forecast."
        overall = Verdict(z, float(2 * special.ndtr(-abs(z))), exact_mean, remark, "unconditional", least_p=2 * LEAST_P)
        if days < 2 or not len(depths):
            conditional = unanswered("It takes two days." if days < 2 else "It takes a violation.", "conditional")
        else:
            statistic = days * correlation**2
            remark = f"The cumulative violations have an autocorrelation of {correlation:.2f}."
            p_value = float(special.chdtrc(1, statistic))
            conditional = Verdict(statistic, p_value, exact_correlation, remark, "conditional", least_p=least)
        return [overall, replace(conditional, question="clusters")]


def _violation_days(days: int, rate: float, rng: np.random.Generator) -> Indices:
    """Drawn by their gaps, so that quiet days cost nothing."""
    ample = int(days * rate + 10 * math.sqrt(days * rate)) + 20
    places = np.cumsum(rng.geometric(rate, ample)) - 1
    return places[places < days]


def _moments(places: Indices, depths: Array, records: int, days: int, rate: float) -> tuple[Array, Array]:
    """The mean and autocorrelation of H in records laid end to end, where H is `depths` at `places` and else 0."""
    record, day = np.divmod(places, days)
    centre, pairs = rate / 2, max(days - 1, 1)
    total, squares = np.bincount(record, depths, records), np.bincount(record, depths**2, records)
    ends = sum(np.bincount(record[at], depths[at], records) for at in (day == 0, day == days - 1))
    second = 1 + np.flatnonzero((np.diff(places) == 1) & (day[1:] > 0))
    products = np.bincount(record[second], depths[second] * depths[second - 1], records)
    covariance = (products - centre * (2 * total - ends)) / pairs + centre**2
    variance = (squares - 2 * centre * total) / days + centre**2
    return total / days, covariance / np.maximum(variance, 1e-12 * centre**2)
