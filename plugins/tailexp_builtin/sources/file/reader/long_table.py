"""Long tables, in which a column of labels tells several series apart."""

import re
import shlex
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tailexp import TailexpError, require, suggest
from tailexp_builtin.sources.file.reader.columns import NoSuchColumnError
from tailexp_builtin.sources.file.reader.grid import Grid
from tailexp_builtin.sources.file.reader.layout import Column
from tailexp_builtin.sources.file.reader.opening import Dialect
from tailexp_builtin.sources.file.reader.series import Series
from tailexp_builtin.sources.file.reader.table import Table
from tailexp_builtin.sources.file.reader.vocabulary import IDENTIFIER, TOTAL_LABEL, says_label

MOST_CANDIDATES = 6
MOST_SERIES = 5000
MOST_ROWS_COMPARED = 100_000
LEAST_JUMP = 0.005  # in log returns; a bounce between bid and ask is smaller


def read(
    path: str | Grid, column: str | None, labels: tuple[str, ...] | None, dialect: Dialect
) -> tuple[list[Table], tuple[str, ...] | None]:
    """The table and the chosen labels. Labels count as columns, so `column` may be one of them."""
    try:
        return [Table(path, [column] if column else [], dialect)], labels
    except NoSuchColumnError as unknown:
        if not column or labels or unknown.wanted != column:
            raise
        table = Table(path, [], dialect)
        assert table.by is not None
        if column.casefold() not in map(str.casefold, table.labels(table.by)[1]):
            raise
        return [table], (column,)


def periods(table: Table, series: Sequence[Series]) -> int:
    """How many periods the series cover between them, with a value or without."""
    assert table.by is not None
    codes, labels = table.labels(table.by)
    rows = np.isin(codes, [labels.index(each.label) for each in series])
    return int(rows.sum()) if len(series) == 1 or table.dates is None else len(np.unique(table.dates[rows]))


def split(table: Table, chosen: Sequence[str] | None, is_amount: bool) -> list[Series]:
    """A series for each chosen label of the column `data.by`; by default, for all but the totals of amounts."""
    assert table.by is not None
    whole = Series(table, table.columns[0].label, table.values[0], table.dates)
    codes, labels = table.labels(table.by)
    require(any(labels), f"The column '{table.by.label}' of {table.name} is empty. Choose another for data.by.")
    places = {label.casefold(): place for place, label in enumerate(labels)} | {
        label: place for place, label in enumerate(labels)
    }
    if not chosen:
        require(
            len(labels) <= MOST_SERIES, f"'{table.by.label}' has {len(labels):,} labels. Choose some with data.columns."
        )
        if "" in places:
            unlabelled = np.flatnonzero((codes == places[""]) & ~np.isnan(whole.values))
            if len(unlabelled):
                raise TailexpError(
                    f"{table.name}, {table.where(unlabelled[0])}: '{table.by.label}' is empty. Give that row its label."
                )
        # Sorted, since the order of the rows must not decide which weight goes to which series.
        chosen = sorted(filter(None, labels))
        totals = [label for label in chosen if re.fullmatch(TOTAL_LABEL, label)]
        # Total is a company too, and prices have no total.
        if is_amount and 0 < len(totals) < len(chosen):
            chosen = [label for label in chosen if label not in totals]
            table.warnings.append(
                f"The rows labelled {', '.join(map(repr, totals[:4]))} in {table.name} were left out as totals. "
                "To take them, name them in data.columns."
            )
    table.remarks.append(f"values from '{whole.label}'")
    order = np.argsort(codes, kind="stable")
    edges, series = np.searchsorted(codes[order], np.arange(len(labels) + 1)), []
    for label in (unicodedata.normalize("NFC", each) for each in chosen):
        place = places.get(label, places.get(label.casefold()))
        if place is None:
            raise TailexpError(
                f"The column '{table.by.label}' of {table.name} has no '{label}'. {suggest(label, labels)}"
            )
        rows = order[edges[place] : edges[place + 1]]
        series.append(replace(whole, label=labels[place]).keep(rows).present())
        require(len(series[-1].values), f"{table.name} has no value for '{label}'. Choose others with data.columns.")
    return series


