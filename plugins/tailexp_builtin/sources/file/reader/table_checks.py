"""What may be wrong with a table as a whole: its order, a mixture of series, the choice of its close."""

import contextlib
import re

import numpy as np
import pyarrow as pa

from tailexp import Array, Findings, TailexpError, require
from tailexp_builtin.sources.file.reader.calendar import calendar_columns
from tailexp_builtin.sources.file.reader.dates import counted_dates, parse_dates
from tailexp_builtin.sources.file.reader.layout import Column
from tailexp_builtin.sources.file.reader.long_table import find_interleaved, find_mixture
from tailexp_builtin.sources.file.reader.numbers import CODES, Marks, is_number, parse_numbers
from tailexp_builtin.sources.file.reader.spellings import is_date
from tailexp_builtin.sources.file.reader.table import Table
from tailexp_builtin.sources.file.reader.vocabulary import (
    ADJUSTED,
    CLOSE,
    CURRENCY_COLUMN,
    DOUBT,
    OTHER_PRICE,
    PREVIOUS,
    TALLY,
    says_label,
)

# In log returns: closes that differ by more than this differ by more than their rounding.
ROUNDING = 0.002
MOST_RIVALS = 3
LEAST_EVEN_DATES = 10


def check_table(table: Table, kind: str) -> Findings:
    """Warnings, routine or not. Prices of several assets in one column are refused."""
    findings = Findings()
    if table.by is None:
        findings.warnings += _mixture(table, kind)
    findings.extend(_order(table, kind))
    if kind in ("losses", "pnl") or (kind == "prices" and table.by is None):
        findings.warnings += mixed_currencies(table)
    if kind == "prices" and len(table.columns) == 1:
        findings.extend(_other_close(table))
    return findings


def _mixture(table: Table, kind: str) -> list[str]:
    mixture = find_mixture(table)
    if kind == "prices" and not (mixture and mixture.sure):
        mixture = find_interleaved(table) or mixture
    if mixture is None and table.dialect.date_column == "none" and kind == "prices":
        dates = _dates_of_first_rows(table)
        if dates is not None and len(np.unique(dates)) < len(dates):
            return [
                f"The dates in {table.name} repeat, and data.date_column=none takes every row as the next price of one "
                "asset. If the rows are of several assets, leave that option out and add data.by."
            ]
    if mixture is None:
        return _evenly_repeated(table) if kind == "losses" else []
    named = says_label(mixture.column.name)
    repeats = table.dates is not None and (np.diff(table.dates) == np.timedelta64(0)).any()
    if kind == "prices":
        # A renamed ticker or a rolled future has several labels in one series, but never two on a date.
        require(
            not (mixture.sure or (named and (repeats or table.dates is None))),
            f"{table.name} holds the prices of several assets in one column, and a return from one to the next would "
            f"mean nothing. {mixture.advice()}",
        )
    # Claims have many labels, and several on a day, and are one series all the same.
    if not (mixture.sure or named or kind in ("returns", "pnl")) or (kind == "prices" and repeats):
        return []
    return [
        f"All the rows of {table.name} were pooled into one series, each as a period of its own. {mixture.advice()}"
    ]


def _evenly_repeated(table: Table) -> list[str]:
    """Claims share their dates unevenly. The same count on every date is a sign of several series."""
    dates = table.dates
    if dates is None or len(dates) < 2 or dates[0] != dates[1]:
        return []
    counts = np.unique(dates, return_counts=True)[1]
    if len(counts) < LEAST_EVEN_DATES or np.mean(counts == counts[0]) < 0.95:
        return []
    return [
        f"The dates in {table.name} come {counts[0]:,} times each, and all rows were pooled into one series. If they "
        "are several, name their column of labels in data.by, or put a title above each table and choose data.table."
    ]


def mixed_currencies(table: Table) -> list[str]:
    """A warning if a column names more than one currency."""
    for column in table.layout.columns:
        if column.content == "text" and column.words & CURRENCY_COLUMN:
            found = sorted({label.upper() for label in table.labels(column)[1] if label})
            # Beside an original currency, the name of a converted column says which it is in.
            converted = any(re.search(rf"(?i)(?<![a-z])({CODES})(?![a-z])", each.name) for each in table.columns)
            if len(found) > 1 and not converted:
                return [
                    f"The column '{column.label}' of {table.name} names several currencies ({', '.join(found[:4])}), "
                    "and nothing was converted. If the values are in those, put them all in one currency."
                ]
    return []


