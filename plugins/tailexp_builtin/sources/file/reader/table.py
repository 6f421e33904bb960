"""Puts the stages together: from a path to columns of numbers in the order of their dates."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailexp import Array, Indices, TailexpError, require
from tailexp_builtin.sources.file.reader import columns as choose
from tailexp_builtin.sources.file.reader.calendar import calendar_columns
from tailexp_builtin.sources.file.reader.dates import Dates, counted_dates, parse_dates, quick_dates, times_of_day
from tailexp_builtin.sources.file.reader.grid import Grid
from tailexp_builtin.sources.file.reader.layout import Column, find_layout
from tailexp_builtin.sources.file.reader.missing import Codes
from tailexp_builtin.sources.file.reader.numbers import Marks, Refuse, evident_mark, is_number, parse_numbers
from tailexp_builtin.sources.file.reader.opening import Dialect, open_table
from tailexp_builtin.sources.file.reader.spellings import is_date
from tailexp_builtin.sources.file.reader.vocabulary import NOT_DATA, SUMMARY, SURELY_NOT_DATA, TOTAL
from tailexp_builtin.sources.file.reader.years import holds_years, year_and_day, year_dates

FOOT = rf"{NOT_DATA}|^\s*(?:{TOTAL})\s+(?:for\s+)?\d+:?$"
MOST_FOOTER_ROWS = 50


@contextmanager
def refusing_damage(name: str) -> Iterator[None]:
    """Each library has errors of its own for a broken file, and none of them is the user's to read."""
    try:
        yield
    except (TailexpError, MemoryError):
        raise
    except Exception as error:
        cause = getattr(error, "strerror", None) or error
        raise TailexpError(
            f"{name} cannot be read ({cause}). If it is damaged, download or export it again."
        ) from error


