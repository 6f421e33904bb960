"""A run's tables as DataFrames. Even those in memory pass through CSV, so that a stored run has the same."""

import io
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd

from tailexp.presentation.tables import write_csv

_KINDS = {"f": "number", "M": "date"}
# From 3.1 on, pandas reads every digit by default.
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if pd.__version__.startswith(("2.", "3.0.")) else {}
_ISO_DATE = r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d.*)?"
_GUARD = r"^'(?=\s*[=+\-@]|[\t\r])"  # what `write_csv` puts before text that a spreadsheet would run


def column_kinds(frame: pd.DataFrame) -> list[str]:
    """What CSV forgets: that 1 was a float, or 2008 a label. "" is for a column that reads back well as it is."""
    return [
        "text" if pd.api.types.infer_dtype(column) == "string" else _KINDS.get(column.dtype.kind, "")
        for _, column in frame.items()
    ]


def as_stored(frame: pd.DataFrame) -> pd.DataFrame:
    text = io.BytesIO()
    write_csv(frame, text)
    text.seek(0)
    return read_frame(text, column_kinds(frame))


def read_frame(file: Path | BinaryIO, kinds: Sequence[str] = ()) -> pd.DataFrame:
    """Without `kinds`, which earlier releases did not store, text that spells ISO dates is taken as dates."""
    types = {place: float if kind == "number" else "str" for place, kind in enumerate(kinds) if kind}
    try:
        frame = pd.read_csv(file, dtype=types, keep_default_na=False, na_values=[""], **_EXACT)
    except pd.errors.EmptyDataError:  # It has no columns.
        return pd.DataFrame()
    for place, (name, column) in enumerate(frame.items()):
        kind, is_text = kinds[place] if kinds else "", pd.api.types.infer_dtype(column) == "string"
        if kind == "date" or (is_text and not kinds and column.dropna().str.fullmatch(_ISO_DATE).all()):
            with suppress(ValueError):
                frame[name] = pd.to_datetime(column, format="ISO8601").dt.as_unit("us")
        elif is_text:
            frame[name] = column.str.replace(_GUARD, "", regex=True)
    return frame.set_axis(frame.columns.str.replace(_GUARD, "", regex=True), axis=1)
