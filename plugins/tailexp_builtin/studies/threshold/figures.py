"""The figures of the threshold study. A `path` is one of the tables that `paths` makes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np
import pandas as pd
from scipy import special

from tailexp import Array, Band, Context, Figure, Fit, Layer, Line, Points, Rule
from tailexp_builtin.common.simulation.wording import span_in_words

K_LABEL = "Number of exceedances k"
CURVE_COLORS = (0, 4, 5, 8, 9)  # The others are the marks'.
OVERLAP = 0.006  # Lines closer than this share of an axis would hide each other.


@dataclass(frozen=True)
class Mark:
    """A threshold to show on every plot."""

    label: str
    k: int
    threshold: float
    color: int


def measures(context: Context, path: pd.DataFrame, marks: Sequence[Mark]) -> Figure:
    """The run's measures against k. Those that are amounts share the axis; the others are drawn only if none is."""
    finite = path.where(np.isfinite(path)).dropna(axis=1, how="all")
    names = [name for name in finite if context.procedure.measures[str(name)].is_amount] or list(finite)
    layers: list[Layer] = [
        Line(path.index.to_numpy(), finite[name].to_numpy(), context.title_of(str(name)), color, "marked")
        for name, color in zip(names, cycle(CURVE_COLORS))
    ]
    layers += _rules(marks, path.reset_index())
    caption = "Where a curve is level, the threshold does not matter to that measure. Infinite values leave gaps."
    estimate = f"Estimate {span_in_words(context)}".strip()
    return Figure("threshold_measures", "The run's measures against k", K_LABEL, estimate, layers, caption, log_x=True)


def mean_excess(path: pd.DataFrame, marks: Sequence[Mark], what: str) -> Figure:
    groups = _overlapping(marks, lambda mark: mark.threshold, float(np.ptp(path["threshold"])) if len(path) else 0.0)
    layers = _banded(path, "threshold", "mean_excess", "mean excess", 0)
    for group in groups:
        label = _label(group, lambda mark: f"{mark.threshold:.3g}")
        layers.append(Rule(x=group[0].threshold, label=label, color=group[0].color))
    caption = "A GPD tail is a straight line from its threshold on: rising if heavy, level if exponential."
    return Figure("threshold_mean_excess", f"Mean excess of the {what}", "Threshold", "Mean excess", layers, caption)


def hill(path: pd.DataFrame, marks: Sequence[Mark], true_index: float | None = None) -> Figure:
    layers = [*_banded(path, "k", "tail_index", "Hill", 0), *_rules(marks, path)]
    if true_index is not None and math.isfinite(true_index):
        layers.append(Rule(y=true_index, label=f"true tail index, {true_index:.3g}", color="alert"))
    caption = (
        "The band shows noise, not bias. A drift is bias, which even a power tail has if it sets in slowly; "
        "and a level stretch can still lie off the true index."
    )
    return Figure("threshold_hill", "Hill plot", K_LABEL, "Tail index", layers, caption, log_x=True)


def shape(path: pd.DataFrame, marks: Sequence[Mark]) -> Figure:
    layers = [*_banded(path, "k", "xi", "GPD", 0), *_rules(marks, path)]
    caption = "Take the largest k whose estimate stays inside the bands to its left."
    return Figure("threshold_shape", "GPD shape against k", K_LABEL, "Shape xi", layers, caption, log_x=True)


def quantile(
    gpd: pd.DataFrame, hill_path: pd.DataFrame, marks: Sequence[Mark], level: float, empirical: float, cut: bool = False
) -> Figure:
    """The GPD's and Hill's quantile at `level` against k, beside the sample's own, which may be `cut` at a limit."""
    layers = _banded(gpd, "k", "quantile", "GPD", 0)
    # Hill's quantile explodes as the threshold nears zero, and would flatten everything else.
    shown = hill_path[
        (hill_path["quantile"] - empirical).abs() <= 3 * (gpd["quantile_high"] - gpd["quantile_low"]).max()
    ]
    if len(shown):
        layers.append(Line(shown["k"].to_numpy(), shown["quantile"].to_numpy(), "Hill", 4))
    layers += [Rule(y=empirical, label="empirical, cut at the limit" if cut else "empirical"), *_rules(marks, gpd)]
    caption = (
        "Where the curve is level, the threshold does not matter to this quantile. Hill is cut where it runs far off."
    )
    title = f"The {100 * level:.10g}% quantile against k"
    return Figure("threshold_quantile", title, K_LABEL, "Quantile", layers, caption, log_x=True)


def residuals(falling: Array, fit: Fit) -> Figure:
    """A QQ plot of -log of the fitted chance of each excess, which is standard exponential under the model.

    `falling` holds all the values, from the largest down. Censored ones, and those beyond the end of the fitted law,
    are left out.
    """
    count, threshold = int(fit.parameters["exceedances"]), fit.parameters["threshold"]
    ranks = np.unique(np.geomspace(1, count, 1000).round().astype(np.int64)) if count > 1000 else np.arange(count) + 1
    ranks = ranks[ranks > fit.parameters.get("censored", 0)]
    chance = fit.distribution.survival(falling[ranks - 1]) * len(falling) / count
    ranks, chance = ranks[chance > 0], chance[chance > 0]
    expected = -np.log(ranks / (count + 1))
    # Under the model the chances are uniform order statistics, each with a beta law.
    low, high = (-np.log(special.betaincinv(ranks, count + 1 - ranks, p)) for p in (0.975, 0.025))
    layers: list[Layer] = [
        Band(expected, low, high, "95% band", 0),
        Line(expected, expected, "GPD", 0),
        Points(expected, -np.log(chance), "residuals", "data"),
    ]
    title, caption = f"GPD residuals above {threshold:.4g}", "Points above the band are heavier than the fitted tail."
    return Figure("threshold_residuals", title, "Exponential quantile", "Residual", layers, caption)


def _banded(path: pd.DataFrame, x: str, y: str, label: str, color: int) -> list[Layer]:
    along, value, low, high = (path[column].to_numpy() for column in (x, y, f"{y}_low", f"{y}_high"))
    return [Band(along, low, high, "95% band", color), Line(along, value, label, color)]


def _rules(marks: Sequence[Mark], path: pd.DataFrame) -> list[Layer]:
    span = float(np.ptp(np.log([*path["k"], *(mark.k for mark in marks)])))
    return [
        Rule(x=group[0].k, label=_label(group, lambda mark: f"k = {mark.k:,}"), color=group[0].color)
        for group in _overlapping(marks, lambda mark: math.log(mark.k), span)
    ]


def _overlapping(marks: Sequence[Mark], place: Callable[[Mark], float], span: float) -> list[list[Mark]]:
    """The marks in groups that share one line, on an axis of this `span`."""
    groups: list[list[Mark]] = []
    for mark in sorted(marks, key=place):
        if groups and place(mark) - place(groups[-1][0]) <= OVERLAP * span:
            groups[-1].append(mark)
        else:
            groups.append([mark])
    return groups


def _label(group: Sequence[Mark], value: Callable[[Mark], str]) -> str:
    """Such as "automatic GPD and this run, k = 541"."""
    return f"{' and '.join(mark.label for mark in group)}, {' and '.join(dict.fromkeys(map(value, group)))}"
