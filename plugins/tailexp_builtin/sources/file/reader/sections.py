"""Tells apart the tables that stand one below another in a file."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from tailexp_builtin.sources.file.reader.numbers import is_missing, is_number
from tailexp_builtin.sources.file.reader.spellings import is_date
from tailexp_builtin.sources.file.reader.vocabulary import NOT_DATA, kind_of

Row = list[str]

# Above the first table, so many rows of labels and numbers are a table themselves, and no longer its metadata.
LEAST_LABELLED_ROWS = 12
_PLAIN_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_NOT_DATA = re.compile(NOT_DATA.replace(r"\pL", r"[^\W\d_]"))


@dataclass
class Section:
    """The rows from `start` up to `stop` (None: the end) hold one table, with what stands above and below it."""

    start: int
    header: Row
    title: str = ""
    stop: int | None = None
    first_rows: list[Row] = field(default_factory=list)

    @property
    def is_table(self) -> bool:
        """Whether it is more than the pairs of names and values that stand above many tables."""
        rows = self.first_rows
        series = [row for row in rows if is_number(row[0]) or (any(map(is_date, row)) and any(map(is_number, row)))]
        return len(series) >= 2 or len(rows) >= LEAST_LABELLED_ROWS


def find_sections(rows: Iterable[Row]) -> list[Section]:
    """At least one. A new table begins where a header follows a blank row or a title."""
    sections: list[Section] = []
    between: list[Row] = []  # the rows since the last one of data
    for number, row in enumerate(rows):
        if not _is_data(row):
            between.append(row)
            continue
        if not sections:
            sections.append(_section(0, between, row))
        elif between and _opens_a_table(between, row, sections[-1]):
            if len(sections) == 1 and not sections[0].is_table:
                sections[0] = _section(0, between, row)
            else:
                # Notes straight under a table are its own.
                blank = next((place for place, each in enumerate(between) if not any(each)), 0)
                sections[-1].stop = number - len(between) + blank
                sections.append(_section(sections[-1].stop, between[blank:], row))
        if len(sections[-1].first_rows) < LEAST_LABELLED_ROWS:
            sections[-1].first_rows.append(row)
        between = []
    return sections or [Section(0, [])]


def _is_data(row: Row) -> bool:
    return any(map(_PLAIN_NUMBER.fullmatch, row)) or any(is_number(cell) or is_date(cell) for cell in row)


def _texts(rows: list[Row]) -> list[Row]:
    """The rows that say something, and are neither a note nor a total."""
    return [row for row in rows if not all(map(is_missing, row)) and not _NOT_DATA.match(row[0])]


def _header(above: list[Row], data: Row) -> Row:
    """The last row above that names nearly every cell of `data`."""
    least = max(sum(map(bool, data)) - 1, 1)
    return next((row for row in reversed(_texts(above)) if sum(map(bool, row)) >= least), [])


def _section(start: int, above: list[Row], data: Row) -> Section:
    header = _header(above, data)
    titles = [row for row in _texts(above) if row is not header]
    return Section(start, header, " ".join(filter(None, titles[-1] if titles else header)))


def _opens_a_table(between: list[Row], data: Row, previous: Section) -> bool:
    header = _header(between, data)
    titled, parted = any(row != header for row in _texts(between)), not all(map(any, between))
    if not (header and (titled or parted)):
        return False
    if header == previous.header:
        # A further page of the same table, unless it has a title or its first column starts over in another form.
        first, then = data[0], previous.first_rows[0][0]
        dated = is_date(then) or (then.isdecimal() and len(then) >= 4 and len(data) > 1)
        return titled or (dated and (first == then or (first.isdecimal() and len(first) != len(then))))
    if len(data) > 1 and not any(header[1:]):  # A note in the first column, such as "Market closed".
        return False
    # In a single column, a word among the numbers is more likely a bad value.
    return len(data) > 1 or kind_of(header[0]) is not None
