"""One axis of a figure: from numbers, dates or names to coordinates, and back to readable ticks."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axis import Axis

from tailexp.presentation.formatting import format_value
from tailexp.presentation.thinning import Floats

_LARGEST = 1e200  # Beyond this, matplotlib's own arithmetic on limits and ticks overflows.
_MAX_NAMES = 30
_MULTIPLES = ((1, 2, 3, 5, 7), (1, 2, 5), (1, 3))


class Scale:
    """The scale that suits `columns`, the values of every layer along one axis."""

    def __init__(self, columns: Sequence[Any], log: bool) -> None:
        indexes = [index for index in map(_index, columns) if index.notna().any()]
        self.dated = any(map(_holds_dates, indexes))
        self.names: list[str] = []
        if not self.dated and not all(map(_holds_numbers, indexes)):
            self.names = list(dict.fromkeys(format_value(value) for index in indexes for value in index))
        self.log = False
        values = [self.place(index) for index in indexes]
        # With nothing positive to show, a log axis would be blank.
        self.log = log and not (self.dated or self.names) and any(np.any(column > 0) for column in values)
        self.whole = bool(values) and not any(np.any(np.abs(column - np.rint(column)) > 0) for column in values)

    def place(self, column: Any, *, mask_log: bool = True) -> Floats:
        """Coordinates, with NaN for whatever this axis cannot show."""
        index = _index(column)
        if self.names:
            positions = {name: position for position, name in enumerate(self.names)}
            return np.array([positions.get(format_value(value), np.nan) for value in index], dtype=float)
        if self.dated:
            moments = pd.DatetimeIndex(index).tz_localize(None).to_numpy()
            return (moments - np.datetime64(dates.get_epoch(), "s")) / np.timedelta64(1, "D")
        values = index.to_numpy(dtype=float, na_value=np.nan)
        lowest = 0 if self.log and mask_log else -_LARGEST
        return np.where((values > lowest) & (values < _LARGEST), values, np.nan)

    def on_page(self, coordinates: Floats) -> Floats:
        """Values proportional to distance on the page."""
        return np.log10(coordinates) if self.log else coordinates

    def set_ticks(self, axis: Axis, most: int) -> None:
        """Give `axis`, whose limits are settled, about `most` ticks or fewer."""
        if self.names:
            step = math.ceil(len(self.names) / _MAX_NAMES)
            axis.set_ticks(range(0, len(self.names), step), [shorten(name, 28) for name in self.names[::step]])
        elif self.dated:
            locator = dates.AutoDateLocator(minticks=3, maxticks=most + 2)
            axis.set_major_locator(locator)
            axis.set_major_formatter(dates.ConciseDateFormatter(locator))
        elif self.log:
            low, high = axis.get_view_interval()
            ticks = _log_ticks(low, high, most)
            axis.set_ticks(ticks, [_log_label(tick) for tick in ticks])
            axis.set_minor_locator(ticker.NullLocator())
        else:
            axis.set_major_locator(ticker.MaxNLocator(most, steps=[1, 2, 5, 10], integer=self.whole))
            low, high = sorted(axis.get_view_interval())
            if 1e4 <= max(-low, high) < 1e12 and high - low > 100:  # Money reads better in groups of three.
                axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))


def shorten(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def _index(column: Any) -> pd.Index:
    return pd.Index(column if np.iterable(column) and not isinstance(column, str) else [column])


def _holds_dates(index: pd.Index) -> bool:
    return index.dtype.kind == "M" or index.dropna().inferred_type in ("date", "datetime", "datetime64")


def _holds_numbers(index: pd.Index) -> bool:
    return index.dtype.kind in "biuf" or index.dropna().inferred_type in ("integer", "floating", "mixed-integer-float")


def _log_ticks(low: float, high: float, most: int) -> list[float]:
    """Round numbers over a short span; some multiples in each of a few decades; powers of ten over many."""
    decades = math.log10(high) - math.log10(low)
    if decades < 0.6:
        ticks = list(ticker.MaxNLocator(most - 1, steps=[1, 2, 5, 10]).tick_values(low, high))
    else:
        multiples = next((some for some in _MULTIPLES if len(some) * decades <= most), (1,))
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        stride = math.ceil(decades / most)
        ticks = [multiple * 10.0**power for power in powers if power % stride == 0 for multiple in multiples]
    return [tick for tick in ticks if low <= tick <= high]


def _log_label(tick: float) -> str:
    if 1e-4 <= tick < 1e6:
        return f"{tick:.10g}"
    mantissa, exponent = f"{tick:.9e}".split("e")
    return f"{float(mantissa):.10g}e{int(exponent)}"
