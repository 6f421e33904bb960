"""Columns of years, as in a table of annual maxima: 1990, or 1990/91 for a year that opens after January."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailexp_builtin.sources.file.reader.dates import UNIT, Dates
from tailexp_builtin.sources.file.reader.layout import Column
from tailexp_builtin.sources.file.reader.vocabulary import DAY_OF_YEAR, YEAR, YEAR_QUALIFIER

_YEAR = re.compile(r"(1\d{3}|2[01]\d\d)(?:\.0+|\s?[-/\N{EN DASH}]\s?(\d\d|\d{4}))?", re.ASCII)


def holds_years(column: Column) -> bool:
    """Whether both its name and its cells say so. A total or a note may stand among the cells."""
    if not (column.words & YEAR and column.words <= YEAR | YEAR_QUALIFIER):
        return False
    cells = [cell for cell in column.cells if cell]
    return sum(year is not None for year in _first_years(cells)) >= max(2, 0.9 * len(cells) - 2)


def year_and_day(columns: Sequence[Column]) -> list[Column]:
    """A column of calendar years and one that counts their days from 1, if there are both."""
    years = [column for column in columns if column.words == {"year"}]
    for column in columns if years else ():
        days = [int(cell) for cell in column.cells if cell.isdecimal()]
        if column.words and column.words <= DAY_OF_YEAR and days and 31 < max(days) <= 366:
            return [years[0], column]
    return []


def year_dates(cells: pa.ChunkedArray) -> Dates | None:
    """The first of January of each cell's year, or of the first of its two; None if any cell is no year."""
    coded = pc.utf8_trim_whitespace(cells.cast(pa.string()).fill_null("")).combine_chunks().dictionary_encode()
    years = _first_years(coded.dictionary.to_pylist())
    if None in years:
        return None
    return Dates((np.array(years) - 1970).astype("datetime64[Y]").astype(UNIT)[coded.indices.to_numpy()])


def _first_years(cells: Iterable[str]) -> list[int | None]:
    """In 2001-02 the second number must be the next year in every row, and months are not."""
    matches = (_YEAR.fullmatch(cell) for cell in cells)
    return [int(found[1]) if found and str(int(found[1]) + 1).endswith(found[2] or "") else None for found in matches]
