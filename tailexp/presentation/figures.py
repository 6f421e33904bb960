"""A figure's description drawn as a PNG."""

import io
import math
import textwrap
import warnings
from typing import Any

import matplotlib.figure
import matplotlib.image
import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.font_manager import FontProperties

from tailexp.contracts.figures import Figure
from tailexp.presentation.layers import Painter
from tailexp.presentation.scales import shorten

# Lengths are in inches. A wide figure is two narrow ones and a gutter, so the type is one size in the report.
DPI = 170
_NARROW, _WIDE = 4.8, 9.85
_PLOT_HEIGHT = 2.55
_EDGE = 0.06
_LINE = 0.17

_INK, _QUIET = "#1f2933", "#5c6773"
_SMALL = 8.0
_STYLE: dict[str, Any] = {
    "text.parse_math": False,
    "text.color": _INK,
    "font.size": _SMALL,
    "axes.edgecolor": _QUIET,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.xmargin": 0.02,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 7),
    "grid.color": "#e8ebee",
    "grid.linewidth": 0.6,
    "xtick.color": _QUIET,
    "ytick.color": _QUIET,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "legend.frameon": False,
    "legend.borderpad": 0,
    "legend.borderaxespad": 0,
    "legend.columnspacing": 1.5,
    "legend.handletextpad": 0.5,
    "agg.path.chunksize": 1000,
}


class Page(matplotlib.figure.Figure):
    """A figure that a notebook shows without pyplot, which would keep every one alive."""

    def _repr_png_(self) -> bytes:
        png = io.BytesIO()
        self.savefig(png, format="png", dpi=110)
        return png.getvalue()


def draw(figure: Figure) -> bytes:
    """The figure as a PNG."""
    png, canvas = io.BytesIO(), page_of(figure).canvas
    assert isinstance(canvas, FigureCanvasAgg)
    pixels = np.asarray(canvas.buffer_rgba())
    matplotlib.image.imsave(png, pixels, format="png", dpi=DPI, origin="upper", pil_kwargs={"compress_level": 3})
    return png.getvalue()


def page_of(figure: Figure) -> Page:
    """The figure drawn, the same whatever the user's own matplotlib settings are."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing|Matplotlib currently does not support")
        warnings.filterwarnings("ignore", "Attempting to set identical low and high")  # It widens them itself.
        page = Page(figsize=(_WIDE if figure.wide else _NARROW, _PLOT_HEIGHT), dpi=DPI)
        canvas = FigureCanvasAgg(page)
        axes = page.add_axes((0, 0, 1, 1))
        painter = Painter(axes, figure)
        entries = painter.paint()
        painter.x.set_ticks(axes.xaxis, 12 if figure.wide else 7)
        if painter.boxes:
            painter.label_boxes()
        else:
            painter.y.set_ticks(axes.yaxis, 7)
        axes.grid(axis="x" if painter.boxes else "both" if painter.x.log else "y")
        if not np.isfinite(axes.dataLim.get_points()).any():
            axes.set(xticks=[], yticks=[])
            axes.text(0.5, 0.5, "No finite values to show", color=_QUIET, ha="center", transform=axes.transAxes)
        _lay_out(canvas, axes, figure, entries)
        canvas.draw()
    return page


def _lay_out(canvas: FigureCanvasAgg, axes: Axes, figure: Figure, entries: list[tuple[Artist, str]]) -> None:
    """Stack title, plot and legend; the page grows to hold them.

    By hand, because matplotlib's layout engines draw everything twice and shrink the plot for a long legend.
    """
    page = canvas.figure
    width = page.get_figwidth()
    title = textwrap.wrap(figure.title, int(width * 11.5), max_lines=3, placeholder="…")
    x_label = textwrap.wrap(figure.x_label, int(width * 12.5), max_lines=2, placeholder="…")
    y_label = textwrap.wrap(figure.y_label, 40, max_lines=2, placeholder="…")
    y_ticks = _widest(canvas, [tick.get_text() for tick in axes.get_yticklabels()])
    left = _EDGE + _LINE * len(y_label) + y_ticks + 0.14
    plot_width = width - left - 0.22

    x_ticks = axes.get_xticklabels()
    tick_width, tick_height = _widest(canvas, [tick.get_text() for tick in x_ticks]), _LINE
    low, high = axes.get_xlim()
    shown = sum(low <= tick <= high for tick in axes.get_xticks())
    if (tick_width + 0.05) * shown > plot_width:
        for tick in x_ticks:
            tick.set(rotation=45, horizontalalignment="right", rotation_mode="anchor")
        tick_height = 0.71 * tick_width + 0.1
        overhang = max(0.71 * tick_width - left - plot_width / (2 * shown), 0)
        left, plot_width = left + overhang, plot_width - overhang

    labels = [shorten(" ".join(label.split()), int(width * 13)) for _, label in entries]
    columns = _legend_columns(canvas, labels, width - 2 * _EDGE)
    legend_height = _LINE * math.ceil(len(labels) / columns) + 0.05 if labels else 0
    x_lines = max(len(x_label), bool(axes.xaxis.get_major_formatter().get_offset()))
    bottom = _EDGE + legend_height + _LINE * x_lines + tick_height + 0.1
    top = _EDGE + 0.19 * len(title) + (0.2 if axes.yaxis.get_major_formatter().get_offset() else 0.1)
    height = bottom + _PLOT_HEIGHT + top

    page.set_figheight(height)
    axes.set_position((left / width, bottom / height, plot_width / width, _PLOT_HEIGHT / height))
    middle = (left + plot_width / 2) / width
    page.text(_EDGE / width, 1 - _EDGE / height, "\n".join(title), size=9.5, weight="bold", va="top")
    page.text(middle, (_EDGE + legend_height) / height, "\n".join(x_label), size=8.5, ha="center", va="bottom")
    y_middle = (bottom + _PLOT_HEIGHT / 2) / height
    page.text(_EDGE / width, y_middle, "\n".join(y_label), size=8.5, rotation=90, va="center", ma="center")
    if labels:
        handles = [handle for handle, _ in entries]
        legend = page.legend(
            handles, ["-"] * len(labels), ncols=columns, loc="lower center", bbox_to_anchor=(0.5, _EDGE / height)
        )
        for text, label in zip(legend.get_texts(), labels, strict=True):  # Some versions drop "_name" if given it.
            text.set_text(label)


def _legend_columns(canvas: FigureCanvasAgg, labels: list[str], room: float) -> int:
    """The most columns that fit."""
    key = 4 * _SMALL / 72  # The sample, its padding and the gap between columns.
    widths = np.array([_widest(canvas, [label]) + key for label in labels])
    fitting = (n for n in range(len(labels), 1, -1) if sum(part.max() for part in np.array_split(widths, n)) <= room)
    return next(fitting, 1)


def _widest(canvas: FigureCanvasAgg, texts: list[str]) -> float:
    renderer, font = canvas.get_renderer(), FontProperties(size=_SMALL)
    lines = [line for text in texts for line in text.splitlines()]
    return max((renderer.get_text_width_height_descent(line, font, False)[0] for line in lines), default=0) / DPI
