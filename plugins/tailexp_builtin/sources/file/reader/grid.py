"""A file as rows and columns of cells. Its first rows are at hand; whole columns are read only when asked for."""

import json
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time

import pandas as pd
import pyarrow as pa

from tailexp import require, suggest
from tailexp_builtin.sources.file.reader.container import MOST_ROWS, Container, too_large
from tailexp_builtin.sources.file.reader.vocabulary import ANY_ERROR, NOT_AVAILABLE
from tailexp_builtin.sources.file.reader.xlsx import error_cells, refuse_vast_sheets

HEAD_ROWS = 400
MOST_ROWS_TO_SEARCH = 200_000  # for further tables


class Grid(ABC):
    """`head` holds the first rows as text, blank ones too. `form` says in words how the file was read."""

    name: str
    head: list[list[str]]
    form: str
    customary_mark: str | None = "."
    named_by_schema = False
    error_cell = NOT_AVAILABLE

    @abstractmethod
    def columns(self, places: Sequence[int], start: int, width: int) -> list[pa.ChunkedArray]:
        """Those columns, from row `start` of `head` to the end, of a table `width` columns wide."""

    @abstractmethod
    def where(self, start: int, row: int) -> str:
        """How a person finds that row of `columns`."""

    def every_row(self) -> Iterable[list[str]]:
        """All the rows as text, in which to look for further tables; none where there can be only one."""
        return ()

    def keep(self, start: int, stop: int | None) -> None:
        """From now on, show only those of `every_row`."""
        raise NotImplementedError


class Workbook(Grid):
    """Excel or OpenDocument."""

    error_cell = ANY_ERROR

    def __init__(self, container: Container, sheet: str | None) -> None:
        from python_calamine import CalamineWorkbook

        self.name = container.path.name
        refuse_vast_sheets(container.path)
        with container.open() as file:
            book = CalamineWorkbook.from_filelike(file)
        names = book.sheet_names
        if sheet is not None and sheet not in names and sheet.isdecimal() and 1 <= int(sheet) <= len(names):
            sheet = names[int(sheet) - 1]
        require(sheet is None or sheet in names, f"{self.name} has no sheet '{sheet}'. {suggest(str(sheet), names)}")
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in ([sheet] if sheet else names)
        }
        filled = [name for name, rows in sheets.items() if rows]
        require(filled, f"{self.name} is empty. Export it again, or check data.sheet.")
        tables = [
            name
            for name in filled
            if sum(any(type(cell) in (int, float) for cell in row) for row in sheets[name][:HEAD_ROWS]) > 1
        ]
        chosen, *others = tables or filled
        require(
            not others,
            f"{self.name} has tables on several sheets. Set data.sheet to one of: {', '.join(tables or filled)}.",
        )
        self.rows, self.form = sheets[chosen], f"sheet '{chosen}'"
        for (row, place), error in error_cells(container.path, chosen).items():
            if row < len(self.rows) and place < len(self.rows[row]):
                self.rows[row][place] = error
        self.keep(0, None)

    def every_row(self) -> Iterable[list[str]]:
        return ([*map(_text, row)] for row in self.rows) if len(self.rows) <= MOST_ROWS_TO_SEARCH else ()

    def keep(self, start: int, stop: int | None) -> None:
        self.first, self.rows = start, self.rows[start:stop]
        self.head = [[_text(cell) for cell in row] for row in self.rows[:HEAD_ROWS]]

    def where(self, start: int, row: int) -> str:
        return f"line {self.first + start + row + 1}"

    def columns(self, places: Sequence[int], start: int, width: int) -> list[pa.ChunkedArray]:
        return [pa.chunked_array([[_text(row[place]) for row in self.rows[start:]]], pa.string()) for place in places]


class Parquet(Grid):
    form, named_by_schema = "Parquet", True

    def __init__(self, container: Container) -> None:
        from pyarrow.parquet import ParquetFile

        self.name, self.path = container.path.name, container.path
        with ParquetFile(self.path) as file:
            if file.metadata.num_rows > MOST_ROWS:
                raise too_large(self.name, f"{file.metadata.num_rows:,} rows, where the limit is {MOST_ROWS:,}")
            self.names = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
            first = next(file.iter_batches(HEAD_ROWS, columns=self.names), None)
        rows = (
            []
            if first is None
            else zip(*(_column(pa.table(first), name).to_pylist() for name in self.names), strict=True)
        )
        self.head = [
            [re.sub(r"^__index_level_\d+__$", "", name) for name in self.names],
            *([*map(_text, row)] for row in rows),
        ]

    def columns(self, places: Sequence[int], start: int, width: int) -> list[pa.ChunkedArray]:
        from pyarrow.parquet import ParquetFile

        with ParquetFile(self.path) as file:
            table = file.read(list({self.names[place] for place in places}))
        columns = [_column(table, self.names[place])[start - 1 :] for place in places]
        plain = (pa.types.is_floating, pa.types.is_integer, pa.types.is_decimal, pa.types.is_temporal)
        return [each if any(test(each.type) for test in plain) else each.cast(pa.string()) for each in columns]

    def where(self, start: int, row: int) -> str:
        return f"row {start + row}"


class Frame(Grid):
    """A DataFrame whose columns have text for names."""

    form, named_by_schema = "a table", True

    def __init__(self, frame: pd.DataFrame, name: str) -> None:
        self.name, self.frame = name, frame
        first = frame.head(HEAD_ROWS).astype(object)
        rows = first.where(first.notna(), None).itertuples(index=False)
        self.head = [list(frame.columns), *([*map(_text, row)] for row in rows)]

    def columns(self, places: Sequence[int], start: int, width: int) -> list[pa.ChunkedArray]:
        chosen = (self.frame.iloc[start - 1 :, place] for place in places)
        return [
            pa.chunked_array([pa.array(each, from_pandas=True)])
            if each.dtype.kind in "iufM"
            else pa.chunked_array([[None if pd.isna(cell) else _text(cell) for cell in each]], pa.string())
            for each in chosen
        ]

    def where(self, start: int, row: int) -> str:
        return f"row {start + row}"


def _column(table: pa.Table, name: str) -> pa.ChunkedArray:
    """pandas stores periods as counts from 1970, with their frequency beside them. Each becomes its first moment."""
    field, column = table.schema.field(name), table[name]
    notes = field.metadata or {}
    if getattr(field.type, "extension_name", None) == "pandas.period":
        frequency, column = field.type.freq, pa.chunked_array([chunk.storage for chunk in column.chunks])
    elif notes.get(b"ARROW:extension:name") == b"pandas.period":
        frequency = json.loads(notes[b"ARROW:extension:metadata"])["freq"]
    else:
        return column
    periods = pd.PeriodIndex.from_ordinals(column.fill_null(pd.NaT.value).to_numpy(), freq=frequency)
    return pa.chunked_array([pa.array(periods.to_timestamp())])


def _text(cell: object) -> str:
    """A typed cell, spelt so that it has one reading: 1.234 as 1.234e0."""
    if isinstance(cell, float):
        text = str(int(cell)) if cell.is_integer() else repr(cell)
        return f"{text}e0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text
    if isinstance(cell, date | datetime | time):
        return cell.isoformat()
    return "" if cell is None else str(cell).strip()
