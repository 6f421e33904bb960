"""Months, quarters and years as blocks, and which of them hold enough of their observations to have a maximum."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tailexp import Array, Indices, Sample, TailexpError, require
from tailexp_builtin.estimators.gev.blocks import Blocks, is_annual

MONTHS = {"month": 1, "quarter": 3, "year": 12}
NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
# A full block is judged by the fullest tenth, so that nearly nine in ten may be patchy. Holidays and the run of the
# weekdays can leave it short of those by one observation, or down to this share of them.
FULLEST, LEAST_SHARE_OF_FULLEST = 0.9, 0.85
LEAST_YEARS = 4  # In fewer, a season without observations cannot be told from a gap.
CHANCE_WAITS = 3  # A list of events may open or close with so many mean waits, by chance alone.


def month_number(month: int | str) -> int:
    """From 1 to 12, for a number or an English name, which may be cut to three letters."""
    text = str(month).lower()
    named = [number for number, name in enumerate(NAMES, 1) if len(text) >= 3 and name.lower().startswith(text)]
    number = int(text) if text.isdecimal() else named[0] if named else 0
    require(1 <= number <= 12, f"estimator.year_start is a month, from 1 to 12 or such as october, not {month}.")
    return number


@dataclass(frozen=True)
class Calendar:
    """Every block from that of a sample's first date to that of its last. The arrays have one entry for each.

    Attributes
    ----------
    period : {"month", "quarter", "year"}
    starts : ndarray of datetime64[M]
    counts, usual : ndarray
        The number of losses, and that in a full block at this time of year; the latter is 0 where none is expected.
    maxima : ndarray
        NaN in an empty block.
    left_out : ndarray of bool
        Marks the blocks that lack too much.
    events : bool
        The sample is a list of events, so an empty block is a quiet one and no gap.
    per_year : int or None
        The number of blocks in a year, without those that are out of season.
    """

    period: str
    starts: np.ndarray
    counts: Indices
    usual: Array
    maxima: Array
    left_out: NDArray[np.bool_]
    events: bool
    per_year: int | None

    @classmethod
    def of(cls, sample: Sample, period: str, year_start: int, min_coverage: float) -> "Calendar":
        """The blocks of a year that opens with the month `year_start`. A sample without dates is refused."""
        if sample.dates is None:
            raise TailexpError(
                f"estimator.block={period} needs dates, and these losses have none. Give a length, such as "
                f"estimator.block={21 * MONTHS[period]} for daily returns, or 1 if the data are maxima."
            )
        months, seasons = MONTHS[period], 12 // MONTHS[period]
        first, last = (sample.dates[[0, -1]].astype("datetime64[M]").astype(np.int64) - (year_start - 1)) // months
        bounds = (np.arange(first, last + 2) * months + year_start - 1).astype("datetime64[M]")
        edges = np.searchsorted(sample.dates, bounds.astype(sample.dates.dtype))
        counts, maxima = np.diff(edges), np.full(len(edges) - 1, np.nan)
        maxima[counts > 0] = np.maximum.reduceat(sample.losses, edges[:-1][counts > 0])

        usual, left_out = np.zeros(len(counts)), np.zeros(len(counts), dtype=bool)
        per_year: int | None = seasons
        if is_annual(sample):  # Each is the largest of its year, on whichever day it fell.
            per_year = 1 if period == "year" and counts.max() > 1 else None
        elif sample.events:
            left_out = _end_coverage(sample.dates, bounds) < min_coverage
        else:
            usual, per_year = _usual_counts(counts, bounds, seasons)
            left_out = counts < min_coverage * usual - 1e-9
        return cls(period, bounds[:-1], counts, usual, maxima, left_out, sample.events, per_year)

    @property
    def kept(self) -> NDArray[np.bool_]:
        """Marks the blocks whose maxima are fitted."""
        return (self.counts > 0) & ~self.left_out

    @property
    def quiet(self) -> NDArray[np.bool_]:
        """Marks the blocks in which no event came."""
        return (self.counts == 0) & self.events

    def blocks(self) -> Blocks:
        kept = self.kept
        losses = int(self.counts[kept].sum())
        length, dropped = losses / max(int(kept.sum()), 1), int(self.counts.sum()) - losses
        return Blocks(self.maxima[kept], length, dropped, self.per_year, int(self.quiet.sum()))

    def name(self, index: int) -> str:
        """Such as 1990, 1990/91 for a year that opens after January, or 1990-03."""
        year, month = divmod(int(self.starts[index].astype(np.int64)) + 12 * 1970, 12)
        if self.period == "year":
            return f"{year}/{(year + 1) % 100:02}" if month else str(year)
        if self.period == "quarter":
            return f"{NAMES[month][:3]} {year}-{NAMES[(month + 2) % 12][:3]} {year + (month + 2) // 12}"
        return str(self.starts[index])


def _usual_counts(counts: Indices, bounds: np.ndarray, seasons: int) -> tuple[Array, int]:
    """For each block the count of a full one at that time of year; and the number of `seasons` that have any."""
    days = np.diff(bounds.astype("datetime64[D]")).astype(float)
    # Of a block of the mean length, whatever the season.
    overall = _full_count((counts * days.mean() / days)[counts > 0, None])[0] * days / days.mean()
    overall = np.floor(overall + 1e-9)
    if len(counts) < LEAST_YEARS * seasons:
        return overall, seasons
    # A row for each year, so that February is judged by other Februaries.
    table = np.append(counts, np.full(-len(counts) % seasons, np.nan)).reshape(-1, seasons)
    by_season = _full_count(table) if seasons > 1 else _full_count(table[counts > 0])
    usual = np.resize(by_season, len(counts))
    # Out of season nothing is expected, but a few stray observations still make no block.
    return np.where((usual == 0) & (counts > 0), overall, usual), int((by_season > 0).sum()) or seasons


def _full_count(table: Array) -> Array:
    """For each column of counts, the median of those that are nearly the largest. NaN is padding."""
    ordered, columns = np.sort(table, axis=0), np.arange(table.shape[1])
    last = np.isfinite(table).sum(axis=0) - 1
    fullest = ordered[(FULLEST * last).astype(np.int64), columns]
    least = np.minimum(LEAST_SHARE_OF_FULLEST * fullest, np.where(fullest > 1, fullest - 1, fullest))
    return ordered[((ordered < least).sum(axis=0) + last) // 2, columns]


def _end_coverage(dates: np.ndarray, bounds: np.ndarray) -> Array:
    """The share of each block's days that a list of events may have spanned: 1, except in the first and last."""
    days, limits = dates.astype("datetime64[D]"), bounds.astype("datetime64[D]").astype(np.int64)
    # An event that is dated by its year or month alone may have come on the last day of that.
    unit = next(unit for unit in "YMD" if (days.astype(f"datetime64[{unit}]") == days).all())
    after = (days[-1].astype(f"datetime64[{unit}]") + 1).astype("datetime64[D]")
    start, stop = days[0].astype(np.int64), after.astype(np.int64)
    slack = CHANCE_WAITS * (stop - start) / len(days)
    return np.diff(np.clip(limits, start - slack, stop + slack)) / np.diff(limits)
