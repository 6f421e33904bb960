"""Numbers, dates and tables as text, alike in the terminal and in the report."""

import datetime as dt
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real

import numpy as np
import pandas as pd

from tailexp.contracts.findings import Table
from tailexp.presentation.wording import joined

DASH = "\N{EN DASH}"
_TONES = {
    "bad": ("rejected", "fails", "red"),
    "good": ("not rejected", "passes", "green"),
    "doubtful": ("amber", "no verdict"),
}
_FORMATTED_NUMBER = re.compile(rf"-?[^\w\s]?\d.*|-?infinite.*|{DASH}")


def format_number(value: float) -> str:
    """Four significant digits, but whole numbers exactly and two decimals from 100 up."""
    if isinstance(value, Integral):
        return str(value)
    value = float(value)
    size = abs(value)
    if math.isnan(value):
        return DASH
    if math.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    if value.is_integer() and size < 1e15:
        return str(int(value))
    if 100 <= size < 1e12:
        return f"{value:.2f}"
    # A level such as 0.99995 must not read as 1.
    digits = 2 - math.floor(math.log10(1 - size)) if 0.999 < size < 1 - 1e-9 else 4
    short = f"{value:.{digits}g}"
    # Trailing zeros stay where they are significant: 0.99 is exact, 0.9900 is rounded.
    return short if math.isclose(float(short), value, rel_tol=1e-12) else f"{value:#.{digits}g}"


def format_quantity(value: float) -> str:
    """`format_number` for a sentence: from 1,000 up it is whole, and its thousands are grouped."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else format_number(value)


def format_money(value: float, currency: str | None = None) -> str:
    """Such as "384,343", "384,343 EUR" or "$384,343"."""
    text = f"{value:,.2f}" if 1 <= abs(value) < 1000 and value != round(value) else format_quantity(value)
    if not currency or not math.isfinite(value):
        return text
    if len(currency) == 1 and not currency.isalnum():
        return f"{'-' * (value < 0)}{currency}{text.removeprefix('-')}"
    return f"{text} {currency}"


def format_percent(share: float) -> str:
    """Three significant digits, such as "3.84%". What is short of the whole never reads as 100%."""
    if not math.isfinite(share) or share == 0:
        return format_number(share) + "%" * (share == 0)
    percent = 100 * share
    if 99.95 <= percent < 100:
        return f"{math.floor(100 * percent) / 100:.2f}%"
    return f"{percent:,.0f}%" if abs(percent) >= 99.95 else f"{percent:#.3g}%"


def format_level(level: float) -> str:
    """Such as "97.5%"."""
    return f"{100 * level:.10g}%"


def named_values(values: Mapping[str, float]) -> str:
    """Such as "xi 0.1 and beta 0.58"."""
    return joined([f"{name} {format_value(value)}" for name, value in values.items()])


def format_value(value: object) -> str:
    """Any table cell as text: a number, a date (without a midnight time), a flag, a word or nothing."""
    if is_missing(value):
        return DASH
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, dt.date | np.datetime64):
        return format_date(value)
    if isinstance(value, int | np.integer) and is_number(value):
        return str(value)
    if isinstance(value, float | np.floating | Decimal):
        return format_number(float(value))
    return str(value)


def format_date(value: dt.date | np.datetime64) -> str:
    moment = pd.Timestamp(value)
    return moment.date().isoformat() if moment.time() == dt.time() else moment.isoformat(sep=" ")


def is_missing(value: object) -> bool:
    return bool(pd.api.types.is_scalar(value) and pd.isna(value))


def is_number(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool | np.timedelta64)


def verdict_tone(text: str) -> str:
    """How a verdict is shown, by its opening words: "good", "bad", "doubtful", or "" for none of these."""
    opening = "".join(letter if letter.isalpha() else " " for letter in text.strip().lower()) + " "
    return next((tone for tone, words in _TONES.items() if opening.startswith(tuple(f"{w} " for w in words))), "")


@dataclass(frozen=True)
class Column:
    """A table's column as text. A numeric one is set flush right and never wrapped."""

    header: str
    cells: list[str]
    numeric: bool

    @property
    def is_verdict(self) -> bool:
        return self.header.lower() == "verdict"

    def tone(self, row: int) -> str:
        return verdict_tone(self.cells[row]) if self.is_verdict else ""


def format_columns(table: Table, max_rows: int) -> list[Column]:
    """The first `max_rows` rows, column by column, so that each column keeps its own type."""
    columns: list[Column] = []
    for header, series in (table.frame if table.shown is None else table.shown).head(max_rows).items():
        values = series.tolist()
        numeric = any(is_number(value) and not is_missing(value) for value in values) or series.dtype.kind in "iuf"
        cells = [format_value(value) for value in values]
        formatted = table.shown is not None and bool(columns) and all(map(_FORMATTED_NUMBER.fullmatch, cells))
        columns.append(Column(str(header), cells, numeric or formatted))
    return columns


def cut_notice(table: Table, max_rows: int) -> str:
    """Where to find the rows that are not shown, or "" if all are."""
    rows = len(table.frame)
    return f"The first {max_rows} of {rows} rows; all are in {table.name}.csv." if rows > max_rows else ""
