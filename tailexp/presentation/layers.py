"""How each kind of layer is painted."""

from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cbook import boxplot_stats
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from tailexp.contracts.figures import Band, Bars, Box, Figure, Layer, Line, Points, Rule
from tailexp.presentation.scales import Scale, shorten
from tailexp.presentation.thinning import envelope, thin_curve, thin_points

# After Okabe and Ito's and Paul Tol's schemes for colour-blind readers; red is kept for alerts.
_PALETTE = (
    *("#0b66a8", "#e69f00", "#009e73", "#aa4499", "#56b4e9", "#30343b"),
    *("#332288", "#8c510a", "#999933", "#ee8fa8", "#44aa99", "#882255"),
)
_NAMED = {"data": "#98a1ab", "alert": "#cc3311"}
_DARK_GREY = "#5c6773"
_MARKERS = "osD^vP"


class Painter:
    """Paints the layers of one figure on its axes."""

    def __init__(self, axes: Axes, figure: Figure) -> None:
        self.axes = axes
        self.layers = figure.layers
        self.boxes = [layer for layer in self.layers if isinstance(layer, Box)]
        self.x = Scale([column for layer in self.layers for column in _along_x(layer)], figure.log_x)
        self.y = Scale([column for layer in self.layers for column in _along_y(layer)], figure.log_y and not self.boxes)
        self.bars = [layer for layer in self.layers if isinstance(layer, Bars)]
        if self.x.log:
            axes.set_xscale("log")
        if self.y.log:
            axes.set_yscale("log")

    def paint(self) -> list[tuple[Artist, str]]:
        """Paint every layer, and return the legend's entries."""
        entries: dict[tuple[str, Any], list[Artist]] = {}
        taken = {layer.color for layer in self.layers}
        free = (index for index in count() if index not in taken)
        for layer in self.layers:
            choice = next(free) if layer.color is None else layer.color
            handle = self._paint(layer, choice)
            if handle is not None and layer.label:
                entries.setdefault((layer.label, choice), []).append(handle)
        self.axes.autoscale_view()
        if self.x.names:
            self.axes.set_xlim(-0.6, len(self.x.names) - 0.4)
        return [(handles[-1], label) for (label, _), handles in entries.items()]

    def label_boxes(self) -> None:
        self.axes.set_yticks(range(len(self.boxes)), [shorten(box.label, 24) for box in self.boxes])
        self.axes.set_ylim(len(self.boxes) - 0.4, -0.6)

    def _paint(self, layer: Layer, choice: str | int) -> Artist | None:
        color = _NAMED[choice] if isinstance(choice, str) else _PALETTE[choice % len(_PALETTE)]
        match layer:
            case Line():
                return self._line(layer, color, 0 if isinstance(choice, str) else choice)
            case Points():
                return self._points(layer, color)
            case Band():
                return self._band(layer, color)
            case Bars():
                return self._bars(layer, color)
            case Box():
                self._box(layer, color)
                return None
            case Rule():
                return self._rule(layer, _DARK_GREY if layer.color == "data" else color)

    def _line(self, line: Line, color: str, rank: int) -> Artist:
        x, y = self.x.place(line.x), self.y.place(line.y)
        keep = thin_curve(self.x.on_page(x), self.y.on_page(y))
        x, y = x[keep], y[keep]
        quiet, dense = line.color == "data", len(x) > 1000
        style: dict[str, Any] = {
            "linewidth": (0.5 if dense else 0.8) if quiet else (1.0 if dense else 1.5),
            "zorder": 1.5 if quiet else 3,
            "drawstyle": "steps-post" if line.style == "steps" else "default",
        }
        if line.style == "bold":
            style |= {"linewidth": style["linewidth"] + 0.6, "zorder": 3.5}
        elif line.style == "dashed":
            style["dashes"] = (4, 2.5)
        elif rank % len(_PALETTE) >= 6:  # Colour alone does not tell more than six lines apart.
            style["dashes"] = (6, 1, 1, 1)
        drawn = np.pad(~np.isnan(x + y), 1)
        lone = drawn[1:-1] & ~drawn[:-2] & ~drawn[2:]
        if line.style == "marked":
            style |= {"marker": _MARKERS[rank % len(_MARKERS)], "markersize": 4 if len(x) <= 60 else 2}
        elif lone.any():  # A point between two gaps has no segment to show it.
            self.axes.plot(x[lone], y[lone], ".", color=color, markersize=3, zorder=style["zorder"])
        return self.axes.plot(x, y, color=color, **style)[0]

    def _points(self, points: Points, color: str) -> Artist:
        x, y = self.x.place(points.x), self.y.place(points.y)
        keep = thin_points(self.x.on_page(x), self.y.on_page(y))
        quiet = points.color == "data"
        return self.axes.plot(
            x[keep],
            y[keep],
            "o",
            color=_DARK_GREY if quiet else color,
            alpha=0.6 if quiet else 0.9,
            markersize=5 if len(keep) <= 20 else 3.6 if len(keep) <= 500 else 2.4,
            markeredgewidth=0,
            zorder=2 if quiet else 4,
        )[0]

    def _band(self, band: Band, color: str) -> Artist:
        x = self.x.place(band.x)
        # On a log axis, a lower edge at or below zero runs off the foot of the plot.
        low, high = self.y.place(band.low, mask_log=False), self.y.place(band.high)
        keep, low, high = envelope(self.x.on_page(x), *np.broadcast_arrays(low, high, x)[:2])
        self.axes.fill_between(x[keep], low, high, color=color, alpha=0.18, linewidth=0, zorder=1)
        return Patch(color=color, alpha=0.18, linewidth=0)

    def _bars(self, bars: Bars, color: str) -> Artist:
        x, height = self.x.on_page(self.x.place(bars.x)), self.y.place(bars.height)
        steps = np.diff(np.unique(x[~np.isnan(x)]))
        width = float(steps.min()) if len(steps) else 1.0
        if self.x.names:
            width = 0.76 / len(self.bars)
            x = x + (_position(bars, self.bars) - (len(self.bars) - 1) / 2) * width
        keep = thin_curve(x, height)
        keep = keep[~np.isnan(x + height)[keep]]
        corners_x = x[keep, None] + 0.47 * width * np.array([-1, -1, 1, 1])
        corners_y = height[keep, None] * np.array([0, 1, 1, 0])
        corners = np.stack([10**corners_x if self.x.log else corners_x, corners_y], axis=-1)
        fill = to_rgba(color, 0.9 if self.x.names else 0.6)
        # An outline keeps bars narrower than a pixel in sight.
        shapes = PolyCollection(list(corners), facecolors=[fill], edgecolors=[fill], linewidths=0.3, zorder=1.2)
        self.axes.add_collection(shapes, autolim=False)
        self.axes.update_datalim(corners.reshape(-1, 2))
        if not self.y.log:
            shapes.sticky_edges.y.append(0)
        return Patch(color=fill, linewidth=0)

    def _box(self, box: Box, color: str) -> None:
        values = self.x.place(box.values)
        values = values[~np.isnan(values)]
        if not len(values):
            return
        stats = boxplot_stats(values)[0]
        outliers = stats["fliers"]
        stats["fliers"] = outliers[thin_points(self.x.on_page(outliers), np.zeros(len(outliers)))]
        row = _position(box, self.boxes)
        self.axes.fill_between([stats["q1"], stats["q3"]], row - 0.2, row + 0.2, fc=to_rgba(color, 0.25), ec=color)
        self.axes.hlines([row, row], [stats["whislo"], stats["q3"]], [stats["q1"], stats["whishi"]], color, lw=1)
        self.axes.vlines(stats["med"], row - 0.2, row + 0.2, color, lw=2)
        self.axes.plot(stats["fliers"], np.full(len(stats["fliers"]), row), "o", color=color, ms=3, mew=0, alpha=0.6)

    def _rule(self, rule: Rule, color: str) -> Artist | None:
        handle = None
        for value, scale, across in ((rule.x, self.x, self.axes.axvline), (rule.y, self.y, self.axes.axhline)):
            if value is not None and not np.isnan(at := scale.place(value)[0]):
                handle = across(at, color=color, linewidth=0.9, dashes=(4, 3), zorder=2.5)
        return handle


def _position(layer: Layer, among: Sequence[Layer]) -> int:
    return next(position for position, other in enumerate(among) if other is layer)


def _along_x(layer: Layer) -> list[Any]:
    return [layer.values if isinstance(layer, Box) else layer.x]


def _along_y(layer: Layer) -> list[Any]:
    match layer:
        case Band():
            return [layer.low, layer.high]
        case Bars():
            return [layer.height]
        case Box():
            return []
        case _:
            return [layer.y]
