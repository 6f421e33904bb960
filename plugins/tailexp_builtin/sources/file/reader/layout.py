"""Finds the table among a file's first rows: where the data start, what the columns are called, and what they hold."""

import re
from collections import Counter
from dataclasses import dataclass

from tailexp import require
from tailexp_builtin.sources.file.reader.grid import Grid
from tailexp_builtin.sources.file.reader.numbers import is_missing, is_number
from tailexp_builtin.sources.file.reader.spellings import is_date
from tailexp_builtin.sources.file.reader.vocabulary import COUNTER, DATE, LEVELS, kind_of, words

Row = list[str]


@dataclass(frozen=True)
class Column:
    """`levels` are its cells in the header rows. `content` is "dates", "numbers", "text" or "nothing"."""

    place: int
    levels: tuple[str, ...]
    content: str
    cells: tuple[str, ...]

    @property
    def name(self) -> str:
        return " ".join(self.levels)

    @property
    def label(self) -> str:
        return self.name or f"column {self.place + 1}"

    @property
    def words(self) -> set[str]:
        return set(words(self.name))

    @property
    def kind(self) -> str | None:
        kinds = {kind_of(level) for level in self.levels} - {None}
        return kinds.pop() if len(kinds) == 1 else None


@dataclass(frozen=True)
class Layout:
    """The data begin at row `start` of the grid's head, after `skipped` rows that are neither blank nor the header."""

    start: int
    columns: list[Column]
    skipped: int


def find_layout(grid: Grid) -> Layout:
    rows = grid.head
    lengths = [len(row) for row in rows if any(is_number(cell) or is_date(cell) for cell in row)]
    require(
        lengths,
        f"{grid.name} has no numbers in its first {len(rows)} rows ({grid.form}). Check it, and data.separator.",
    )
    width = max(Counter(lengths[-100:]).items(), key=lambda pair: (pair[1], -pair[0]))[0]
    contents = _contents([row for row in rows if len(row) >= width], width)
    start = 1 if grid.named_by_schema else _first_data_row(rows, contents)
    header, start = ([0], 1) if grid.named_by_schema else _header(rows, contents, start)
    names = _names([rows[index] for index in header], rows[start:], width)
    body = [_padded(row, len(names)) for row in rows[start:] if any(row)]
    columns = [
        Column(place, levels, content, tuple(row[place] for row in body))
        for place, (levels, content) in enumerate(zip(names, _contents(body, len(names)), strict=True))
    ]
    return Layout(start, columns, sum(map(any, rows[:start])) - len(header))


def _padded(row: Row, width: int) -> Row:
    return (row + [""] * width)[:width]


def _contents(rows: list[Row], width: int) -> list[str]:
    """What most cells of each column are, judged on rows that hold a number or date."""
    rows = [row for row in rows[:40] + rows[40:][-60:] if any(is_number(cell) or is_date(cell) for cell in row[:50])]
    contents = []
    for place in range(width):
        cells = [row[place] for row in rows if not is_missing(row[place])]
        dates, numbers = sum(map(is_date, cells)), sum(map(is_number, cells))
        # 20240112 is a number as well, and a date only if every cell could be one.
        if dates and 2 * dates >= len(cells) and (not numbers or (dates >= numbers and width > 1)):
            contents.append("dates")
        else:
            contents.append("nothing" if not cells else "numbers" if 2 * numbers >= len(cells) else "text")
    return contents


def _places(contents: list[str], content: str) -> list[int]:
    return [place for place, found in enumerate(contents) if found == content]


def _nearly_value(cell: str) -> bool:
    """Mostly digits, or a spreadsheet's error: a bad value, to be refused by its line and not skipped as a title."""
    if re.fullmatch(r"#\S+[!?]|###+", cell):
        return True
    return 2 * sum(map(str.isdigit, cell)) > len(cell) > 1 and cell[0] in "0123456789-+."


def _names_dates(cell: str) -> bool:
    return bool(words(cell)) and {*words(cell)} <= DATE


def _numbers_columns(rows: list[Row]) -> bool:
    """Whether the first row is the 0, 1, 2 that pandas writes for columns without names."""
    first = rows[0]
    if first[:1] == [""]:
        return len(first) > 1 and first[1:] == list(map(str, range(len(first) - 1)))
    fractions = all("." in cell for row in rows[1:] for cell in row if cell)
    return len(first) > 1 and len(rows) > 1 and first == list(map(str, range(len(first)))) and fractions


