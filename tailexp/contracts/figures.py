"""Descriptions of figures. Plugins describe; only the core draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import ArrayLike

Color = Literal["data", "alert"] | int | None


@dataclass(frozen=True)
class Line:
    """A curve.

    Attributes
    ----------
    x, y : array-like of shape (n,)
        A NaN in `y` leaves a gap.
    label : str
        For the legend.
    color : {"data", "alert"}, int or None
        As `Figure` describes.
    style : {"solid", "dashed", "marked", "steps", "bold"}, default "solid"
        A marked line shows its points, and a bold one lies on top of the others.
    """

    x: ArrayLike
    y: ArrayLike
    label: str = ""
    color: Color = None
    style: Literal["solid", "dashed", "marked", "steps", "bold"] = "solid"


@dataclass(frozen=True)
class Points:
    """A scatter of points.

    Attributes
    ----------
    x, y : array-like of shape (n,)
    label : str
    color : {"data", "alert"}, int or None
    """

    x: ArrayLike
    y: ArrayLike
    label: str = ""
    color: Color = None


@dataclass(frozen=True)
class Band:
    """The area between two curves, such as a confidence band.

    Attributes
    ----------
    x, low, high : array-like of shape (n,)
    label : str
    color : {"data", "alert"}, int or None
    """

    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    label: str = ""
    color: Color = None


@dataclass(frozen=True)
class Bars:
    """Bars centred on `x`. Several layers over the same category names stand side by side.

    Attributes
    ----------
    x, height : array-like of shape (n,)
    label : str
    color : {"data", "alert"}, int or None
    """

    x: ArrayLike
    height: ArrayLike
    label: str = ""
    color: Color = None


@dataclass(frozen=True)
class Box:
    """A horizontal box plot.

    Attributes
    ----------
    values : array-like of shape (n,)
    label : str
        Stands beside the box.
    color : {"data", "alert"}, int or None
    """

    values: ArrayLike
    label: str = ""
    color: Color = None


@dataclass(frozen=True)
class Rule:
    """A dashed line across the figure.

    Attributes
    ----------
    x : number, date or None
        Where a vertical line stands.
    y : float or None
        Where a horizontal line lies.
    label : str
    color : {"data", "alert"}, int or None, default "data"
    """

    x: Any = None
    y: float | None = None
    label: str = ""
    color: Color = "data"


Layer = Line | Points | Band | Bars | Box | Rule
"""Anything that a `Figure` can hold: a `Line`, `Points`, `Band`, `Bars`, `Box` or `Rule`."""


@dataclass(frozen=True)
class Figure:
    """The description of one plot. The core draws it, and saves it as `<name>.png`.

    A layer's `x` holds numbers, dates (datetime64) or category names. Its `color` is "data" (a quiet grey, for
    observations), "alert" (for violations and warnings), an index into the palette, or None for the palette's next.
    Text is always plain: a `$` is a dollar sign.

    Attributes
    ----------
    name : str
        Unique within the run.
    title, x_label, y_label : str
    layers : sequence of Layer
    caption : str
        How to read it.
    log_x, log_y : bool, default False
    wide : bool, default False
        It takes the report's whole width.
    """

    name: str
    title: str
    x_label: str
    y_label: str
    layers: Sequence[Layer]
    caption: str = ""
    log_x: bool = False
    log_y: bool = False
    wide: bool = False
