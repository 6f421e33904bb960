"""The Basel Committee's traffic light."""

import math

import numpy as np
from scipy import special

from tailexp import BacktestTest, Forecasts, Verdict, require
from tailexp_builtin.common.violations.remarks import counted

COLOURS = ("green", "amber", "red")
BASEL_DAYS, BASEL_LEVEL = 250, 0.99
# The plus factor by the count of violations in a year, from none to ten or more.
PLUS_FACTORS = (0.0, 0.0, 0.0, 0.0, 0.0, 0.40, 0.50, 0.65, 0.75, 0.85, 1.0)


def zone(violations: int, days: int, level: float) -> int:
    """0, 1 or 2, as the binomial chance of at most so many violations is below 0.95, below 0.9999, or neither.

    No violation is green even in a record so short that its chance passes 0.95.
    """
    require(0 <= violations <= days, f"{days} days hold from 0 to {days} violations, not {violations}.")
    chance = float(special.bdtr(violations, days, 1 - level)) if violations else 0.0
    return (chance >= 0.95) + (chance >= 0.9999)


def basel_plus(violations: int) -> float:
    """What is added to the capital multiplier of 3 for so many violations of the 99% VaR in 250 days."""
    require(violations >= 0, f"A count of violations is at least 0, not {violations}.")
    return PLUS_FACTORS[min(violations, len(PLUS_FACTORS) - 1)]


class TrafficLight(BacktestTest):
    r"""Are there too many violations for a supervisor? (Basel Committee, 1996)

    With :math:`x` violations in :math:`n` days, and :math:`X` binomial(:math:`n`, 1 - level), the light is green (0)
    while :math:`P(X \le x) < 0.95`, amber (1) while it is below 0.9999, and else red (2). No violation is always green.

    It reports `zone`, which judges the violations of the whole record. At level 0.99 the light that is shown is
    Basel's: it judges the last 250 days, on which a missing VaR is an exception too. With that many days, it reports
    `basel_zone`, and `basel_plus`, which is added to the capital multiplier of 3. A red light fails the model.

    References
    ----------
    Basel Committee on Banking Supervision (1996). Supervisory framework for the use of backtesting.

    Examples
    --------
    Seven violations of a 99% VaR in 250 days:

    >>> import numpy as np, tailexp
    >>> losses = np.where(np.arange(250) < 7, 2.0, 0.0)
    >>> record = tailexp.Forecasts(0.99, np.arange(1, 251), losses, var=np.ones(250))
    >>> verdict = tailexp.create("backtest_test", "traffic_light").judge(record, np.random.default_rng(0))
    >>> verdict.word, verdict.metrics["basel_plus"]
    ('amber', 0.65)
    """

    place = 5
    question = "count"
    decides = True

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        days, count, period = len(forecasts), int(forecasts.violations.sum()), forecasts.period
        light = zone(count, days, forecasts.level)
        metrics: dict[str, float] = {"zone": light}
        remark = f"The traffic light for the whole record is {COLOURS[light]}."
        if math.isclose(forecasts.level, BASEL_LEVEL):
            recent = forecasts.exceptions()[-BASEL_DAYS:]
            exceptions, whole_year = int(recent.sum()), len(recent) == BASEL_DAYS
            recent_light = zone(exceptions, len(recent), BASEL_LEVEL)
            if whole_year:
                metrics |= {"basel_zone": recent_light, "basel_plus": basel_plus(exceptions)}
            if whole_year or period == "day":
                light, remark = recent_light, _basel_in_words(recent_light, exceptions, len(recent), forecasts)
        return Verdict(remark=remark, word=COLOURS[light], metrics=metrics)


def _basel_in_words(light: int, exceptions: int, days: int, forecasts: Forecasts) -> str:
    # Gap i comes after gaps[i] forecasts and i other gaps.
    first = len(forecasts) + len(forecasts.gaps) - days
    missing = sum(row + earlier >= first for earlier, row in enumerate(forecasts.gaps))
    seen = counted(exceptions - missing, "violation")
    if missing:
        seen += f" and {counted(missing, 'missing forecast')}"
    if days < BASEL_DAYS:
        return f"The traffic light is {COLOURS[light]}, with {seen} in {counted(days, 'day')}; Basel's takes 250."
    name = "Basel traffic light" if forecasts.period == "day" else "traffic light"
    return f"The {name} is {COLOURS[light]}, with {seen} in the last 250 {forecasts.period}s."
