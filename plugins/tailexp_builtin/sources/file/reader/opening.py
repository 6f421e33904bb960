"""From a path to the grid of the one table that is wanted."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from tailexp import require
from tailexp_builtin.sources.file.reader.container import Container
from tailexp_builtin.sources.file.reader.delimited import Delimited
from tailexp_builtin.sources.file.reader.grid import MOST_ROWS_TO_SEARCH, Grid, Parquet, Workbook
from tailexp_builtin.sources.file.reader.missing import Codes
from tailexp_builtin.sources.file.reader.sections import find_sections

# Under its header, a gauge's file of the US Geological Survey gives each column's width and type: 5s 10d 8n.
_FIELD_WIDTH = re.compile(r"\d+[sdn]")
_MOST_NAMED = 4


@dataclass(frozen=True)
class Dialect:
    """What the user said about the file; None is for the reader to find."""

    date_column: str | None = None
    date_format: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    table: int | None = None
    missing: tuple[str, ...] = ()
    by: str | None = None


def open_table(path: str | Grid, wanted: Sequence[str], dialect: Dialect) -> tuple[Grid, list[str]]:
    """The grid, and a warning if the file holds more tables than the user knows of."""
    grid, warnings = path if isinstance(path, Grid) else _open(path, wanted, dialect), []
    sections, number = find_sections(grid.every_row()), dialect.table or 1
    require(
        number <= len(sections),
        f"{grid.name} has no table {number}: {len(sections)} {'was' if len(sections) == 1 else 'were'} found. "
        f"Lower data.table. A file of over {MOST_ROWS_TO_SEARCH:,} rows is read as one table.",
    )
    if len(sections) > 1:
        grid.keep(sections[number - 1].start, sections[number - 1].stop)
        grid.form += f"; table {number} of {len(sections)}"
        others = [f"{place} ('{each.title[:60]}')" for place, each in enumerate(sections[1 : 1 + _MOST_NAMED], start=2)]
        more = ", and so on" if len(sections) > 1 + _MOST_NAMED else ""
        if dialect.table is None:
            warnings.append(
                f"The file {grid.name} holds {len(sections)} tables, and only the first was read. "
                f"Choose another with data.table: {', '.join(others)}{more}."
            )
    for row in grid.head:
        if len(row) > 1 and all(map(_FIELD_WIDTH.fullmatch, row)):
            row[:] = [""] * len(row)
    Codes(dialect.missing).blank_head(grid.head)
    return grid, warnings


def _open(path: str, wanted: Sequence[str], dialect: Dialect) -> Grid:
    container = Container.at(path)
    if container.form == "workbook":
        return Workbook(container, dialect.sheet)
    require(dialect.sheet is None, f"{container.path.name} is no workbook, so it has no sheets. Leave data.sheet out.")
    if container.form == "parquet":
        return Parquet(container)
    expected = [name for name in (*wanted, dialect.date_column, dialect.by) if name]
    return Delimited(container, dialect.encoding, dialect.separator, dialect.decimal, expected)
