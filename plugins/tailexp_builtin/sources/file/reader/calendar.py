"""Finds the columns that date the rows: by their cells, by their names, or by numbers that can only be times."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from tailexp import Array, require
from tailexp_builtin.sources.file.reader.columns import named
from tailexp_builtin.sources.file.reader.dates import unix_units
from tailexp_builtin.sources.file.reader.layout import Column
from tailexp_builtin.sources.file.reader.spellings import seconds_of
from tailexp_builtin.sources.file.reader.vocabulary import DATE, IDENTIFIER, MOMENT, TALLY, TIME, words
from tailexp_builtin.sources.file.reader.years import holds_years, year_and_day

# Unix times from 1985 to 2060, in seconds.
EARLIEST, LATEST = 4.7e8, 2.85e9
MINUTE, HOUR, DAY = 60, 3600, 86400


def calendar_columns(columns: Sequence[Column], wanted: str | None, file: str) -> tuple[list[Column], Column | None]:
    """The date column (or year, month and day; or year and day), if any, and the column of times that goes with it."""
    if wanted == "none":
        return [], None
    dates = [named(columns, wanted, file, "data.date_column")] if wanted else _date_columns(columns, file)
    clocks = [
        column
        for column in columns
        if dates
        and column not in dates
        and column.words & TIME
        and all(seconds_of(cell) is not None for cell in column.cells[:20])
    ]
    return dates, clocks[0] if clocks and any(clocks[0].cells) else None


def _date_columns(columns: Sequence[Column], file: str) -> list[Column]:
    # A column of 20240112 may hold amounts instead, and its name then says so.
    spelt = [
        column for column in columns if column.content == "dates" and not (column.kind and column.cells[0].isdecimal())
    ]
    headed = [column for column in columns if column.words and column.words <= DATE and len(columns) > 1]
    if len(spelt) > 1:
        spelt = [column for column in spelt if column in headed][:1] or spelt
        labels = ", ".join(column.label for column in spelt)
        require(len(spelt) == 1, f"{file} has several columns of dates. Set data.date_column to one of: {labels}.")
    parts = [column for part in ("year", "month", "day") for column in headed if column.words == {part}]
    if not spelt and [column.name.lower() for column in parts[:2]] == ["year", "month"]:
        return parts
    if not spelt and (by_day := year_and_day(columns)):
        return by_day
    headed += [column for column in columns if re.fullmatch(r"[a-z]+ date", " ".join(words(column.name)))]
    headed = [column for column in headed if column.content != "nothing" and column.words != {"data"}]
    # Beside Unix time, a column named day or week is no date.
    counted = [] if spelt or any(column.words & MOMENT for column in headed) else _counting_time(columns)
    return (
        spelt or counted or headed[:1] or [column for column in columns if len(columns) > 1 and holds_years(column)][:1]
    )


def _counting_time(columns: Sequence[Column]) -> list[Column]:
    """The first column of plain numbers that are Unix times, or months or years that open the rows."""
    for column in columns if len(columns) > 1 else ():
        cells = [cell for cell in column.cells if re.fullmatch(r"\d+(\.\d+)?(e\+?\d+)?", cell, re.I | re.ASCII)]
        # A total or a note may stand among the cells.
        plain = len(cells) >= max(2, 0.9 * len(column.cells) - 2)
        if plain and not column.kind and not column.words & TALLY:
            values = np.array(cells, dtype=float)
            if _is_unix_time(values, column) or (not column.words & IDENTIFIER and _is_month_or_year(values, column)):
                return [column]
    return []


def _is_unix_time(values: Array, column: Column) -> bool:
    """Amounts can be as large. So without a name to tell, the values must also be in order and fall on a grid."""
    seconds = values / unix_units(values)
    if not EARLIEST <= seconds.min() <= seconds.max() <= LATEST:
        return False
    named_so, steps = bool(column.words & (DATE | MOMENT) and not column.words & IDENTIFIER), np.diff(seconds)
    moving = np.abs(steps[steps != 0])
    if named_so or not len(moving) or not ((steps >= 0).all() or (steps <= 0).all()):
        return named_so
    usual = np.median(moving)
    if usual <= 32 * DAY and np.mean(moving % (HOUR if usual > DAY else MINUTE) == 0) >= 0.9:
        return True
    if len(moving) < 5 or values.min() <= LATEST or column.words & IDENTIFIER:
        return False
    # Finer than seconds: trades, which come closer together than sorted amounts do, or a daily job that runs late.
    return bool(usual <= HOUR or np.mean(np.abs(moving / DAY - np.round(moving / DAY).clip(1, 32)) < 0.01) >= 0.9)


def _is_month_or_year(values: Array, column: Column) -> bool:
    """192607 or 1927 in a first column, step by step."""
    if column.place or (values % 1).any():
        return False
    years, months = np.divmod(values, 100)
    if 1800 <= years.min() <= years.max() <= 2100 and 1 <= months.min() <= months.max() <= 12:
        return bool(np.median(np.abs(np.diff(12 * years + months))) <= 12)
    # Row numbers can pass for years, so these must have no name of their own and lie in the past.
    yearly = 1900 <= values.min() <= values.max() <= date.today().year and (np.abs(np.diff(values)) == 1).all()
    return bool(yearly and column.words - {"0"} <= {"unnamed", "x"})
