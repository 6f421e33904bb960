"""The user's own file."""

import codecs
from dataclasses import field, replace
from pathlib import Path
from typing import Literal

import numpy as np

from tailexp import Array, Dataset, Findings, Sample, TailexpError, require
from tailexp_builtin.common.series.book import book_of, in_money
from tailexp_builtin.common.series.prices import Priced, Returns, check_weights, portfolio_returns, price_returns
from tailexp_builtin.sources.file.reader import long_table, table_checks
from tailexp_builtin.sources.file.reader.delimited import SEPARATORS
from tailexp_builtin.sources.file.reader.opening import Dialect
from tailexp_builtin.sources.file.reader.series import Series, columns_of, gaps, joined
from tailexp_builtin.sources.file.reader.table import Table, refusing_damage
from tailexp_builtin.sources.file.reader.vocabulary import says_log, says_percent

MARKS = {"point": ".", "dot": ".", "comma": ",", ".": ".", ",": ","}


class File(Priced):
    """Delimited text (also gzipped or zipped), an Excel workbook or Parquet: one column, or a portfolio of several.

    The dialect is detected. What a column holds is told by its name, never by its values.

    Parameters
    ----------
    path : str or tuple of str
        The file; or several, which are joined on their dates.
    column : str, optional
        The column of values, by name or by number from 1. By default the only numeric one, else the (adjusted) close.
    kind : {"prices", "returns", "losses", "pnl"}, optional
        What the column holds, where its name does not tell.
    returns : {"simple", "log"}, default "simple"
        The returns to take of prices, or those that the column holds.
    percent : bool, default False
        The returns are in percent.
    columns, weights : tuple, optional
        The assets of a portfolio, and their shares, which sum to 1. Amounts are added up, under any weights.
    by : str, optional
        The column of labels in a long table. Its series then count as columns.
    missing : tuple of str
        Codes that stand for a missing value.
    sheet, table : optional
        The workbook's sheet; and which table to read, from 1, where several stand one below another.
    date_column, date_format, separator, decimal, encoding : str, optional
        Each settles what the reader would otherwise detect.
    """

    path: str | tuple[str, ...] | None = field(default=None, metadata={"role": "path"})
    column: str | None = field(default=None, metadata={"role": "column"})
    kind: Literal["prices", "returns", "losses", "pnl"] | None = None
    percent: bool = False
    columns: tuple[str, ...] | None = field(default=None, metadata={"role": "text"})
    weights: tuple[float, ...] | None = None
    sheet: str | None = field(default=None, metadata={"role": "text"})
    date_column: str | None = field(default=None, metadata={"role": "text"})
    date_format: str | None = field(default=None, metadata={"role": "verbatim"})
    separator: str | None = field(default=None, metadata={"role": "verbatim"})
    decimal: str | None = field(default=None, metadata={"role": "verbatim"})
    encoding: str | None = None
    missing: tuple[str, ...] = field(default=(), metadata={"role": "text"})
    by: str | None = field(default=None, metadata={"role": "text"})
    table: int | None = None
    positions: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.path, "data=file needs a file. Add data.path=<your file>.")
        require(self.by or self.column is None or not self.columns, "Give data.column or data.columns, not both.")
        require(self.by is None or len(self._paths()) == 1, "data.by splits one long table. Give one data.path.")
        require(self.table is None or self.table >= 1, f"data.table counts from 1, so it cannot be {self.table}.")
        require(self.decimal is None or self.decimal in MARKS, f"data.decimal is point or comma, not '{self.decimal}'.")
        require(
            len(self._dialect().separator or ",") == 1 and self.separator not in ('"', "\n", "\r"),
            f"data.separator is one character or one of {', '.join(SEPARATORS)}, not '{self.separator}'.",
        )
        require(
            len(self._paths()) == 1 or not self.columns or len(self.columns) == len(self._paths()),
            f"data.columns names one column in each of {len(self._paths())} files. For one name, use data.column.",
        )
        require(self.date_format is None or "%" in self.date_format, "data.date_format is written as in %d/%m/%Y.")
        try:
            "".encode(codecs.lookup(self.encoding or "utf-8").name)
        except (LookupError, UnicodeError):
            raise TailexpError(
                f"data.encoding={self.encoding} is unknown. Try utf-8, utf-16, cp1252 or cp1251."
            ) from None

    @np.errstate(over="ignore")  # An infinite return is refused later, by its place.
    def read(self, rng: np.random.Generator) -> Dataset:
        tables, labels = self._tables()
        kind, findings = self._kind(tables), Findings()
        lag, columns = int(kind == "prices"), [column for table in tables for column in table.columns]
        returns: Returns = (
            "log" if kind == "returns" and all(says_log(each.label) for each in columns) else self.returns
        )
        require(
            not (self.percent and lag), "data.percent is for returns. To get them in percent, set data.multiplier=100."
        )
        unit, parts = self._unit(tables, kind), list[Series]()
        for table in tables:
            findings.extend(table_checks.check_table(table, kind))
            parts += long_table.split(table, labels, kind in ("losses", "pnl")) if table.by else columns_of(table)
        several, on_dates = len(parts) > 1, len(tables) > 1 or (len(parts) > 1 and self.by is not None)
        for part in parts:
            findings.warnings += part.check(kind, on_dates, unit if kind == "returns" and returns == "simple" else None)
        rows = long_table.periods(tables[0], parts) if self.by else max(len(table.values[0]) for table in tables)
        parts = joined(parts)
        first = parts[0]
        require(len(first.values) > lag, f"{first.table.name} holds only one price, and a return needs two.")
        if self.by and several and rows > len(first.values):
            findings.warnings.append(
                f"{rows - len(first.values):,} of {rows:,} dates were dropped, as some series lack a value on them. "
                "Choose fewer series with data.columns" + ("." if lag else ", or give those rows a 0 if that is meant.")
            )
        if kind in ("losses", "pnl") and not self.weights:
            findings.warnings += long_table.total_among(parts)
        weights = self._weights(parts, kind) if several or self.weights else (1.0,)
        gains = _gains(parts, kind, weights, returns, unit)
        dates = None if first.dates is None else first.dates[lag:]
        summed = kind in ("losses", "pnl")
        sample = Sample(gains if kind == "losses" else -gains, dates, "amount" if summed else returns, unit)
        if several or self.positions:
            names, values = [part.label for part in parts], np.column_stack([part.values for part in parts])
            if self.positions:
                simple = price_returns(values, "simple") if lag else values / unit
                simple = np.expm1(simple) if returns == "log" and not lag else simple
                sample = in_money(names, simple, self.positions, dates)
            elif summed or returns == "simple":
                each = price_returns(values, "simple") if lag else -values if kind == "losses" else values
                sample = replace(sample, book=book_of(names, each, weights))

        def other(name: str) -> Array:
            require(
                not (self.by and several),
                f"With data.by, '{name}' differs from one series to the next. Choose one with data.columns.",
            )
            values = first.table.column(name)
            return (values if first.rows is None else values[first.rows])[lag:]

        return Dataset(
            sample,
            "+".join(Path(table.name).name.split(".")[0] or table.name for table in tables),
            _description(parts, kind, weights, returns, unit),
            prices=first.values[1:] if lag and not several else None,
            column=other,
            dropped=rows - len(first.values),
            warnings=(*(text for table in tables for text in table.warnings), *findings.warnings, *gaps(first.dates)),
            routine=tuple(findings.routine),
            subject=("a portfolio from " if several else f"'{first.label}' in ")
            + " and ".join(dict.fromkeys(table.name for table in tables)),
        )

    def _paths(self) -> tuple[str, ...]:
        return (self.path,) if isinstance(self.path, str) else self.path or ()

    def _dialect(self) -> Dialect:
        separator = self.separator and (SEPARATORS | {"\\t": "\t", "whitespace": " "}).get(
            self.separator, self.separator
        )
        decimal = MARKS.get(self.decimal or "")
        return Dialect(
            self.date_column,
            self.date_format,
            separator,
            decimal,
            self.encoding,
            self.sheet,
            self.table,
            self.missing,
            self.by,
        )

    def _tables(self) -> tuple[list[Table], tuple[str, ...] | None]:
        """The tables, and with `by` the labels that are chosen."""
        if self.by:
            (path,) = self._paths()
            with refusing_damage(Path(path).name):
                return long_table.read(path, self.column, self.columns, self._dialect())
        tables, paths = [], self._paths()
        for place, path in enumerate(paths):
            listed = (self.columns or ())[slice(None) if len(paths) == 1 else slice(place, place + 1)]
            with refusing_damage(Path(path).name):
                tables.append(Table(path, listed if self.column is None else [self.column], self._dialect()))
        return tables, None

    def _kind(self, tables: list[Table]) -> str:
        for table in tables:
            for column in table.columns:
                require(
                    self.kind or column.kind,
                    f"The name '{column.label}' in {table.name} does not tell what the column holds. "
                    "Set data.kind to prices, returns, losses or pnl.",
                )
        kinds = sorted({str(self.kind or column.kind) for table in tables for column in table.columns})
        require(len(kinds) == 1, f"The columns hold {' and '.join(kinds)}, which cannot be mixed.")
        return kinds[0]

    def _unit(self, tables: list[Table], kind: str) -> float:
        """100 for percent, by the option or a name such as "Return (%)". Cells such as 1.5% are fractions by now."""
        percent = {
            column not in table.with_percent_signs
            and (self.percent or (kind == "returns" and says_percent(column.name)))
            for table in tables
            for column in table.columns
        }
        require(len(percent) == 1, "Only some of the columns are in percent. Write them all one way.")
        return 100.0 if percent.pop() else 1.0

    def _weights(self, parts: list[Series], kind: str) -> tuple[float, ...]:
        """Equal shares of a portfolio by default; amounts are added up, and need not be shares."""
        shares = kind in ("prices", "returns")
        weights = self.weights or (1 / len(parts) if shares else 1.0,) * len(parts)
        check_weights(weights, [f"'{part.label}' of {part.table.name}" for part in parts], shares)
        return weights


