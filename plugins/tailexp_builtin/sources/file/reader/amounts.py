"""A file of positions: a column of names and one of amounts, or one row of amounts under their names."""

import re
from pathlib import Path

import numpy as np

from tailexp import Array, TailexpError, require
from tailexp_builtin.sources.file.reader.layout import Column, find_layout
from tailexp_builtin.sources.file.reader.opening import Dialect, open_table
from tailexp_builtin.sources.file.reader.table import Table, refusing_damage
from tailexp_builtin.sources.file.reader.table_checks import mixed_currencies
from tailexp_builtin.sources.file.reader.vocabulary import (
    COUNTER,
    CURRENCY_COLUMN,
    MONEY,
    NAME,
    NOT_MONEY,
    POSITION,
    SIDES,
    TICKER,
    says_label,
    says_percent,
    words,
)

_DIALECT = Dialect(date_column="none")
# The reader's mends name options that describe data.path, and do not reach this file.
_OTHER_FILES_MEND = re.compile(
    r"(?<=[.?)]) [A-Z](?:(?!\. ).)*\bdata\.[a-z_]+.*$|[.;,:] (?:or )?set data\.[a-z_]+.*$", re.S
)
_ABBREVIATED = re.compile(r"\W*\d[\d.,]* ?[^\W\d]{1,3}\W*")  # 4m: without a header above, it passes for one
_THOUSANDS = re.compile(r"\D*[1-9]\d{0,2}[.,]\d{3}\D*")
_MEND = "Save the positions as one plain table of names and amounts, with lines such as AAA,-2500.50."


def read_amounts(path: str) -> tuple[list[tuple[str, float]], list[str]]:
    """The names with their amounts, in the file's order; and warnings."""
    try:
        with refusing_damage(Path(path).name):
            return _read(path)
    except TailexpError as error:
        cause, replaced = _OTHER_FILES_MEND.subn("", str(error))
        raise TailexpError(f"In data.positions: {cause.rstrip('.')}.{f' {_MEND}' * replaced}") from None


def _read(path: str) -> tuple[list[tuple[str, float]], list[str]]:
    grid = open_table(path, [], _DIALECT)[0]
    columns = [column for column in find_layout(grid).columns if column.content in ("text", "numbers")]
    if columns and all(_stands_for_an_asset(column) for column in columns):
        table = Table(path, [column.name for column in columns], _DIALECT)
        return [(column.name, float(values[0])) for column, values in zip(columns, table.values, strict=True)], []
    name = _name_column(columns, grid.name)
    amount = _amount_column([each for each in columns if each.content == "numbers" and each is not name], grid.name)
    table = Table(path, [amount.name or amount.label], _DIALECT)
    require(not table.with_percent_signs, f"{table.name} holds percentages. Give the money in each asset.")
    _refuse_passed_over(table, name, amount)
    marked = [cell for cell in amount.cells if re.search(r"\d[.,]\d", cell)]
    if marked and all(map(_THOUSANDS.fullmatch, marked)) and np.nanmax(np.abs(table.values[0])) < 1000:
        raise TailexpError(f"'{marked[0]}' in {table.name} may be thousands or have three decimals. {_MEND}")
    codes, labels = table.labels(name)
    pairs = []
    for row, (code, value) in enumerate(zip(codes, _signed(table, columns).tolist(), strict=True)):
        if labels[code] or not np.isnan(value):
            place = f"{table.name}, {table.where(row)}"
            require(labels[code], f"{place}: an amount has no name. Name its asset or, if it is a total, remove it.")
            require(not np.isnan(value), f"{place}: '{labels[code]}' has no amount. Give it one, or remove the row.")
            pairs.append((labels[code], value))
    # An asset may be called TOTAL or MAX, so no row goes without a word.
    skipped = [
        f"In {table.name}, {remark}. Check that none is an asset." for remark in table.remarks if "skipped" in remark
    ]
    warnings = [_OTHER_FILES_MEND.sub("", text) for text in table.warnings]
    return pairs, [*warnings, *skipped, *mixed_currencies(table)]


def _stands_for_an_asset(column: Column) -> bool:
    own_word = column.words & (MONEY | POSITION) or says_label(column.name)
    return column.content == "numbers" and len(column.cells) == 1 and bool(column.name) and not own_word


def _name_column(columns: list[Column], file: str) -> Column:
    """A ticker before a name, and that before any other text. Tickers may be numbers, as in Tokyo."""
    texts = [each for each in columns if each.content == "text" and not _is_side(each)]
    texts = [each for each in texts if not each.words & CURRENCY_COLUMN]
    found = (
        [each for each in columns if each.words and each.words <= TICKER]
        or [each for each in texts if each.words & (TICKER | NAME)]
        or texts
        or (columns[:1] if len(columns) == 2 else [])
    )
    require(found, f"{file} has no column of names. {_MEND}")
    return found[0]


def _amount_column(numeric: list[Column], file: str) -> Column:
    """Never a number of shares or a price, which would pass for money unnoticed."""
    labels = ", ".join(each.label for each in numeric[:10])
    require(numeric, f"{file} has no column of amounts. {_MEND}")
    possible = [each for each in numeric if not (each.words & NOT_MONEY or says_percent(each.name) or each.kind)]
    counters = [each for each in possible if each.words <= COUNTER and (each.words or each.place == 0)]
    found = (
        [each for each in possible if each.words & MONEY]
        or [each for each in possible if each.words & POSITION]
        or [each for each in possible if each not in counters]
    )
    require(
        len(found) == 1,
        f"{file} does not tell which column is the money in each asset ({labels}). Name that one 'amount', and no "
        "other. For a number of shares, multiply it by the price.",
    )
    return found[0]


def _refuse_passed_over(table: Table, name: Column, amount: Column) -> None:
    """A first row whose amount is no number looks like a header or a row of units, and its asset would be lost."""
    above = [row for row in table.grid.head[: table.layout.start] if len(row) > max(name.place, amount.place)]
    under_header = False
    for asset, cell in ((row[name.place], row[amount.place]) for row in above):
        is_asset = words(asset) and not asset.startswith(("(", "[")) and not {*words(cell)} & (MONEY | POSITION)
        require(
            not (is_asset and (under_header or _ABBREVIATED.fullmatch(cell))),
            f"The amount of '{asset}' in {table.name} is {repr(cell) if cell else 'empty'}. Write it as a number, or "
            "remove that row.",
        )
        under_header |= bool(cell) and (cell == amount.name or bool({*words(cell)} & (MONEY | POSITION)))


def _is_side(column: Column) -> bool:
    return column.content == "text" and {cell.casefold() for cell in column.cells if cell} <= SIDES.keys()


def _signed(table: Table, columns: list[Column]) -> Array:
    """The amounts, negative where a column says "short"."""
    for column in filter(_is_side, columns):
        codes, labels = table.labels(column)
        short = np.array([SIDES.get(label.casefold(), 1) < 0 for label in labels])[codes]
        return np.where(short, -np.abs(table.values[0]), table.values[0])
    return table.values[0]
