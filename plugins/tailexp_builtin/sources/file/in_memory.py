"""A Series or DataFrame that is passed from Python. It is read as a file is, with the same checks."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tailexp import Dataset, TailexpError, require
from tailexp_builtin.common.series.book import first_few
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
        try:
            dataset = super().read(rng)
        except TailexpError as error:
            raise TailexpError(_reworded(str(error))) from None
        return replace(dataset, label="memory", warnings=tuple(map(_reworded, dataset.warnings)))

    def _opened(self, path: str) -> Frame:
        return Frame(_as_frame(self.values, str(self.kind)), f"the {self.kind} passed from Python")

    def _tables(self, held: tuple[str, ...]) -> tuple[list[Table], tuple[str, ...] | None]:
        if held or self.by or self.column or self.columns:
            return super()._tables(held)
        grid = self._opened(self.path)
        columns = find_layout(grid).columns
        dates = self.date_column or next((each.name for each in columns[:1] if each.content == "dates"), None)
        assets, left_out = asset_columns(columns, dates, grid.name)
        table = Table(grid, assets, replace(self._dialect(), date_column=dates), "data.columns")
        if left_out := [name for name in left_out if name not in (each.label for each in table.calendar)]:
            table.warnings.append(
                f"Of {grid.name}, {first_few(left_out)} held text or row numbers, and was left out. If that is an "
                "asset, write NaN where it has no value."
            )
        return [table], None


def _reworded(text: str) -> str:
    """The kind of these values is told by their argument."""
    return text.replace("set data.kind", "pass them under their own name: prices=, returns= or losses=")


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
    if pd.api.types.is_integer_dtype(index) and 15000101 < index.min() <= index.max() < 25000101:
        index = index.astype(str)  # such as 20240112
    if not pd.api.types.is_numeric_dtype(index):  # Text may spell dates too.
        require(not index.hasnans, f"The index of {kind}= has missing dates. Drop those rows.")
        label = "date" if "date" not in frame else "date of the index"
        frame.insert(0, label, index.tz_localize(None) if isinstance(index, pd.DatetimeIndex) else index)
    return frame