@dataclass(frozen=True)
class Mixture:
    """A `column` whose `labels` seem to mark several series. It is `sure` if no date has a label twice."""

    column: Column
    labels: list[str]
    sure: bool

    def advice(self) -> str:
        shown = ", ".join(sorted(self.labels)[:4]) + (", ..." if len(self.labels) > 4 else "")
        return (
            f"The column '{self.column.label}' tells {len(self.labels):,} series apart ({shown}). Add "
            f"{shlex.quote(f'data.by={self.column.label}')}, and choose among them with data.columns."
        )


def find_mixture(table: Table) -> Mixture | None:
    """The column that best explains repeated dates. Without dates, only a name such as "ticker" can tell of one."""
    dates = table.dates
    if dates is not None and not (dates[1:] == dates[:-1]).any():
        # Series that follow one another in time repeat no date, so only a name can tell of them.
        dates = None
    others = [column for column in table.layout.columns if column not in (*table.columns, *table.calendar)]
    candidates = sorted(
        filter(lambda column: _may_label(column, dates is not None), others),
        key=lambda column: not says_label(column.name),
    )
    found = []
    for column in candidates[:MOST_CANDIDATES]:
        codes, labels = table.labels(column)
        named = sum(map(bool, labels))
        if 2 <= named < len(codes):
            days = np.zeros(len(codes), np.int64) if dates is None else np.cumsum(np.append(0, dates[1:] != dates[:-1]))
            sure = dates is not None and len(np.unique(days * len(labels) + codes)) == len(codes)
            found.append(Mixture(column, list(filter(None, labels)), sure))
    return min(
        found, key=lambda each: (not each.sure, not says_label(each.column.name), len(each.labels)), default=None
    )


def find_interleaved(table: Table) -> Mixture | None:
    """A column, of any name, between whose labels the prices jump much further than they move within one."""
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(table.values[0][:MOST_ROWS_COMPARED])
    others = [column for column in table.layout.columns if column not in (*table.columns, *table.calendar)]
    repeating = [each for each in others if _may_label(each, True) and 1 < len(set(each.cells)) <= len(each.cells) / 2]
    for column in repeating[:MOST_CANDIDATES]:
        codes, labels = table.labels(column)
        codes, known = codes[: len(logs)][np.isfinite(logs)], logs[np.isfinite(logs)]
        order = np.argsort(codes, kind="stable")
        across = np.abs(np.diff(known))[np.diff(codes) != 0]
        within = np.abs(np.diff(known[order]))[np.diff(codes[order]) == 0]
        if len(across) > 2 * len(labels) and len(within) and across.mean() > max(3 * within.mean(), LEAST_JUMP):
            return Mixture(column, list(filter(None, labels)), sure=True)
    return None


def total_among(series: Sequence[Series]) -> list[str]:
    """A warning if one of these series, joined on their dates, is the sum of the others, whatever its label."""
    doubled = np.sum([each.values for each in series], axis=0)
    for each in series if len(series) > 2 else ():
        if np.abs(doubled - 2 * each.values).sum() < 0.005 * np.abs(each.values).sum():
            return [
                f"'{each.label}' is the sum of the other series, so adding them all counts each amount twice. "
                "Choose either it or the others with data.columns."
            ]
    return []


def _may_label(column: Column, dates_repeat: bool) -> bool:
    whole = column.content == "numbers" and not column.kind and all(map(str.isdecimal, column.cells))
    if says_label(column.name) and not column.kind:
        # Fractions that seldom repeat are values, such as those of a column called "portfolio".
        return column.content != "numbers" or whole or len(set(column.cells)) <= len(column.cells) / 2
    return dates_repeat and (column.content == "text" or (whole and bool(column.words & IDENTIFIER)))