def _gains(parts: list[Series], kind: str, weights: tuple[float, ...], returns: Returns, unit: float) -> Array:
    """The portfolio's returns or amounts, with the sign that they have in the file."""
    if weights == (1.0,):
        return price_returns(parts[0].values, returns) if kind == "prices" else parts[0].values
    values = np.column_stack([part.values for part in parts])
    if kind == "prices":
        return portfolio_returns(price_returns(values, "simple"), weights, returns)
    if kind == "returns" and returns == "log":
        return unit * portfolio_returns(np.expm1(values / unit), weights, returns)
    return values @ weights


def _description(parts: list[Series], kind: str, weights: tuple[float, ...], returns: Returns, unit: float) -> str:
    sources = [
        ("" if weights == (1.0,) else f"{weight:.4g} of ") + f"'{part.label}' in {part.table.name}"
        for part, weight in zip(parts, weights, strict=True)
    ]
    how = {
        "prices": f"prices, turned into negated {returns} returns",
        "returns": f"{returns} returns{' in percent' * (unit == 100)}, negated",
        "pnl": "profit and loss, negated",
    }
    remarks = dict.fromkeys(remark for part in parts for remark in part.table.remarks)
    return f"{', '.join(sources)}, read as {how.get(kind, kind)} ({'; '.join(remarks)})"
