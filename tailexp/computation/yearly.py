"""How many losses come in a year, as their dates tell."""

from dataclasses import replace

import numpy as np

from tailexp.contracts.arrays import Dates, Indices
from tailexp.contracts.sample import Sample

YEAR = 365.2425  # in days
EVENTS = ("claim", "event")  # what one loss may stand for in a list of events
# Undated amounts at any other rate are events: years, quarters, months, weeks, trading days, days and hours.
CALENDAR_RATES = ((1, 1), (4, 4), (12, 12), (52, 52.2), (250, 262), (365, 366), (8760, 8784))
LEAST_ANNUAL = 8  # dates, before one in each year is taken for more than chance


def in_years(sample: Sample, period: str, typed: float | None) -> tuple[Sample, str]:
    """The sample with its `per_year` and `events`, and what one loss stands for.

    A typed rate comes first, then the source's own, and then that of the dates.
    """
    dates, events, found = sample.dates, sample.events or period in EVENTS, None
    if dates is not None and dates[-1] > dates[0]:
        days = (dates - dates[0]) / np.timedelta64(1, "D")
        is_irregular = period == "period" and not _is_regular(np.diff(days))
        if period == "year" or (is_irregular and _one_a_year(dates)):
            period, found = "year", 1.0
        else:
            events = events or (is_irregular and sample.unit == "amount" and sample.losses.min() >= 0)
            found = (None if events else _usual_count(dates)) or (len(dates) - 1) / days[-1] * YEAR
    per_year = typed or sample.per_year or found
    if dates is None and typed and period == "period" and sample.unit == "amount" and sample.losses.min() > 0:
        events = events or not any(least <= typed <= most for least, most in CALENDAR_RATES)
    if period == "period":
        period = "event" if events else "year" if per_year == 1 else period
    return replace(sample, per_year=per_year, events=bool(events)), period


def counts_by_year(dates: Dates) -> tuple[Indices, Indices]:
    """The calendar years that the dates cover whole, and the number of dates in each, which may be 0."""
    years = dates.astype("datetime64[Y]").astype(np.int64)
    days = dates.astype("datetime64[D]").astype(np.int64)
    start, stop = np.array([years[0], years[-1] + 1]).astype("datetime64[Y]").astype("datetime64[D]").astype(np.int64)
    slack = 5 + 3 * (days[-1] - days[0]) / len(days)  # Holidays, and a wait that chance explains.
    first, last = years[0] + (days[0] - start > slack), years[-1] - (stop - days[-1] > slack)
    whole = np.arange(first, last + 1)
    return whole + 1970, np.bincount(years - years[0])[whole - years[0]]


def _is_regular(spacings: np.ndarray) -> bool:
    usual = np.median(spacings)
    return bool(spacings.min() > 0 and np.mean(np.abs(spacings - usual) <= 0.1 * usual) > 0.6)


def _one_a_year(dates: Dates) -> bool:
    """Whether these are annual maxima, each dated by its own day, in years that begin with any month."""
    months = dates.astype("datetime64[M]").astype(np.int64)
    steps = (np.diff((months - start) // 12) for start in range(12))
    return len(dates) >= LEAST_ANNUAL and any(each.min() >= 1 and np.mean(each == 1) > 0.75 for each in steps)


def _usual_count(dates: Dates) -> float | None:
    """Of a series, in its full years: a gap in the record does not make a year shorter."""
    counts = counts_by_year(dates)[1]
    counts = counts[counts > 0]
    return float(counts[counts >= 0.97 * np.quantile(counts, 0.75)].mean()) if len(counts) >= 2 else None
