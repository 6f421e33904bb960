"""One column's values without their gaps, checked for what would make the losses wrong."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from tailexp import Array, TailexpError, require
from tailexp_builtin.sources.file.reader.missing import code_warning, is_usual_code, likely_codes, option_for, spelling
from tailexp_builtin.sources.file.reader.table import Table

SPLITS = np.log([1.5, 2, 2.5, 3])


@dataclass(frozen=True)
class Series:
    """`rows` are the table's rows that the values come from; None stands for all of them."""

    table: Table
    label: str
    values: Array
    dates: np.ndarray | None
    rows: np.ndarray | None = None

    def keep(self, rows: np.ndarray) -> "Series":
        dates = None if self.dates is None else self.dates[rows]
        return replace(self, values=self.values[rows], dates=dates, rows=rows if self.rows is None else self.rows[rows])

    def where(self, index: int) -> str:
        return self.table.where(index if self.rows is None else self.rows[index])

    def present(self) -> "Series":
        missing = np.isnan(self.values)
        return self.keep(np.flatnonzero(~missing)) if missing.any() else self

    def check(self, kind: str, joined: bool, whole: float | None = None) -> list[str]:
        """Refuse what cannot be right, and return warnings of what may not be.

        `joined` says that the dates must match those of other series. `whole` is a simple return of 100%, if it is one.
        """
        name, warnings = self.table.name, []
        if kind == "prices" and self.values.min() <= 0:
            index = int((self.values <= 0).argmax())
            raise TailexpError(
                f"{name}, {self.where(index)}: the price {self.values[index]:g} in '{self.label}' "
                f"is not positive. {self._mend_for_price(float(self.values[index]))}"
            )
        if self.dates is not None and (same := self.dates[1:] == self.dates[:-1]).any():
            index = int(same.argmax())
            repeat = f"{name}, {self.where(index + 1)}: the date repeats that of {self.where(index)}."
            require(
                kind != "prices" and not joined,
                f"{repeat} Keep one row for each date, or give each row its time of day.",
            )
            warnings += [f"{repeat} Each row is taken as a period of its own."] if kind in ("returns", "pnl") else []
        if (
            len(self.values) > 4
            and np.isclose(self.values[-1], self.values[:-1].sum(), rtol=1e-6, atol=0)
            and self.values[-1]
        ):
            warnings.append(
                f"{name}, {self.where(len(self.values) - 1)}: the last value is the sum of the rest. "
                "If it is a total, remove it."
            )
        if kind == "returns" and len(self.values) >= 20 and self.values.min() > 0.5 * (whole or 1):
            warnings.append(
                f"Every return in '{self.label}' of {name} is a gain of over 50%. If they are prices, set data.kind; "
                "if they are gross returns, subtract 1."
            )
        return self._codes(whole) + warnings + (self._splits() if kind == "prices" else [])

    def _mend_for_price(self, price: float) -> str:
        others = self.values[self.values <= 0]
        if len(others) >= 0.2 * len(self.values) and len(np.unique(others)) > 1:
            return "If the column holds no prices, set data.kind."
        if is_usual_code(price):
            return f"If it stands for no value, add {option_for(self.table.dialect.missing, spelling(price))}."
        return (
            "If it is a real price, no return exists there: give the changes in price as P&L. "
            "If its sign is only a flag, as in CRSP, remove the sign."
        )

    def _codes(self, whole: float | None) -> list[str]:
        impossible = 0 if whole is None else len(np.unique(self.values[self.values < -whole]))
        # Several such returns are more likely percent than codes.
        factor = 100 if self.table.with_percent_signs else 1  # A code is declared as it is written.
        codes = likely_codes(self.values * factor, None if whole is None or impossible > 1 else whole * factor)
        warnings = [code_warning(self.table.name, self.label, codes, self.table.dialect.missing)] if codes else []
        if (
            whole is not None
            and (below := self.values[(self.values < -whole) & ~np.isin(self.values * factor, list(codes))]).size
        ):
            warnings.append(
                f"The column '{self.label}' of {self.table.name} holds returns below -100%, down to {below.min():g}, "
                "which no price can give. "
                + ("If they are in percent, add data.percent=true. " if whole == factor == 1 else "")
                + "If they are codes, declare them with data.missing."
            )
        return warnings

    def _splits(self) -> list[str]:
        ratios = self.values[1:] / self.values[:-1]
        suspects = np.flatnonzero((ratios > 1.42) | (ratios < 1 / 1.42))
        if not len(suspects):
            return []
        sizes, calm = (
            np.abs(np.log(ratios[suspects])),
            np.abs(np.log(np.delete(ratios[:100_000], suspects[suspects < 100_000]))),
        )
        round_ratio = (np.abs(sizes[:, None] - SPLITS).min(axis=1) < 0.06) | (sizes > SPLITS[-1])
        suspects = suspects[round_ratio & (sizes > 5 * (np.median(calm) if len(calm) else 0))]
        if not len(suspects):
            return []
        index, more = int(suspects[0]), f" ({len(suspects):,} such moves in all)" if len(suspects) > 1 else ""
        return [
            f"{self.table.name}, {self.where(index + 1)}: the price goes from {self.values[index]:g} to "
            f"{self.values[index + 1]:g} in '{self.label}', which looks like an unadjusted split{more}. If so, use "
            "adjusted prices."
        ]


def columns_of(table: Table) -> list[Series]:
    """A series for each chosen column."""
    pairs = zip(table.columns, table.values, strict=True)
    return [Series(table, column.label, values, table.dates).present() for column, values in pairs]


def join_keys(series: Sequence[Series]) -> list[np.ndarray]:
    """What each value is joined on: its row, among the columns of one table, and else its date."""
    if all(each.table is series[0].table and each.table.by is None for each in series):
        return [np.arange(len(each.values)) if each.rows is None else each.rows for each in series]
    for each in series:
        require(each.dates is not None, f"{each.table.name} has no dates to join the series on. Set data.date_column.")
    return [_days_if_daily(each.dates) for each in series if each.dates is not None]


def joined(series: list[Series]) -> list[Series]:
    """Each on the dates that all have; within one undated file, on the rows that all have."""
    if len(series) == 1:
        return series
    keys = join_keys(series)
    shared = reduce(lambda left, right: np.intersect1d(left, right), keys)
    shortest = min(series, key=lambda each: len(each.values))
    mend = "Check the files, and data.date_format."
    if shortest.table.by:
        mend = (
            f"The shortest is {shortest.label!r}. Check that label's spelling, or choose among them with data.columns."
        )
    require(len(shared), f"The series have no date in common. {mend}")
    return [each.keep(np.searchsorted(key, shared)) for each, key in zip(series, keys, strict=True)]


def _days_if_daily(dates: np.ndarray) -> np.ndarray:
    """Markets close at different hours of the same day."""
    days = dates.astype("datetime64[D]")
    return (days if (days[1:] > days[:-1]).all() else dates).astype(dates.dtype)
