"""Tables as CSV files that both a program and a spreadsheet read safely."""

import csv
import datetime as dt
import io
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from tailexp.presentation.formatting import format_date, is_missing, is_number

_CHUNK_ROWS = 50_000
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def write_csv(frame: pd.DataFrame, path: Path | str | BinaryIO) -> None:
    """Write UTF-8 CSV without the index: floats in full, ISO dates, and an empty cell for a missing value.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    header = io.StringIO()
    csv.writer(header, lineterminator="\r\n").writerow(_inert(str(name)) for name in frame.columns)
    columns = [_column(series) for _, series in frame.items()]
    table = pa.table(columns, names=[str(position) for position in range(len(columns))])
    chunks = [table.slice(start, _CHUNK_ROWS) for start in range(0, len(table), _CHUNK_ROWS)]
    # Printing floats is the cost, and Arrow does it outside the GIL.
    opened = Path(path).open("wb") if isinstance(path, Path | str) else nullcontext(path)  # noqa: SIM115
    with opened as file, ThreadPoolExecutor(min(4, pa.cpu_count())) as pool:
        file.write(header.getvalue().removesuffix("\r\n").encode() + b"\n")
        for rows in pool.map(_encode, chunks):
            file.write(rows)


def _encode(table: pa.Table) -> pa.Buffer:
    if table.num_columns == 1 and table[0].null_count:  # A lone empty cell is a blank line, which readers skip.
        table = pa.table([table[0].cast(pa.string()).fill_null("")], names=table.column_names)
    sink = pa.BufferOutputStream()
    pyarrow.csv.write_csv(table, sink, pyarrow.csv.WriteOptions(include_header=False))
    return sink.getvalue()


def _column(series: pd.Series) -> pa.Array:
    if series.dtype.kind in "biuf":
        return pa.array(series, from_pandas=True)
    if series.dtype.kind == "M":
        return _dates(pd.DatetimeIndex(series))
    if series.dtype == object:  # Not factorised: 1, 1.0 and True would become one value.
        return pa.array([_text(value) for value in series], pa.string())
    codes, distinct = pd.factorize(series)
    return pa.array([_text(value) for value in distinct], pa.string()).take(pa.array(codes, mask=codes < 0))


def _dates(moments: pd.DatetimeIndex) -> pa.Array:
    """Days if every time is midnight, else seconds if that loses nothing, else as they are."""
    local = moments.tz_localize(None).to_numpy()
    missing = np.isnat(local)
    days = local.astype("datetime64[D]")
    if np.all((days == local) | missing):
        return pa.array(days, from_pandas=True)
    whole_seconds = np.all((local.astype("datetime64[s]") == local) | missing)
    return pa.array(moments.as_unit("s") if whole_seconds else moments)


def _text(value: object) -> str | None:
    if is_missing(value):
        return None
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, dt.date | np.datetime64):
        return format_date(value)
    return str(value) if is_number(value) else _inert(str(value))


def _inert(text: str) -> str:
    text = text.encode(errors="replace").decode()  # A file name may hold bytes that are not UTF-8.
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