def _order(table: Table, kind: str) -> Findings:
    if table.dates is not None:
        return Findings()
    if table.dialect.date_column == "none":
        dates = _dates_of_first_rows(table)
        if dates is None or (dates[1:] >= dates[:-1]).all():
            return Findings()
        return Findings(
            warnings=[
                f"The dates in {table.name} do not run oldest first, yet data.date_column=none takes the rows as if "
                "they did. Leave that option out."
            ]
        )
    text = f"No dates were found in {table.name}, so its rows were taken as oldest first."
    if kind != "prices":
        return Findings(routine=[text])
    return Findings(
        warnings=[f"{text} If they run newest first, gains and losses have changed places: reverse the rows."]
    )


def _dates_of_first_rows(table: Table) -> np.ndarray | None:
    """Those that can be read in the first rows, of a table that was told to ignore its dates."""
    with contextlib.suppress(TailexpError):
        for column in calendar_columns(table.layout.columns, None, table.name)[0][:1]:
            if column.content == "numbers":
                return counted_dates(_numbers_of_first_rows(column))
            if cells := list(filter(is_date, column.cells)):
                return parse_dates(pa.chunked_array([cells]), None, _refuse).values
    return None


def _refuse(row: int, cause: str) -> TailexpError:
    return TailexpError(cause)


def _numbers_of_first_rows(column: Column) -> Array:
    cells = pa.chunked_array([[cell if is_number(cell) else "" for cell in column.cells]])
    return parse_numbers(cells, Marks(None, None, "."), _refuse).values


def _other_close(table: Table) -> Findings:
    """A second close whose returns differ: an adjusted one under an unknown name, say."""
    taken, findings = table.columns[0], Findings()
    rivals = [column for column in table.layout.columns if _is_close_like(column, taken, table)]
    for rival in rivals[:MOST_RIVALS]:
        # The plain close beside an adjusted one is no surprise, and not worth reading to its end.
        expected = bool(taken.words & ADJUSTED and not rival.words & ADJUSTED)
        with contextlib.suppress(TailexpError):
            gaps = _return_gaps(table, rival, whole=not expected)[0]
            if count := int((gaps > ROUNDING).sum()):
                text = f"The column '{taken.label}' of {table.name} was taken, and '{rival.label}' gives other returns"
                if expected:
                    findings.routine.append(f"{text}.")
                else:
                    findings.warnings.append(
                        f"{text} on {count:,} of {len(gaps):,} rows. If that one is adjusted for dividends and splits, "
                        "take it with data.column, and data.kind=prices."
                    )
    return findings


def _is_close_like(column: Column, taken: Column, table: Table) -> bool:
    unlike = OTHER_PRICE | PREVIOUS | TALLY | (DOUBT - {"index"})
    if column in (taken, *table.calendar) or column.content != "numbers" or column.kind not in (None, "prices"):
        return False
    if column.words & unlike or column.levels[1:] != taken.levels[1:]:
        return False
    # A user who named the column has seen the others, and they may be other assets.
    if column.kind and not table.named and (column.words & CLOSE or (taken.name and taken.name in column.name)):
        return True
    # Between dividends an adjusted close moves exactly as the close does.
    with contextlib.suppress(TailexpError):
        gaps, moves = _return_gaps(table, column, whole=False)
        moving = moves > ROUNDING
        return bool(moving.any() and np.mean(gaps[moving] < 0.02 * moves[moving]) >= 0.5)
    return False


def _return_gaps(table: Table, rival: Column, whole: bool) -> tuple[Array, Array]:
    """How far a rival's log returns lie from those of the column taken, and the size of the latter.

    They are taken within each series, on the rows where both have a price: the first rows, or the `whole` table.
    """
    if whole or table.by:
        prices, others = table.values[0], table.column(rival)
    else:
        prices, others = _numbers_of_first_rows(table.columns[0]), _numbers_of_first_rows(rival)
    series = table.labels(table.by)[0] if table.by else np.zeros(len(prices), np.int8)
    rows = np.flatnonzero((prices > 0) & (others > 0))
    rows = rows[np.argsort(series[rows], kind="stable")]
    returns, theirs = (np.diff(np.log(each[rows]))[np.diff(series[rows]) == 0] for each in (prices, others))
    return np.abs(returns - theirs), np.abs(returns)
