"""The Basel Committee's traffic light."""

import math

import numpy as np
from scipy import special

from tailexp import BacktestTest, Forecasts, Verdict, require
from tailexp_builtin.common.violations.remarks import counted

COLOURS = ("green", "amber", "red")
BASEL_DAYS, BASEL_LEVEL = 250, 0.99
PLUS = (0.0, 0.0, 0.0, 0.0, 0.0, 0.40, 0.50, 0.65, 0.75, 0.85, 1.0)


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
    return PLUS[min(violations, len(PLUS) - 1)]


class TrafficLight(BacktestTest):
    """Are there too many violations for a supervisor? (Basel Committee, 1996)

    `zone` judges the violations of the whole record. At level 0.99 the light that is shown is Basel's: it judges the
    last 250 days, on which a missing VaR is an exception too. With that many days, it gives `basel_zone` and
    `basel_plus`. A red light fails the model.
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
    seen = counted(exceptions - missing, "violation") + (
        f" and {counted(missing, 'missing forecast')}" if missing else ""
    )
    if days < BASEL_DAYS:
        return f"The traffic light is {COLOURS[light]}, with {seen} in {counted(days, 'day')}; Basel's takes 250."
    name = "Basel traffic light" if forecasts.period == "day" else "traffic light"
    return f"The {name} is {COLOURS[light]}, with {seen} in the last 250 {forecasts.period}s."
