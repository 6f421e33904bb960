"""Delimited text: finds the separator, and reads columns by Arrow where the rows are regular."""

import csv
import io
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice

import pyarrow as pa

from tailexp import TailexpError, require
from tailexp_builtin.sources.file.reader.container import MOST_ROWS, Container, too_large
from tailexp_builtin.sources.file.reader.decode import HEAD_BYTES, decode
from tailexp_builtin.sources.file.reader.grid import HEAD_ROWS, MOST_ROWS_TO_SEARCH, Grid
from tailexp_builtin.sources.file.reader.numbers import is_missing, is_number
from tailexp_builtin.sources.file.reader.spellings import is_date
from tailexp_builtin.sources.file.reader.vocabulary import words

ONE_COLUMN = "\x1f"
SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "none": ONE_COLUMN, "space": " "}
LONGEST_LINE = 2**20
QUICK_BYTES = 2**20

Record = tuple[int, list[str]]  # The line on which it starts, and its cells.


class Delimited(Grid):
    def __init__(
        self,
        container: Container,
        encoding: str | None,
        separator: str | None,
        decimal: str | None,
        expected: Sequence[str],
    ) -> None:
        self.container, self.name = container, container.path.name
        with container.open() as file:
            head = file.read(HEAD_BYTES)
        self.encoding, text = decode(head, self.name, encoding, expected)
        lines, self.long = io.StringIO(text, newline="").readlines(), len(head) >= QUICK_BYTES
        if len(head) == HEAD_BYTES:
            require(len(lines) > 2, f"{self.name} has lines of over half a million characters. Export fewer columns.")
            lines.pop()
            if container.size / len(head) * len(lines) > 1.5 * MOST_ROWS:
                raise too_large(self.name, f"it has more than the limit of {MOST_ROWS:,} rows")
        self.separator = separator or _detect(lines[:HEAD_ROWS], decimal, self.name)
        records = list(islice(_records(lines, self.separator), HEAD_ROWS))
        self._set_head(records)
        self.rows_expected = len(lines) * (container.size / len(head) if len(head) == HEAD_BYTES else 1)
        self.first = 0
        self.stop: int | None = None
        dotted = any(re.match(r"\d\d?\.\d\d?\.\d\d", cell) for row in self.head[-3:] for cell in row)
        self.customary_mark = "." if self.separator == "," or not (self.separator == ";" or dotted) else None
        if self.separator != "," and any("," in cell for cell in self.head[-1] if is_number(cell)):
            self.customary_mark = None
        named = {mark: f"{word}-separated" for word, mark in SEPARATORS.items()} | {ONE_COLUMN: "one column"}
        self.form = f"{self.encoding}, {named.get(self.separator, f'separated by {self.separator}')}"

    def columns(self, places: Sequence[int], start: int, width: int) -> list[pa.ChunkedArray]:
        ends = [row[width - 1] for row in self.head[start:] if len(row) >= width]
        ends_in_number = len(ends) > len(self.head[start:]) / 2 and all(map(is_number, ends))
        # Arrow holds every row to the width of the first.
        regular = self.separator != " " and not _is_shifted(self.head[start], width, places, ends_in_number)
        if self.long and regular and self.stop is None and (quick := self._by_arrow(places, start)):
            return quick
        columns: list[list[pa.Array]] = [[] for _ in places]
        with self._rows(start) as records:
            while block := list(islice(records, 100_000)):
                for line, row in block:
                    if len(row) != width and _is_shifted(row, width, places, ends_in_number):
                        raise TailexpError(
                            f"{self.name}, line {line}: {len(row)} fields, where the table has {width}. If numbers "
                            "hold the separator, put them in quotes; otherwise mend that row, or set data.separator."
                        )
                for chunks, place in zip(columns, places, strict=True):
                    chunks.append(pa.array([row[place].strip() if place < len(row) else "" for _, row in block]))
                self._count(sum(map(len, columns[0])))
        return [pa.chunked_array(chunks, pa.string()) for chunks in columns]

    def where(self, start: int, row: int) -> str:
        with self._rows(start) as records:
            return f"line {next(islice(records, row, None))[0]}"

    def every_row(self) -> Iterator[list[str]]:
        if self.rows_expected <= MOST_ROWS_TO_SEARCH:
            with self._all_records() as records:
                yield from ([cell.strip() for cell in row] for _, row in islice(records, 2 * MOST_ROWS_TO_SEARCH))

    def keep(self, start: int, stop: int | None) -> None:
        self.first, self.stop = start, stop
        with self._all_records() as records:
            self._set_head(list(islice(islice(records, start, stop), HEAD_ROWS)))

    def _set_head(self, records: list[Record]) -> None:
        self.lines, self.head = [line for line, _ in records], [[cell.strip() for cell in row] for _, row in records]

    def _by_arrow(self, places: Sequence[int], start: int) -> list[pa.ChunkedArray] | None:
        """None if any row is irregular: the slow way then copes, or names the line."""
        from pyarrow import csv as arrow

        names = [f"f{place}" for place in places]
        encoding = "utf8" if self.encoding in ("utf-8", "utf-8-sig") else self.encoding
        reading = arrow.ReadOptions(skip_rows=self.lines[start] - 1, autogenerate_column_names=True, encoding=encoding)
        # Looking out for line breaks in cells is slow. One that comes unannounced is an error, not a misread.
        parsing = arrow.ParseOptions(
            delimiter=self.separator, newlines_in_values=self.lines[-1] - self.lines[0] >= len(self.lines)
        )
        keeping = arrow.ConvertOptions(include_columns=[*{*names}], column_types=dict.fromkeys(names, pa.string()))
        if any(cell.startswith(' "') for cell in self._raw_line(start).split(self.separator)):
            return None
        try:
            with self.container.open() as file:
                batches, count = [], 0
                plain = self.container.unpack is None and self.container.member is None
                for batch in arrow.open_csv(
                    pa.OSFile(os.fsencode(self.container.path)) if plain else file, reading, parsing, keeping
                ):
                    batches.append(batch)
                    self._count(count := count + len(batch))
        except (pa.ArrowException, UnicodeError):
            return None
        return [pa.chunked_array([batch[name] for batch in batches], pa.string()) for name in names]

    def _raw_line(self, start: int) -> str:
        with io.TextIOWrapper(self.container.open(), self.encoding, "replace", newline="") as text:
            return next(islice(text, self.lines[start] - 1, None))

    def _count(self, rows: int) -> None:
        if rows > MOST_ROWS:
            raise too_large(self.name, f"it has more than the limit of {MOST_ROWS:,} rows")

    @contextmanager
    def _rows(self, start: int) -> Iterator[Iterator[Record]]:
        with self._all_records(self.name) as records:
            yield (record for record in islice(records, self.first + start, self.stop) if record[1])

    @contextmanager
    def _all_records(self, name: str | None = None) -> Iterator[Iterator[Record]]:
        with io.TextIOWrapper(self.container.open(), self.encoding, "replace", newline="") as text:
            yield _records(iter(lambda: text.readline(LONGEST_LINE), ""), self.separator, name)


