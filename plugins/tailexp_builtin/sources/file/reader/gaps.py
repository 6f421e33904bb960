"""Gaps in the dates, and what they mean for each kind of series."""

import numpy as np

from tailexp import Findings

DAY = np.timedelta64(1, "D")
MOST_NAMED = 10


def gaps(dates: np.ndarray | None, kind: str, has_rate: bool = False) -> Findings:
    """A step of over two weeks, and over ten usual ones; or the years that a table of annual losses lacks.

    A return across a gap is not one period's. A series of losses merely lacks some, and a list of events has no gaps.
    With `has_rate`, the user has said what the missing years mean.
    """
    if dates is None or len(dates) < 3:
        return Findings()
    steps = np.diff(dates) / DAY
    if kind == "losses" and steps.min() >= 365 and (dates.astype("datetime64[Y]") == dates).all():
        return Findings(warnings=[] if has_rate else _missing_years(dates.astype("datetime64[Y]")))
    widest, moving = int(steps.argmax()), steps[:100_000][steps[:100_000] > 0]
    limit = max(14.0, 10 * float(np.quantile(moving, 0.7, method="lower"))) if len(moving) else np.inf
    if steps[widest] <= limit:
        return Findings()
    before, after, *later = np.datetime_as_string(dates[widest : widest + 3], "D")
    count = int((steps > limit).sum())
    gap = f"The data have a gap of {steps[widest]:,.0f} days, from {before} to {after}"
    gap += f" (the longest of {count:,})" if count > 1 else ""
    if kind != "losses":
        mend = f"data.start={later[0]}" if later else f"data.end={before}"
        return Findings(warnings=[f"{gap}, which counts as one period. {mend} leaves it out."])
    usual = np.median(steps)
    is_series = steps.min() > 0 and np.mean(np.abs(steps - usual) <= 0.1 * usual) > 0.6
    return Findings(routine=[f"{gap}, which is taken as time without a record."] if is_series else [])


def _missing_years(years: np.ndarray) -> list[str]:
    span = np.arange(years[0], years[-1] + 1)
    missing = np.setdiff1d(span, years).astype(str)
    if not len(missing):
        return []
    names = ", ".join(missing[:MOST_NAMED]) + (", ..." if len(missing) > MOST_NAMED else "")
    return [
        f"The data have no value for {len(missing):,} of their {len(span):,} years ({names}), which are taken as not "
        f"recorded. If they had no large loss, add data.per_year={len(years) / len(span):.3g}."
    ]
