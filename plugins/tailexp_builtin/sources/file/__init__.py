"""The user's own file."""

import codecs
from dataclasses import field, replace
from pathlib import Path
from typing import Literal

import numpy as np

from tailexp import Array, Dataset, Findings, TailexpError, require
from tailexp_builtin.common.series.book import check_sizes, constant_assets, describe_positions, odd_sum
from tailexp_builtin.common.series.prices import Priced, Returns
from tailexp_builtin.sources.file import assets, contents, description
from tailexp_builtin.sources.file.positions import Positions, PositionsOption, refuse_repeats
from tailexp_builtin.sources.file.reader import long_table, table_checks
from tailexp_builtin.sources.file.reader.delimited import SEPARATORS
from tailexp_builtin.sources.file.reader.gaps import gaps
from tailexp_builtin.sources.file.reader.grid import Grid
from tailexp_builtin.sources.file.reader.opening import Dialect
from tailexp_builtin.sources.file.reader.series import Series, columns_of, joined
from tailexp_builtin.sources.file.reader.table import Table, refusing_damage
from tailexp_builtin.sources.file.reader.vocabulary import says_log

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
        The assets of a portfolio, and their shares, which are taken as typed. Amounts are added up.
    positions : list of float, mapping or str, optional
        In place of weights, the money in each asset, negative for a short: a list, a mapping from names to amounts, or
        the path of a file of both. Names choose the columns. The losses are then in money.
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
    positions: PositionsOption | None = field(default=None, metadata={"role": "amounts"})

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.path, "data=file needs a file. Add data.path=<your file>.")
        require(self.by or self.column is None or not self.columns, "Give data.column or data.columns, not both.")
        require(
            self.positions is None or not self.weights,
            "Give data.positions (money) or data.weights (shares), not both.",
        )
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
        positions = None if self.positions is None else Positions.of(self.positions)
        tables, labels = self._tables(positions.names if positions else ())
        kind, findings = contents.kind_of(tables, self.kind), Findings()
        lag, columns = int(kind == "prices"), [column for table in tables for column in table.columns]
        returns: Returns = (
            "log" if kind == "returns" and all(says_log(each.label) for each in columns) else self.returns
        )
        require(
            not (self.percent and lag), "data.percent is for returns. To get them in percent, set data.multiplier=100."
        )
        unit, parts = contents.unit_of(tables, kind, self.percent), list[Series]()
        for table in tables:
            findings.extend(table_checks.check_table(table, kind))
            parts += long_table.split(table, labels, kind in ("losses", "pnl")) if table.by else columns_of(table)
        several, on_dates = len(parts) > 1, len(tables) > 1 or (len(parts) > 1 and self.by is not None)
        names = assets.asset_names(parts, self._paths())
        refuse_repeats(names, self._chooser(), "Name each asset once, with the whole of its weight or amount.")
        for part in parts:
            findings.warnings += part.check(kind, on_dates, unit if kind == "returns" and returns == "simple" else None)
        rows = long_table.periods(tables[0], parts) if self.by else max(len(table.values[0]) for table in tables)
        whole, parts = parts, joined(parts)
        first = parts[0]
        require(len(first.values) > lag, f"{first.table.name} holds only one price, and a return needs two.")
        dates_of_any, lost = assets.lost_in_join(whole, names, len(first.values), of_prices=bool(lag))
        findings.warnings += lost
        files = " and ".join(dict.fromkeys(table.name for table in tables))
        if positions:
            require(
                kind in ("prices", "returns"),
                f"data.positions is money in assets with prices or returns, and these columns hold {kind}, which is "
                "money already. Leave it out, or scale them with data.weights.",
            )
            sizes = self._amounts(positions, names)
            sample = assets.held(parts, names, sizes, kind, returns, unit)
            what = f"{describe_positions(names, sizes)}, from {files}"
            findings.warnings += positions.warnings
        elif several or self.weights not in (None, (), (1.0,)):
            sizes = self._weights(parts, names, kind, findings)
            sample, what = assets.weighted(parts, names, sizes, kind, returns, unit), description.shares(parts, sizes)
        else:
            sizes = (1.0,)
            sample, what = assets.alone(first, kind, returns, unit), description.shares(parts, sizes)
        findings.warnings += constant_assets(sample.book, sizes) if sample.book else []
        findings.extend(gaps(first.dates, kind, has_rate=self.per_year not in (None, 1)))

        def other(name: str) -> Array:
            require(
                not (self.by and several),
                f"With data.by, '{name}' differs from one series to the next. Choose one with data.columns.",
            )
            values = first.table.column(name)
            return (values if first.rows is None else values[first.rows])[lag:]

        return Dataset(
            replace(sample, dates=None if first.dates is None else first.dates[lag:]),
            "+".join(Path(table.name).name.split(".")[0] or table.name for table in tables),
            f"{what}, {description.reading(tables, kind, returns, unit, in_money=bool(positions))}",
            prices=first.values[1:] if lag and not several else None,
            column=other,
            dropped=max(rows, dates_of_any) - len(first.values),
            warnings=(*(text for table in tables for text in table.warnings), *findings.warnings),
            routine=tuple(findings.routine),
            subject=("a book from " if positions else "a portfolio from " if several else f"'{first.label}' in ")
            + files,
            positions=sizes if positions else (),
        )

    @staticmethod
    def in_memory() -> type["File"]:
        """The source behind `tailexp.run(prices=...)`, which the core finds through this one."""
        from tailexp_builtin.sources.file.in_memory import InMemory

        return InMemory

    def _opened(self, path: str) -> str | Grid:
        return path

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

    def _chooser(self) -> str:
        """The option that says which series to take."""
        if self.columns or (self.column and not self.by):
            return "data.columns"
        return "data.path" if len(self._paths()) > 1 else "data.positions"

    def _tables(self, held: tuple[str, ...]) -> tuple[list[Table], tuple[str, ...] | None]:
        """The tables, and with `by` the labels that are chosen. By default those are the assets that are `held`."""
        by_name = held and self._chooser() == "data.positions"
        columns, option = (held, "data.positions") if by_name else (self.columns, "data.column")
        if self.by:
            (path,) = self._paths()
            with refusing_damage(Path(path).name):
                return long_table.read(self._opened(path), self.column, columns, self._dialect())
        tables, paths = [], self._paths()
        for place, path in enumerate(paths):
            listed = (columns or ())[slice(None) if len(paths) == 1 else slice(place, place + 1)]
            with refusing_damage(Path(path).name):
                wanted = listed if self.column is None else [self.column]
                tables.append(Table(self._opened(path), wanted, self._dialect(), option))
        return tables, None

    def _weights(self, parts: list[Series], names: list[str], kind: str, findings: Findings) -> tuple[float, ...]:
        """Equal shares of a portfolio by default; amounts are added up, and need not be shares."""
        shares = kind in ("prices", "returns")
        weights = self.weights or (1 / len(parts) if shares else 1.0,) * len(parts)
        check_sizes("data.weights", weights, names)
        findings.warnings += odd_sum(weights) if shares else [] if self.weights else long_table.total_among(parts)
        return weights

    def _amounts(self, positions: Positions, names: list[str]) -> tuple[float, ...]:
        # Names that chose the series have been matched already, and in their own order.
        chose = positions.names and self._chooser() == "data.positions"
        return (replace(positions, names=()) if chose else positions).in_order_of(names)