def _is_shifted(row: list[str], width: int, places: Sequence[int], ends_in_number: bool) -> bool:
    """Whether a row of another width may have its numbers in the wrong columns, or cut off."""
    if len(row) >= width:
        return bool("".join(row[width:]).strip()) and any(map(is_number, row))
    is_data = any(map(is_number, row[:1])) or any(map(is_date, row))
    return ends_in_number and is_data and max(places) < len(row) and is_number(row[max(places)])


def _records(lines: Iterable[str], separator: str, name: str | None = None) -> Iterator[Record]:
    """Given the file's `name`, a quote that is never closed is refused, since it would swallow the rows below."""
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader, line = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    try:
        for row in reader:
            if (
                name
                and reader.line_num - line > 1
                and any(cell.count(separator) > cell.count("\n") - 2 > 0 or cell.endswith("\n") for cell in row)
            ):
                raise csv.Error
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        if name:
            raise TailexpError(f"{name}, line {line}: a quote opens and is not closed. Mend that row.") from None


def _detect(lines: list[str], decimal: str | None, name: str) -> str:
    """The separator under which most of the text is numbers and dates; the header's width breaks a tie."""
    lines = lines[:60] + lines[60:][-20:]
    scores = {}
    for separator in SEPARATORS.values():
        if separator == ONE_COLUMN or any(separator in line for line in lines):
            rows = [row for _, row in _records(lines, separator) if any(row)]
            understood = [
                sum(len(cell) + 1 for cell in row if is_number(cell) or is_date(cell) or is_missing(cell))
                for row in rows
            ]
            widths = Counter(len(row) for row, count in zip(rows, understood, strict=True) if count)
            width = widths.most_common(1)[0][0] if widths else 1
            headed = width > 1 and any(
                len(row) == width and any(words(cell) and not is_number(cell) for cell in row)
                for row in rows[:30]
                if not any(map(is_number, row))
            )
            # Spaces also stand within dates, numbers and names, so they must do clearly better.
            scores[separator] = (
                sum(understood) * (0.55 if separator == " " else 1),
                headed and separator not in (" ", decimal),
                separator == ONE_COLUMN,
                width,
            )
    usable = {separator: score for separator, score in scores.items() if score[3] > 1 or separator == ONE_COLUMN}
    best = max(usable, key=lambda separator: usable[separator])
    bare = all(is_number(line.strip()) for line in lines if line.strip())
    if best == ONE_COLUMN and usable.get(",", (None,))[0] == usable[best][0] and bare and decimal != ",":
        firsts = [line.partition(",")[0].strip() for line in lines if line.strip()]
        if all(map(is_date, firsts)):
            return ","
        origin = int(firsts[0]) if len(firsts) > 2 and firsts[0].isdecimal() else 0
        counting = firsts in ([str(number + start) for number in range(len(firsts))] for start in (origin, 1))
        require(
            not counting,
            f"{name} may hold two columns or decimal commas. Set data.separator=comma or data.decimal=comma.",
        )
    return best
