"""Descriptions of figures. Plugins describe; only the core draws.

`x` holds numbers, dates (datetime64) or category names. `color` is "data" (a quiet grey for
observations), "alert" (violations, warnings), an index into the palette, or None for the next one.
Text is always plain: a `$` is a dollar sign.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import ArrayLike

Color = Literal["data", "alert"] | int | None


@dataclass(frozen=True)
class Line:
    x: ArrayLike
    y: ArrayLike
    label: str = ""
    color: Color = None
    style: Literal["solid", "dashed", "marked", "steps", "bold"] = "solid"  # A bold line lies on top of the others.


@dataclass(frozen=True)
class Points:
    x: ArrayLike
    y: ArrayLike
    label: str = ""
    color: Color = None


@dataclass(frozen=True)
class Band:
    """The area between two curves, such as a confidence band."""

    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    label: str = ""
    color: Color = None


@dataclass(frozen=True)
class Bars:
    """Bars centred on `x`. Several layers over the same category names stand side by side."""

    x: ArrayLike
    height: ArrayLike
    label: str = ""
    color: Color = None


@dataclass(frozen=True)
class Box:
    """A horizontal box plot of `values`."""

    values: ArrayLike
    label: str = ""
    color: Color = None


@dataclass(frozen=True)
class Rule:
    """A dashed line across the figure: vertical at `x`, or horizontal at `y`."""

    x: Any = None
    y: float | None = None
    label: str = ""
    color: Color = "data"


Layer = Line | Points | Band | Bars | Box | Rule


@dataclass(frozen=True)
class Figure:
    """One plot, saved as `<name>.png`. A `wide` one takes the report's whole width."""

    name: str
    title: str
    x_label: str
    y_label: str
    layers: Sequence[Layer]
    caption: str = ""
    log_x: bool = False
    log_y: bool = False
    wide: bool = False
