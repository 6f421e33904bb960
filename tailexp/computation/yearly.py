"""How many losses come in a year, as their dates tell."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from tailexp.contracts.arrays import Dates, Indices
from tailexp.contracts.sample import YEAR, Sample

EVENTS = ("claim", "event")  # what one loss may stand for in a list of events
# Undated amounts at any other rate are events: years, quarters, months, weeks, trading days, days and hours.
CALENDAR_RATES = ((1, 1), (4, 4), (12, 12), (52, 52.2), (250, 262), (365, 366), (8760, 8784))
LEAST_ANNUAL = 8  # dates, before one in each year is taken for more than chance
RARE = 0.005
MOST_RECOVERIES = 0.1  # the share of a list of claims that may be nil or negative
IMPOSSIBLE_LULL = 20  # events that would be expected in it


def in_years(sample: Sample, period: str, typed: float | None) -> tuple[Sample, str]:
    """The sample with its `per_year` and `events`, and what one loss stands for.

    A typed rate comes first, then the source's own, and then that of the dates.
    """
    dates, events, found = sample.dates, sample.events or period in EVENTS, None
    if dates is not None and dates[-1] > dates[0]:
        days = (dates - dates[0]) / np.timedelta64(1, "D")
        is_irregular = period == "period" and not _is_regular(np.diff(days))
        if period == "year" or (period == "period" and _one_a_year(dates)):
            period, found = "year", 1.0
        else:
            events = events or (
                is_irregular and sample.unit == "amount" and float(np.mean(sample.losses < 0)) <= MOST_RECOVERIES
            )
            events = events and not (typed == 1 and period == "period" and not sample.events and _apart(dates))
            found = (None if events or is_irregular else _usual_count(dates)) or _mean_count(dates, events)
    per_year = typed or sample.per_year or found
    if (
        dates is None
        and typed
        and period == "period"
        and sample.unit == "amount"
        and float(np.mean(sample.losses <= 0)) <= MOST_RECOVERIES
    ):
        events = events or not any(least <= typed <= most for least, most in CALENDAR_RATES)
    if period == "period":
        period = "event" if events else "year" if per_year == 1 else period
    return replace(sample, per_year=per_year, events=bool(events)), period


def doubts(sample: Sample, is_typed: bool) -> list[str]:
    """Warnings of dates that make the number of losses in a year wrong. `is_typed` if the user gave that number."""
    dates = sample.dates
    if dates is None or len(dates) < 3 or sample.unit != "amount" or sample.per_year == 1:
        return []
    return ([] if is_typed else _lull(dates)) if sample.events else _change_of_pace(dates)


def _lull(dates: Dates) -> list[str]:
    """No season explains a whole year without an event, where many are expected."""
    steps = np.diff(dates) / np.timedelta64(1, "D")
    # Where dates tell only the year, the step from one year to the next is no lull.
    is_long = steps >= (2 if _grain(dates) == "datetime64[Y]" else 1) * 365
    if not is_long.any() or not (busy := float(steps[~is_long].sum()) / YEAR):
        return []
    rate, longest = np.count_nonzero(~is_long) / max(busy, 1.0), int(steps.argmax())
    if rate * steps[longest] / YEAR < IMPOSSIBLE_LULL:
        return []
    before, after = np.datetime_as_string(dates[longest : longest + 2], "D")
    return [
        f"There is no loss between {before} and {after}, though about {rate:,.0f} come in other years. That time "
        "counts as free of losses, which lowers every yearly figure. If a date is mistyped, mend it; if the record has "
        f"a gap, add data.per_year={rate:.4g}."
    ]


def _change_of_pace(dates: Dates) -> list[str]:
    """A gauge that is read more often in some years gives those more weight."""
    years = dates.astype("datetime64[Y]")
    starts = np.searchsorted(years, np.arange(years[0], years[-1] + 2))
    usual = {
        str(years[start]): float(np.median(np.diff(dates[start : min(stop, start + 1000)]) / np.timedelta64(1, "h")))
        for start, stop in pairwise(starts)
        if stop - start >= 10
    }
    if not usual or not 0 < 1.9 * min(usual.values()) < max(usual.values()):
        return []
    slow, fast = max(usual, key=usual.__getitem__), min(usual, key=usual.__getitem__)
    return [
        f"The values come every {usual[slow]:,.4g} hours in {slow} and every {usual[fast]:,.4g} in {fast}. All count "
        "as one period, so the denser years weigh more, and no one number makes a year. Bring them to one spacing, as "
        "by daily maxima, or choose one stretch with data.start and data.end."
    ]


def counts_by_year(dates: Dates) -> tuple[Indices, Indices]:
    """The calendar years that the dates cover whole, and the number of dates in each, which may be 0."""
    years = dates.astype("datetime64[Y]").astype(np.int64)
    days = dates.astype("datetime64[D]").astype(np.int64)
    if grain := _grain(dates):
        days[-1] = (dates[-1].astype(grain) + 1).astype("datetime64[D]").astype(np.int64)
    start, stop = np.array([years[0], years[-1] + 1]).astype("datetime64[Y]").astype("datetime64[D]").astype(np.int64)
    slack = 5 + 3 * (days[-1] - days[0]) / len(days)  # Holidays, and a wait that chance explains.
    first, last = years[0] + (days[0] - start > slack), years[-1] - (stop - days[-1] > slack)
    whole = np.arange(first, last + 1)
    return whole + 1970, np.bincount(years - years[0])[whole - years[0]]


def _is_regular(spacings: np.ndarray) -> bool:
    usual = np.median(spacings)
    return bool(spacings.min() > 0 and np.mean(np.abs(spacings - usual) <= 0.1 * usual) > 0.6)


def _grain(dates: Dates) -> str | None:
    """The type of dates that tell only their year, or only their month. Each then stands for the whole of that."""
    kinds = ("datetime64[Y]", "datetime64[M]")
    return next((kind for kind in kinds if all((part.astype(kind) == part).all() for part in (dates[:9], dates))), None)


def _mean_count(dates: Dates, events: bool) -> float:
    if events and (grain := _grain(dates)):
        periods = int(np.ptp(dates.astype(grain).astype(np.int64))) + 1
        return len(dates) / periods * (1 if grain == "datetime64[Y]" else 12)
    return (len(dates) - 1) / float((dates[-1] - dates[0]) / np.timedelta64(1, "D")) * YEAR


def _apart(dates: Dates) -> list[Indices]:
    """The steps in years from each date to the next, for every opening month that leaves no two dates in one year."""
    months = dates.astype("datetime64[M]").astype(np.int64)
    if 12 * (len(dates) - 2) > months[-1] - months[0]:
        return []
    return [steps for start in range(12) if (steps := np.diff((months - start) // 12)).min() >= 1]


def _one_a_year(dates: Dates) -> bool:
    """Whether these are annual maxima, dated by their year or their own day. Some years may be missing."""
    for steps in _apart(dates):
        by_chance = np.prod(1 - np.arange(len(dates)) / (steps.sum() + 1))  # that no two random dates share a year
        is_plain = len(dates) >= LEAST_ANNUAL and (np.mean(steps == 1) > 0.75 or by_chance < RARE)
        if is_plain or (_grain(dates) == "datetime64[Y]" and steps.min() == 1):
            return True
    return False


def _usual_count(dates: Dates) -> float | None:
    """Of a series, in its full years: a gap in the record does not make a year shorter."""
    counts = counts_by_year(dates)[1]
    counts = counts[counts > 0]
    return float(counts[counts >= 0.97 * np.quantile(counts, 0.75)].mean()) if len(counts) >= 2 else None
