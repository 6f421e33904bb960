"""A Series or DataFrame that is passed from Python. It is read as a file is, with the same checks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tailexp import Dataset, TailexpError, require
from tailexp_builtin.sources.file import File
from tailexp_builtin.sources.file.reader.columns import asset_columns
from tailexp_builtin.sources.file.reader.grid import Frame
from tailexp_builtin.sources.file.reader.layout import find_layout
from tailexp_builtin.sources.file.reader.table import Table


class InMemory(File):
    """`values` hold `kind`. Unless the options choose among them, each column of numbers is an asset."""

    values: Any
    path: str = "memory"

    def __post_init__(self) -> None:
        super().__post_init__()
        _as_frame(self.values, str(self.kind))

    def read(self, rng: np.random.Generator) -> Dataset:
        return replace(super().read(rng), label="memory")

    def _opened(self, path: str) -> Frame:
        return Frame(_as_frame(self.values, str(self.kind)), f"the {self.kind} passed from Python")

    def _tables(self, held: tuple[str, ...]) -> tuple[list[Table], tuple[str, ...] | None]:
        if held or self.by or self.column or self.columns:
            return super()._tables(held)
        grid = self._opened(self.path)
        assets: Sequence[str] = asset_columns(find_layout(grid).columns, self.date_column, grid.name)
        return [Table(grid, assets, self._dialect(), "data.columns")], None


def _as_frame(values: Any, kind: str) -> pd.DataFrame:
    """With text for its columns' names, and the dates of its index as a column."""
    require(
        not isinstance(values, str), f"{kind}= takes a Series or DataFrame. For a file, add data=file data.path=..."
    )
    try:
        frame = pd.DataFrame(list(values) if isinstance(values, range) else values).infer_objects()
    except (TypeError, ValueError) as error:
        raise TailexpError(f"{kind}= is no table of numbers ({error}). Pass a Series or DataFrame.") from None
    require(frame.size, f"{kind}= is empty. Pass a Series or DataFrame with a row for each period.")
    require(
        frame.columns.nlevels == 1 and frame.index.nlevels == 1,
        f"{kind}= has a MultiIndex. Pass a column for each asset, as from frame['Close'] or frame.unstack().",
    )
    require(frame.columns.is_unique, f"{kind}= has two columns of one name. Give each asset its own.")
    if frame.columns.equals(pd.RangeIndex(frame.shape[1])):  # They have no names.
        names = [f"asset_{place + 1}" for place in range(frame.shape[1])] if frame.shape[1] > 1 else [kind]
    else:
        names = [str(name) for name in frame.columns]
    frame = frame.set_axis(names, axis=1)
    index = frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
    frame = frame.reset_index(drop=True)
    if not pd.api.types.is_numeric_dtype(index):  # Text may spell dates too.
        require(not index.hasnans, f"The index of {kind}= has missing dates. Drop those rows.")
        label = "date" if "date" not in frame else "date of the index"
        frame.insert(0, label, index.tz_localize(None) if isinstance(index, pd.DatetimeIndex) else index)
    return frame
