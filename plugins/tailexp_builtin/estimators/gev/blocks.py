"""Block maxima, by count or by the calendar."""

from dataclasses import dataclass

import numpy as np

from tailexp import Array, Sample, TailexpError

MONTHS = {"month": 1, "quarter": 3, "year": 12}
# An end block may lack this share of its days, as it does when it opens with holidays.
MAX_MISSING_SHARE = 0.2
DAYS_PER_MONTH = 30.44


@dataclass(frozen=True)
class Blocks:
    """The `maxima` of blocks that hold `length` losses on average; `dropped` losses fell in incomplete blocks."""

    maxima: Array
    length: float
    dropped: int


def fixed_blocks(losses: Array, length: int) -> Blocks:
    """Blocks of `length` losses, which come oldest first. The oldest remainder is dropped."""
    dropped = len(losses) % length
    return Blocks(losses[dropped:].reshape(-1, length).max(axis=1), length, dropped)


def calendar_blocks(sample: Sample, period: str) -> Blocks:
    """A block for each month, quarter or year, as `period` says, that has losses. A sample without dates is refused.

    The first and last block are dropped if the data miss more than `MAX_MISSING_SHARE` of their days.
    """
    if sample.dates is None:
        raise TailexpError(
            f"estimator.block={period} needs dates, and these losses have none. Give a length, such as "
            f"estimator.block={21 * MONTHS[period]} for daily returns."
        )
    days, months = sample.dates.astype("datetime64[D]"), MONTHS[period]
    labels = days.astype("datetime64[M]").astype(np.int64) // months
    edges = np.concatenate([[0], np.flatnonzero(labels[1:] != labels[:-1]) + 1, [len(labels)]])
    maxima = np.maximum.reduceat(sample.losses, edges[:-1])

    # As day numbers: the start of the first block, the day after the last block, and the ends of the data.
    outer_months = (np.array([labels[0], labels[-1] + 1]) * months).astype("datetime64[M]")
    calendar_start, calendar_stop = outer_months.astype("datetime64[D]").astype(np.int64)
    oldest, newest = days[[0, -1]].astype(np.int64)
    # Each loss stands for one step of time, so twelve monthly losses fill their year.
    days_per_loss = (newest - oldest) / max(len(days) - 1, 1)
    allowed_gap = MAX_MISSING_SHARE * DAYS_PER_MONTH * months + days_per_loss
    first = int(oldest - calendar_start > allowed_gap)
    last = max(first, len(maxima) - int(calendar_stop - newest > allowed_gap))
    kept = int(edges[last] - edges[first])
    return Blocks(maxima[first:last], kept / max(last - first, 1), len(days) - kept)
