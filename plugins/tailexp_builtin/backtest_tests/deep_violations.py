"""The test of depth that enters the verdict."""

import math

import numpy as np
from scipy import special

from tailexp import BacktestTest, Forecasts, Verdict
from tailexp_builtin.common.violations.remarks import counted, expected, once_in
from tailexp_builtin.common.violations.simulated_p import beyond_the_end, unanswered

# The share of the forecast tail that counts as deep. The shallow rest would only repeat the test of the count.
DEEP_SHARE = 0.2
LABELS = ("total", "worst")


class DeepViolations(BacktestTest):
    r"""Do violations go deeper into the tail than the forecasts allow?

    A violation's depth :math:`d` is minus the log of the share of the forecast tail beyond the loss, and is standard
    exponential under a right model. With :math:`n` days and :math:`p = 1 - \text{level}`, the rows are:

    - `total`, the sum of :math:`(d - \log 5)^+`, which finds a tail that is too thin throughout. Its law is a
      binomial(:math:`n, p/5`) mixture of gamma laws.
    - `worst`, the largest :math:`d`, which finds one crash however long the record. Its p-value is
      :math:`1 - (1 - p e^{-d})^n`.

    Both p-values are exact, and no larger loss can raise either.
    """

    needs = frozenset({"tail_depth"})
    place = 90
    question = "depth"
    decides = True

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> list[Verdict]:
        depths = forecasts.depths()
        if np.isnan(depths).any():
            return [unanswered("The depth of a violation is not known.", label) for label in LABELS]
        if not len(depths):
            return [Verdict(0.0, 1.0, remark="There is no violation to measure.", label=label) for label in LABELS]
        days, rate, count = len(forecasts), 1 - forecasts.level, len(depths)
        beyond = np.maximum(depths + math.log(DEEP_SHARE), 0)
        total, deep = float(beyond.sum()), int(np.count_nonzero(beyond))
        remark = f"{counted(deep, 'loss', 'losses') if deep else 'No loss'} lay in the worst fifth of the forecast's"
        remark += f" {100 * rate:g}% tail, {expected(days * rate * DEEP_SHARE)}."
        if deep:  # Each is expected to add 1 to the total.
            remark += f" The total depth there is {total / (days * rate * DEEP_SHARE):,.1f} times that expected."
        overall = Verdict(
            total,
            _chance_of_total(total, days, rate * DEEP_SHARE),
            remark=remark,
            label="total",
            p_given_count=_chance_of_total(total, count, DEEP_SHARE),
        )
        depth = float(depths.max())
        worst = Verdict(
            depth,
            _chance_of_any(rate * math.exp(-depth), days),
            remark=_worst_in_words(forecasts, int(depths.argmax()), depth),
            label="worst",
            p_given_count=_chance_of_any(math.exp(-depth), count),
        )
        return [overall, worst]


def _chance_of_total(total: float, trials: int, chance: float) -> float:
    """P(S >= `total`), where S sums a binomial(`trials`, `chance`) number of standard exponentials."""
    if total == 0:
        return 1.0
    mean = trials * chance
    counts = np.arange(1, min(int(mean + 40 * math.sqrt(mean)) + 100, trials) + 1)
    ways = -math.log(trials + 1) - special.betaln(counts + 1, trials - counts + 1)
    weights = np.exp(ways + counts * math.log(chance) + (trials - counts) * math.log1p(-chance))
    return min(float(weights @ special.gammaincc(counts, total)), 1.0)


def _chance_of_any(chance: float, trials: int) -> float:
    return float(-np.expm1(special.xlog1py(trials, -chance)))


def _worst_in_words(forecasts: Forecasts, violation: int, depth: float) -> str:
    row, log_chance = np.flatnonzero(forecasts.violations)[violation], math.log1p(-forecasts.level) - depth
    day, var, period = forecasts.days[row], forecasts.var[row], forecasts.period
    when = f"on {day!s:.10}" if forecasts.days.dtype.kind == "M" else f"at row {day:,}"
    size = f" was {forecasts.losses[row] / var:,.1f} times its {100 * forecasts.level:g}% VaR, and" if var > 0 else ""
    opening = f"The deepest loss, {when},{size}"
    chance = None if forecasts.tail_probability is None else forecasts.tail_probability[row]
    if chance is None or math.isnan(chance):
        return f"{opening} would come {once_in(log_chance, period)} even in a heavy tail."
    if beyond_the_end(forecasts)[violation]:
        return f"{opening} was larger than the model allows."
    return f"{opening} should come {once_in(math.log(chance) if chance else log_chance, period)} if the model is right."
