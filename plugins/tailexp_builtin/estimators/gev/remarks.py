"""What a reader must know of the blocks: those left out, those without events, and their seasons."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailexp import Findings, Table
from tailexp_builtin.estimators.gev.calendar import Calendar

MOST_NAMED = 12  # runs of blocks in a sentence; the table has them all
SEASONAL_P = 0.001


def describe(calendar: Calendar, min_coverage: float) -> Findings:
    """A warning and a table of the blocks that were left out, a note of the quiet ones, and a warning of seasons."""
    findings, period, left_out = Findings(), calendar.period, calendar.left_out
    losses, count = int(calendar.counts[left_out].sum()), int(left_out.sum())
    if count and calendar.events:
        findings.warnings.append(
            f"The GEV leaves out {losses:,} losses of an incomplete first or last {period}: "
            f"{_names(calendar, left_out)}. If the list does span it, add estimator.min_coverage=0."
        )
    elif count:
        findings.warnings.append(
            f"The GEV leaves out {count:,} of {count + int(calendar.kept.sum()):,} {period}s, with {losses:,} losses, "
            f"for low coverage: {_names(calendar, left_out)}. {'Each' if count > 1 else 'It'} has under "
            f"{100 * min_coverage:g}% of its usual observations, and so may lack its largest."
            + " If only small values are missing, lower estimator.min_coverage."
            * bool(losses)
        )
        marked = np.flatnonzero(left_out).tolist()
        rows = [(calendar.name(row), calendar.counts[row], calendar.usual[row]) for row in marked]
        frame = pd.DataFrame(rows, columns=[period, "observations", "usual"]).astype({"usual": int})
        findings.tables.append(Table("left_out_blocks", f"The {period}s left out for low coverage", frame))
    if quiet := int(calendar.quiet.sum()):
        findings.notes.append(
            f"No event came in {quiet:,} of {quiet + int(calendar.kept.sum()):,} {period}s "
            f"({_names(calendar, calendar.quiet)}). The GEV describes the others, and return levels in years count "
            f"these as {period}s that exceed no level."
        )
    if is_seasonal(calendar):
        findings.warnings.append(
            f"The maxima differ by the time of year (Kruskal-Wallis test, p < {SEASONAL_P:g}), so no one GEV suits "
            f"every {period}, and the fitted shape may mislead. Use estimator.block=year."
        )
    return findings


def is_seasonal(calendar: Calendar) -> bool:
    """Whether the maxima of some months or quarters are plainly larger than those of others."""
    maxima, months = calendar.maxima[calendar.kept], calendar.starts[calendar.kept].astype(np.int64) % 12
    if len(np.unique(months)) < 2 or np.ptp(maxima) == 0:
        return False
    from scipy.stats import kruskal

    return bool(kruskal(*(maxima[months == month] for month in np.unique(months))).pvalue < SEASONAL_P)


def _names(calendar: Calendar, marked: NDArray[np.bool_]) -> str:
    """Such as "1991, 1992, 1995 to 1999"."""
    rows, names = np.flatnonzero(marked), list[str]()
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    for run in runs[:MOST_NAMED]:
        names += [f"{calendar.name(run[0])} to {calendar.name(run[-1])}"] if len(run) > 8 else map(calendar.name, run)
    more = sum(map(len, runs[MOST_NAMED:]))
    return ", ".join(names) + f" and {more:,} more" * bool(more)
