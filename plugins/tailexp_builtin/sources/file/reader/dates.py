"""From a column of cells to dates. Day against month is settled from the whole column."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tailexp import Array
from tailexp_builtin.sources.file.reader.numbers import Refuse
from tailexp_builtin.sources.file.reader.spellings import (
    COMPACT,
    DAY_FIRST,
    MOMENT,
    MONTH_FIRST,
    YEAR_FIRST,
    Parts,
    exists,
    offset_of,
    readings,
    seconds_of,
)

UNIT = "datetime64[us]"
LATEST_SHORT_YEAR = 2045
UNKNOWN_DAY = r"^\d{4}-\d\d-00$"  # as in records of historic floods
SAY_HOW = "Mend that row; if the others are misread too, give their spelling with data.date_format"


@dataclass(frozen=True)
class Dates:
    values: np.ndarray
    warnings: tuple[str, ...] = ()


def quick_dates(cells: pa.ChunkedArray) -> Dates | None:
    """The column, if it is typed as dates or is all plain ISO."""
    if pa.types.is_timestamp(cells.type) and cells.type.tz:
        local, universal = (
            each.cast(pa.timestamp("us"), safe=False).to_numpy() for each in (pc.local_timestamp(cells), cells)
        )
        return None if cells.null_count else Dates(_local_if_daily(local, universal))
    if cells.null_count or not (pa.types.is_temporal(cells.type) or pa.types.is_string(cells.type)):
        return None
    try:
        return Dates(cells.cast(pa.timestamp("us"), safe=pa.types.is_string(cells.type)).to_numpy())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None


def counted_dates(values: Array) -> np.ndarray | None:
    """Numbers under a date's header: years, months as 202401, days as 240112, Excel's serial days, or Unix time."""
    if not len(values) or not np.isfinite(values).all():
        return None
    low, high, whole = values.min(), values.max(), (values == np.floor(values)).all()
    if whole and 1600 <= low <= high <= 2200 and np.ptp(values) < 400:
        return (values - 1970).astype("datetime64[Y]").astype(UNIT)
    if whole and 160001 <= low <= high <= 220012 and np.isin(values % 100, range(1, 13)).all():
        return ((values // 100 - 1970) * 12 + values % 100 - 1).astype("datetime64[M]").astype(UNIT)
    if whole and 100_000 < high <= 991231 and low >= 101:
        days = pd.to_datetime(pd.Series(values.astype(int).astype(str)).str.zfill(6), format="%y%m%d", errors="coerce")
        ordered = days.is_monotonic_increasing or days.is_monotonic_decreasing
        return days.to_numpy().astype(UNIT) if ordered and not days.hasnans else None
    if 10_000 <= low <= high <= 80_000:
        return np.datetime64("1899-12-30", "us") + np.round(values * 86400).astype("timedelta64[s]")
    per_second = unix_units(values)
    seconds = values / per_second
    if 1e8 <= seconds.min() <= seconds.max() < 1e10:
        return np.round(values * (1e6 / per_second)).astype(np.int64).astype(UNIT)
    return None


def unix_units(values: Array) -> Array:
    """For each Unix time, its units in a second: 1, 1e3, 1e6 or 1e9. An exchange may change them within a file."""
    return np.array([1, 1e3, 1e6, 1e9])[np.searchsorted([1e10, 1e13, 1e16], values, side="right")]


def parse_dates(cells: pa.ChunkedArray, date_format: str | None, refuse: Refuse) -> Dates:
    text = cells.cast(pa.string()).fill_null("")
    if date_format:
        parsed = pd.to_datetime(
            pc.utf8_trim_whitespace(text).to_pandas(), format=date_format, errors="coerce", utc=True
        )
        if parsed.hasnans:
            raise refuse(int(parsed.isna().argmax()), f"does not fit data.date_format={date_format}. Mend one of them")
        return Dates(parsed.dt.tz_localize(None).to_numpy().astype(UNIT))
    if re.match(COMPACT[0], text[0].as_py()):
        text = pc.replace_substring_regex(text, *COMPACT)
    vague = pc.sum(pc.match_substring_regex(text, UNKNOWN_DAY)).as_py()
    text = (
        pc.if_else(pc.match_substring_regex(text, UNKNOWN_DAY), pc.replace_substring(text, "-00", "-01"), text)
        if vague
        else text
    )
    parts = pc.extract_regex(text, "(?s)" + MOMENT).combine_chunks()
    clock = times_of_day(parts.field("clock"), refuse)
    days, warnings = _days(parts.field("day"), refuse)
    if vague:
        warnings += (f"In {vague:,} of the dates the month or the day is 00, which was taken as the first.",)
    offsets = _by_distinct(parts.field("zone"), offset_of).astype("timedelta64[s]")
    return Dates(_local_if_daily(days + clock, days + clock - offsets), warnings)


def times_of_day(cells: pa.Array, refuse: Refuse) -> np.ndarray:
    seconds = _by_distinct(cells, seconds_of)
    if np.isnan(seconds).any():
        raise refuse(int(np.isnan(seconds).argmax()), "has no valid time of day. Mend that row")
    return np.round(seconds * 1e6).astype("timedelta64[us]")


def _by_distinct(cells: pa.Array, read: Callable[[str], float | None]) -> Array:
    coded = cells.dictionary_encode()
    return np.array([read(text) for text in coded.dictionary.to_pylist()], dtype=float)[coded.indices.to_numpy()]


def _local_if_daily(local: np.ndarray, universal: np.ndarray) -> np.ndarray:
    """A daily series keeps its own dates through summer time; within days, only UTC keeps the order."""
    clock = local - local.astype("datetime64[D]")
    return local if (clock == clock[:1]).all() else universal


def _days(cells: pa.Array, refuse: Refuse) -> tuple[np.ndarray, tuple[str, ...]]:
    coded = cells.dictionary_encode()
    texts, codes = coded.dictionary.to_pylist(), coded.indices.to_numpy()
    found = [readings(text) for text in texts]
    orders = {order: [_reading(each, order) for each in found] for order in (MONTH_FIRST, DAY_FIRST, YEAR_FIRST)}
    fitting = {order: _calendar(parts) for order, parts in orders.items() if None not in parts}  # type: ignore[arg-type]
    if not fitting:
        nearest = min(orders.values(), key=lambda parts: parts.count(None))
        raise refuse(int((codes == nearest.index(None)).argmax()), f"is not a date like the others. {SAY_HOW}")
    # 24/01/15 is a rare way to write a day of 2024, so it counts only if it brings the rows closest together.
    if "-" not in texts[0] and min(fitting, key=lambda order: np.ptp(fitting[order])) != YEAR_FIRST:
        fitting.pop(YEAR_FIRST, None)
    distinct = {days.tobytes(): order for order, days in fitting.items()}
    if len(distinct) == 1:
        return fitting[distinct.popitem()[1]][codes], ()
    # The usual spacing of the rows is the best hint; a tie goes by the custom that the separator suggests.
    custom = DAY_FIRST if "." in texts[0] else MONTH_FIRST
    chosen = min(distinct.values(), key=lambda order: (np.ptp(fitting[order]), order != custom))
    if any((np.argsort(days) != np.argsort(fitting[chosen])).any() for days in fitting.values()):
        mark, year = (
            next((letter for letter in texts[0] if not letter.isdigit()), "/"),
            "%Y" if texts[0][-4:].isdigit() else "%y",
        )
        spelt = {DAY_FIRST: ("%d", "%m", year), MONTH_FIRST: ("%m", "%d", year), YEAR_FIRST: ("%y", "%m", "%d")}
        options = " or ".join(f"data.date_format={mark.join(spelt[order])}" for order in fitting)
        raise refuse(
            0, f"and the rest can be read {' or '.join(fitting)}, which orders the rows differently. Set {options}"
        )
    warning = (
        f"Dates such as {texts[0]} can be read {' or '.join(fitting)}, with the rows in the same order. "
        f"They were taken {chosen}; data.date_format changes that."
    )
    return fitting[chosen][codes], (warning,)


def _reading(found: dict[str, Parts], order: str) -> Parts | None:
    """A spelling with one reading, such as ISO, has it under every order."""
    parts = found.get(order) or (found.get(YEAR_FIRST) if len(found) == 1 else None)
    return parts if parts and exists(parts) else None


def _calendar(parts: list[Parts]) -> np.ndarray:
    """Years of two digits form one run, which starts after their widest gap, whatever century that crosses."""
    short = sorted({year for year, _, _ in parts if year < 100})
    first = start = 0
    if short:
        gaps = np.diff([short[-1] - 100, *short])
        first = short[int(gaps.argmax())]
        start = first + (2000 if 2000 + first + 100 - gaps.max() <= LATEST_SHORT_YEAR else 1900)
    return np.array([date(y if y >= 100 else start + (y - first) % 100, m, d) for y, m, d in parts], dtype=UNIT)