class Table:
    """The chosen columns of one file, oldest row first. `values` are NaN where missing; `dates` may be None."""

    def __init__(self, path: str | Grid, wanted: Sequence[str], dialect: Dialect, option: str = "data.column") -> None:
        self.dialect, self.codes = dialect, Codes(dialect.missing)
        self.grid, self.warnings = open_table(path, wanted, dialect)
        self.name, self.layout = self.grid.name, find_layout(self.grid)
        self.remarks = [self.grid.form]
        self.with_percent_signs = list[Column]()
        every = self.layout.columns
        calendar, clock = calendar_columns(every, dialect.date_column, self.name)
        self.by = None if dialect.by is None else choose.named(every, dialect.by, self.name, "data.by")
        self.columns = [choose.named(every, name, self.name, option) for name in wanted]
        calendar = [column for column in calendar if column not in self.columns or dialect.date_column]
        times = [clock] if clock else []
        unused = [column for column in every if column.content == "dates" and dialect.date_column == "none"]
        self.columns = self.columns or [
            choose.value_column(every, [*calendar, *times, *unused, *filter(None, [self.by])], self.name)
        ]
        self.named, self.calendar = bool(wanted), [*calendar, *times]
        label = next((column for column in every if column.content == "text"), every[0])
        cells = self._read([*self.columns, *(calendar + times or [every[0], label])])
        # The rows of the file that are data, in their final order; None while that is all of them as they stand.
        self.rows: np.ndarray | None = None
        self.dates = self._dates(calendar, clock, cells) if calendar else None
        if not calendar:
            self._skip_summaries([cells[every[0].place], cells[label.place]], cells[self.columns[0].place])
        # Text takes several times the room of what it spells, so each column's goes as soon as it is parsed.
        cells = {column.place: cells[column.place] for column in self.columns}
        pa.default_memory_pool().release_unused()
        self.values = [self._numbers(column, cells[column.place], chosen=True) for column in self.columns]
        del cells
        pa.default_memory_pool().release_unused()
        first = self.columns[0]
        if (
            len(every) == 1
            and not first.name
            and first.cells[0] == "0"
            and all("." in cell for cell in first.cells[1:])
        ):
            self.warnings.append(
                f"The 0 that opens {self.name} is taken as a value. If it is a header, name the column."
            )
        self._sort()
        if self.layout.skipped:
            self.remarks.append(f"{self.layout.skipped} of the rows above the data skipped")

    def column(self, name: str | Column) -> Array:
        """Any other column, on the same rows."""
        with refusing_damage(self.name):
            column = (
                name if isinstance(name, Column) else choose.named(self.layout.columns, name, self.name, "that option")
            )
            return self._numbers(column, self._read([column])[column.place], chosen=False)

    def labels(self, column: Column) -> tuple[Indices, list[str]]:
        """The column's distinct cells in the order of their first row, and which of them each row holds."""
        with refusing_damage(self.name):
            cells = self._kept(self._read([column])[column.place]).cast(pa.string()).fill_null("")
            coded = pc.utf8_trim_whitespace(cells).combine_chunks().dictionary_encode()
        # An accent may be part of its letter or follow it, and the two look the same.
        places: dict[str, int] = {}
        spellings = [unicodedata.normalize("NFC", label) for label in coded.dictionary.to_pylist()]
        merged = np.array([places.setdefault(label, len(places)) for label in spellings], dtype=np.int64)
        return merged[coded.indices.to_numpy()], list(places)

    def where(self, row: int) -> str:
        return self.grid.where(self.layout.start, int(row if self.rows is None else self.rows[row]))

    def _read(self, columns: Sequence[Column]) -> dict[int, pa.ChunkedArray]:
        places = sorted({column.place for column in columns})
        return dict(zip(places, self.grid.columns(places, self.layout.start, len(self.layout.columns)), strict=True))

    def _kept(self, cells: pa.ChunkedArray) -> pa.ChunkedArray:
        return cells if self.rows is None else cells.take(self.rows)

    def _refuser(self, column: Column, cells: pa.ChunkedArray) -> Refuse:
        def refuse(row: int, cause: str) -> TailexpError:
            cell = str(cells[row].as_py() or "")[:40]
            return TailexpError(f"{self.name}, {self.where(row)}: '{cell}' in '{column.label}' {cause}.")

        return refuse

    def _numbers(self, column: Column, cells: pa.ChunkedArray, chosen: bool) -> Array:
        neighbours = (
            cell for other in self.layout.columns[:30] if other.content == "numbers" for cell in other.cells[:50]
        )
        marks = Marks(self.dialect.decimal, evident_mark(neighbours), self.grid.customary_mark)
        cells = self.codes.blanked(self._kept(cells))
        numbers = parse_numbers(cells, marks, self._refuser(column, cells), self.grid.error_cell, self.dialect.missing)
        numbers = replace(numbers, values=self.codes.dropped(numbers.values, numbers.percent_signs))
        if chosen:
            empty = np.isnan(numbers.values).all()
            require(not empty, f"The column '{column.label}' of {self.name} is empty. Choose another data.column.")
            self.remarks += [remark for remark in numbers.remarks if remark not in self.remarks]
            self.warnings += numbers.warnings
            self.with_percent_signs += [column] * numbers.percent_signs
        return numbers.values

    def _dates(self, calendar: list[Column], clock: Column | None, cells: dict[int, pa.ChunkedArray]) -> Any:
        column, spelt = calendar[0], cells[calendar[0].place]
        if len(calendar) > 1:
            spelt = pc.binary_join_element_wise(*(cells[part.place].cast(pa.string()) for part in calendar), "-")
        form = self.dialect.date_format or ("%Y-%j" if len(calendar) == 2 and year_and_day(calendar) else None)
        of_years = not form and len(calendar) == 1 and holds_years(column)
        found = None if form or of_years else quick_dates(spelt)
        if found is None:
            self._skip_undated(column, spelt, cells[self.columns[0].place])
            found = year_dates(self._kept(spelt)) if of_years else None
            found = found or self._spelt_dates(column, self._kept(spelt), form, several=len(calendar) > 1)
        if found is None:
            return None
        self.warnings += found.warnings
        self.remarks.append(f"dates from '{column.label}'" if len(column.levels) < 2 else "dates from its first column")
        if clock is None:
            return found.values
        times = pc.utf8_trim_whitespace(self._kept(cells[clock.place]).cast(pa.string()).fill_null(""))
        return found.values + times_of_day(times.combine_chunks(), self._refuser(clock, times))

    def _spelt_dates(self, column: Column, cells: pa.ChunkedArray, form: str | None, several: bool) -> Dates | None:
        refuse = self._refuser(column, cells)
        if column.content != "numbers" or several or form:
            return parse_dates(cells, form, refuse)
        counts = parse_numbers(cells, Marks(None, self.grid.customary_mark, "."), refuse).values
        if (dates := counted_dates(counts)) is not None:
            return Dates(dates)
        if (np.diff(counts) < 0).any():
            raise refuse(
                0,
                "and the rest are no dates, nor do they count upwards. "
                "Sort the rows oldest first, or set data.date_format",
            )
        return None

    def _skip_undated(self, column: Column, dates: pa.ChunkedArray, values: pa.ChunkedArray) -> None:
        """Blank rows, comments, totals, a repeated header, and whatever follows the last date are not data."""
        dates, values = (pc.utf8_trim_whitespace(cells.cast(pa.string()).fill_null("")) for cells in (dates, values))
        blank = pc.and_(pc.equal(dates, ""), pc.equal(values, "")).to_numpy()
        skipped = pc.match_substring_regex(dates, rf"{NOT_DATA}|\s(?:{TOTAL}):?$").to_numpy().copy()
        if column.name:
            skipped |= pc.and_(pc.equal(dates, column.name), pc.equal(values, self.columns[0].name)).to_numpy()
        for row in reversed(range(max(len(dates) - MOST_FOOTER_ROWS, 1), len(dates))):
            cell, value = dates[row].as_py(), values[row].as_py()
            mistyped = is_number(value) and re.search(r"\d", cell) and not re.match(rf"(?i)({SUMMARY})\b", cell)
            if is_date(cell) or is_number(cell) or (mistyped and not skipped[row]):
                break
            skipped[row] = not blank[row]
        self._skip(skipped, blank)

    def _skip_summaries(self, labels: list[pa.ChunkedArray], values: pa.ChunkedArray) -> None:
        """Totals and notes anywhere, but statistics only at the foot: Max may be a claimant."""
        skipped, summary, blank = np.zeros((3, len(values)), dtype=bool)
        for cells in labels[: 1 + (labels[0] is not labels[1])]:
            if pa.types.is_string(cells.type):
                skipped |= pc.match_substring_regex(cells, SURELY_NOT_DATA).fill_null(False).to_numpy()
                foot = cells[max(len(cells) - MOST_FOOTER_ROWS, 0) :]
                summary[-MOST_FOOTER_ROWS:] |= pc.match_substring_regex(foot, FOOT).fill_null(False).to_numpy()
        for row in reversed(range(len(values))):
            blank[row] = all(cells[row].as_py() == "" for cells in (*labels, values))
            skipped[row] |= summary[row]
            if not (blank[row] or skipped[row]):
                break
        self._skip(skipped, blank)

    def _skip(self, skipped: np.ndarray, blank: np.ndarray) -> None:
        if skipped.any():
            self.remarks.append(
                f"{skipped.sum():,} of the rows skipped as totals or notes, from {self.where(int(skipped.argmax()))}"
            )
        if skipped.any() or blank.any():
            self.rows = np.flatnonzero(~(skipped | blank))
            require(len(self.rows), f"{self.name} holds no rows of data. Download or export it again.")

    def _sort(self) -> None:
        dates = self.dates
        if dates is None or (dates[1:] >= dates[:-1]).all():
            return
        # Newest first holds within a day too, so such a file is turned over and not sorted.
        order = np.arange(len(dates))[::-1] if (dates[1:] <= dates[:-1]).all() else np.argsort(dates, kind="stable")
        self.dates, self.values = dates[order], [values[order] for values in self.values]
        self.rows = order if self.rows is None else self.rows[order]
        self.remarks.append("sorted by date")