def _first_data_row(rows: list[Row], contents: list[str]) -> int:
    dated, numeric = _places(contents, "dates")[:1], _places(contents, "numbers")

    def is_data(row: Row, sure: bool) -> bool:
        cells = _padded(row, len(contents))
        if dated:
            spelt = is_date(cells[dated[0]]) or (not sure and _nearly_value(cells[dated[0]]))
            return spelt and (
                any(is_number(cells[place]) for place in numeric) or not numeric or (not sure and len(row) > 1)
            )
        values = [is_number(cells[place]) or (not sure and _nearly_value(cells[place])) for place in numeric]
        gaps = [is_missing(cells[place]) for place in numeric]
        if sure:
            return any(values) and all(map(max, values, gaps))
        return any(cells[place] for place in numeric) and cells[numeric[0]] != "" and all(map(max, values, gaps))

    # A title may look like data, so the search starts below any row that is plainly a header.
    top = int(_numbers_columns(rows))
    if dated:
        heads = (i for i, row in enumerate(rows[:12]) if len(row) >= len(contents) and _names_dates(row[dated[0]]))
        top = next((index + 1 for index in heads if all(rows[index][place] for place in numeric)), top)
    start = next((index for index in range(top, len(rows)) if is_data(rows[index], sure=True)), None)
    require(start is not None, "No row of the file holds numbers where the others do. Check data.separator.")
    start = start or 0
    while start > top and is_data(rows[start - 1], sure=False):
        start -= 1
    return start


def _header(rows: list[Row], contents: list[str], start: int) -> tuple[list[int], int]:
    """The header's rows, and where the data start."""
    dated, numeric, width = _places(contents, "dates")[:1], _places(contents, "numbers"), len(contents)
    numbered = not dated and len(numeric) > 1 and numeric[0] == 0
    numeric = numeric[numbered:]  # Row numbers often have no name.
    above = {index: _padded(row, width) for index, row in enumerate(rows[:start]) if any(row)}
    # R leaves out the name above its row names, so a header may be one short.
    full = [index for index in above if sum(map(bool, rows[index])) >= len(numeric) and len(rows[index]) >= width - 1]
    full = [
        index for index in full if any(above[index][place] for place in numeric) or len(rows[index]) < width
    ] or full
    if not full:
        return [], start
    stacked = [index for index in full if LEVELS & {*words(above[index][0])} and dated == [0]]
    if len(stacked) > 1 and stacked[-1] - stacked[0] == len(stacked) - 1:
        return stacked, start

    def merit(index: int) -> tuple[bool, ...]:
        row = above[index]
        return (
            not (numbered and is_number(row[0])),
            len(rows[index]) >= width and all(row[place] for place in numeric),
            any(set(words(row[place])) & DATE and len(words(row[place])) < 3 for place in dated),
            not any(is_number(row[place]) or is_date(row[place]) for place in numeric),
            any(kind_of(row[place]) for place in numeric)
            and not (width == 1 and index + 1 < start and not any(rows[index + 1])),
        )

    # Under an unnamed date column come rows of metadata, so the first such row is the header.
    unnamed = [index for index in full if dated and not above[index][dated[0]] and len(rows[index]) >= width]
    best = max(reversed(full), key=merit)
    if unnamed and not merit(best)[2]:
        best = unnamed[0]
    names = [name for name in above[best] if name]
    twins = len(set(names)) < len(names) and best - 1 in above
    header = [best - 1, best] if twins else [best]
    if len(set(names)) < len(names) and not twins and best + 1 in unnamed:
        header = [best, best + 1]
    if not dated:  # Without dates nothing tells metadata from a bad value, so only units and rules are passed over.
        decoration = re.compile(r"[-=_ ]*|[(\[].*[)\]]|%|[A-Z]{3}|[$€£]")
        start = next((i for i in range(best + 1, start) if not all(map(decoration.fullmatch, rows[i]))), start)
    elif _names_dates(above[best][dated[0]]):
        while start - 1 > best and _has_lost_its_date(_padded(rows[start - 1], width), dated[0], numeric):
            start -= 1
    return header, start


def _has_lost_its_date(row: Row, dated: int, numeric: list[int]) -> bool:
    """Numbers in every column are data, unless they are whole and have a label, as in "Decimals, 4"."""
    values = [row[place] for place in numeric]
    return bool(values) and all(map(is_number, values)) and not (row[dated] and all(map(str.isdecimal, values)))


def _names(header: list[Row], body: list[Row], width: int) -> list[tuple[str, ...]]:
    if len(header) == 1 and len(header[0]) == width - 1 and _has_row_names(header[0], body):
        header = [["", *header[0]]]
    width = max(map(len, header), default=width)
    levels = [_padded(row, width) for row in header]
    for row in levels[:-1]:  # A merged cell is written once, and stands over those to its right.
        for place in range(2, width):
            row[place] = row[place] or row[place - 1]
    return [tuple(level for row in levels for level in _levels(row[place]) if level) for place in range(width)]


def _levels(cell: str) -> list[str]:
    """pandas may flatten a stacked header to ('Close', 'AAPL')."""
    if re.fullmatch(r"\('[^']*'(, '[^']*')+\)", cell):
        return re.findall(r"'([^']*)'", cell)
    return [" ".join(cell.split()).removeprefix("# ")]


def _has_row_names(header: Row, body: list[Row]) -> bool:
    """Whether the surplus field is the first. If it were the last, numbers would have been split at a comma."""
    firsts = [row[0] for row in body if row]
    counted = all(cell.isdecimal() for cell in firsts) and len(set(firsts)) == len(firsts)
    if counted and all(is_date(row[1]) for row in body if len(row) > 1):
        return True
    return (counted or all(map(is_date, firsts))) and not set(words(header[0])) & (DATE | COUNTER - {"x"})
