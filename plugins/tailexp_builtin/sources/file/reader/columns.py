"""Chooses the columns of values, dates and times."""

from collections.abc import Sequence

from tailexp import TailexpError, require, suggest
from tailexp_builtin.sources.file.reader.layout import Column
from tailexp_builtin.sources.file.reader.numbers import is_missing
from tailexp_builtin.sources.file.reader.vocabulary import (
    ADJUSTED,
    CLOSE,
    COUNTER,
    DATE,
    DOUBT,
    KINDS,
    OTHER_PRICE,
    PREVIOUS,
    PRICE,
    TALLY,
    words,
)
from tailexp_builtin.sources.file.reader.years import holds_years

QUOTES = {*OTHER_PRICE, *CLOSE, *ADJUSTED, "volume"}


class NoSuchColumnError(TailexpError):
    """`wanted` is the name that no column has."""

    wanted = ""


def named(columns: Sequence[Column], wanted: str, file: str, option: str) -> Column:
    """By its name, however cased; by one level of a stacked header, such as the ticker; or by its number from 1."""
    matches = (
        [column for column in columns if column.name == wanted]
        or [column for column in columns if column.name.casefold() == wanted.strip().casefold()]
        or _closes([column for column in columns if wanted in column.levels])
        or _closes(
            [
                column
                for column in columns
                if words(wanted) and words(wanted) in map(words, (column.name, *column.levels))
            ]
        )
        or [column for column in columns if wanted in (str(column.place + 1), column.label)]
    )
    if not matches:
        labels = [column.label for column in columns]
        error = NoSuchColumnError(f"{file} has no column '{wanted}' for {option}. {suggest(wanted, labels)}")
        error.wanted = wanted
        raise error
    listed = ", ".join(f"{column.place + 1} ({column.label})" for column in matches[:20])
    require(len(matches) == 1, f"Several columns of {file} fit '{wanted}'. Set {option} to one of: {listed}.")
    return matches[0]


def value_column(columns: Sequence[Column], calendar: Sequence[Column], file: str) -> Column:
    """The only numeric column, else the adjusted close, else the close."""
    others = [column for column in columns if column not in calendar]
    numeric = [column for column in others if column.content == "numbers"]
    # A close that is empty or full of text must be refused as such, not passed over for the volume.
    numeric += [
        column for column in others if column.content in ("text", "nothing") and column.words & CLOSE and column.kind
    ]
    numeric = [column for column in numeric if not _numbers_rows(column)]
    if len(others) == 1 or all(column.words & TALLY for column in numeric):
        numeric = others if len(others) == 1 and not holds_years(others[0]) else []
    labels = ", ".join(column.label for column in (others or columns)[:40])
    require(numeric, f"{file} has no column of values among: {labels}. Set data.column, or check data.separator.")
    chosen = _closes(numeric)
    labels = ", ".join(column.label for column in chosen[:40])
    require(len(chosen) == 1, f"{file} has several columns of numbers. Set data.column to one of: {labels}.")
    return chosen[0]


def asset_columns(columns: Sequence[Column], date_column: str | None, file: str) -> tuple[list[str], list[str]]:
    """The names of a table's assets, and those of the columns that are left out, bar its dates.

    There are neither in the quotes of one asset, of which only the close is wanted.
    """
    others = [column for column in columns if column.content != "dates" and column.name != date_column]
    numeric = [
        column
        for column in others
        if column.content in ("numbers", "nothing")
        and not (_numbers_rows(column) and all(cell.isdecimal() for cell in column.cells))  # DAY is a ticker too.
    ]
    roles = [role for column in numeric if (role := frozenset(column.words & QUOTES))]
    if len(set(roles)) > 1 and 2 * len(roles) > len(numeric):
        return [], []
    tallies = ", ".join(column.label for column in numeric if "volume" in column.words)
    require(not tallies, f"In {file}, {tallies} is no asset. Drop it, or choose the assets with data.columns.")
    return [column.label for column in numeric], [column.label for column in others if column not in numeric]


def _closes(columns: list[Column]) -> list[Column]:
    plain = [
        column for column in columns if column.kind == "prices" and not column.words & {*PREVIOUS, *DOUBT - {"index"}}
    ]
    closes = [column for column in plain if column.words & CLOSE or not column.words & KINDS["prices"]]
    adjusted = [column for column in plain if column.words & ADJUSTED and not column.words & OTHER_PRICE]
    adjusted = [column for column in adjusted if column in closes] or adjusted
    foremost = [column for column in adjusted if words(column.name)[0] in ADJUSTED]  # A footnote may say "adjusted".
    prices = [column for column in plain if any({*words(level)} <= PRICE for level in column.levels)]
    return foremost or adjusted or closes or prices or columns


def _numbers_rows(column: Column) -> bool:
    """Whole numbers that label the rows: R's row names, an id, a year, or a count of days."""
    label = column.words - {"0"} <= COUNTER | DATE and (column.place == 0 or bool(column.name))
    cells = [cell for cell in column.cells if not is_missing(cell)]
    if "id" in column.words or (column.words and column.words <= DATE - {"data"}) or holds_years(column):
        return True
    return label and sum(cell.isdecimal() for cell in cells) >= max(len(cells) - 2, 1) and len(set(cells)) == len(cells)
