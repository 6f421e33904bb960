"""The options that every source has."""

from dataclasses import dataclass, replace

import numpy as np

from tailexp.computation.yearly import doubts, in_years
from tailexp.contracts.arrays import Dates
from tailexp.contracts.mirrored import Mirrored
from tailexp.contracts.sample import Dataset, Sample
from tailexp.contracts.scaled import Scaled
from tailexp.errors import TailexpError, require
from tailexp.presentation.formatting import format_value

# The usual distance between two dates, in days, for each period.
_SPACINGS = {
    "minute": (1 / 1440, 1 / 1440),
    "hour": (1 / 24, 1 / 24),
    "day": (0.9, 1.1),
    "week": (6, 8),
    "month": (28, 33),
    "quarter": (88, 94),
    "year": (362, 368),
}


@dataclass(frozen=True)
class Selection:
    """The options of these names in `Source`."""

    start: str | None
    end: str | None
    last: int | None
    multiplier: float
    per_year: float | None


def select(whole: Dataset, selection: Selection, seed: int) -> Dataset:
    """The losses cut by `start`, `end` and `last`, times `multiplier`."""
    sample, factor, column = whole.sample, selection.multiplier, whole.column
    require(len(sample), f"{whole.label} holds no losses. Give it more rows: prices need at least two.")
    rows = _rows(selection, sample)
    losses = np.ascontiguousarray(sample.losses[rows], dtype=float) * factor + 0.0
    bad = np.flatnonzero(~np.isfinite(losses))
    if len(bad):
        raise TailexpError(f"Loss {bad[0] + 1:,} of {whole.label} is {losses[bad[0]]}. Remove or mend that value.")
    short = (f"There are only {len(losses):,} losses, fewer than data.last={selection.last} asks for; all are used.",)
    book = sample.book and replace(sample.book, losses=sample.book.losses[rows] * factor + 0.0)
    chosen = replace(sample[rows], losses=losses, multiplier=sample.multiplier * factor, seed=seed, book=book)
    chosen, period = in_years(chosen, whole.period or _period(chosen.dates), selection.per_year)
    return replace(
        whole,
        sample=chosen,
        prices=None if whole.prices is None else whole.prices[rows],
        truth=whole.truth if whole.truth is None or factor == 1 else Scaled(whole.truth, 0.0, factor),
        column=None if column is None else lambda name: column(name)[rows] * factor,
        warnings=(
            *whole.warnings,
            *short * (len(losses) < (selection.last or 0)),
            *doubts(chosen, bool(selection.per_year)),
        ),
        subject=whole.subject or whole.label,
        period=period,
        description=whole.description + ("" if factor == 1 else f", times {factor:g}"),
        positions=tuple(factor * amount for amount in whole.positions),
    )


def held_short(dataset: Dataset) -> Dataset:
    """The losses of a short position in what the dataset holds long.

    Prices stay the asset's. Other columns stay too: a VaR made elsewhere is already that of the position as it is held.
    """
    sample = dataset.sample
    book = sample.book and replace(sample.book, losses=0.0 - sample.book.losses)
    return replace(
        dataset,
        sample=replace(sample, losses=0.0 - sample.losses, book=book, short=not sample.short),
        truth=None if dataset.truth is None else Mirrored(dataset.truth),
        description=f"{dataset.description}; held short, so gains and losses change places",
        subject=f"a short position in {dataset.subject}",
    )


def _period(dates: Dates | None) -> str:
    """What one loss stands for, if evenly spaced dates tell; else "period"."""
    if dates is None or len(dates) < 2:
        return "period"
    spacings = np.diff(dates[-1000:]) / np.timedelta64(1, "D")
    for period, (least, most) in _SPACINGS.items() if spacings.min() > 0 else ():
        if np.mean((spacings > 0.999 * least) & (spacings < 1.001 * most)) > 0.6:
            return period
    return "period"


def _rows(selection: Selection, sample: Sample) -> slice:
    first = 0 if selection.start is None else sample.boundary(selection.start, "start", "data.start")
    stop = len(sample) if selection.end is None else sample.boundary(selection.end, "end", "data.end")
    require(
        first < stop,
        f"No loss lies between data.start={selection.start or 'null'} and data.end={selection.end or 'null'}: "
        f"the data run {span(sample)}. Widen the range.",
    )
    return slice(max(stop - selection.last, first) if selection.last else first, stop)


def span(sample: Sample) -> str:
    if sample.dates is None:
        return f"from 1 to {len(sample):,}"
    return f"from {format_value(sample.dates[0])} to {format_value(sample.dates[-1])}"
