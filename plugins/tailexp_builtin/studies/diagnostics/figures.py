"""The figures of the diagnostics study. One that the data cannot support is left out."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy import ndimage, special

from tailexp import Array, Bars, Box, Context, Figure, Indices, Layer, Line, Points
from tailexp_builtin.common.pareto_tails.censoring import at_limit, reached_limit
from tailexp_builtin.common.simulation.repeats import spread_of
from tailexp_builtin.studies.diagnostics.goodness_of_fit import Model, modelled_part
from tailexp_builtin.studies.diagnostics.shape_tests import varies

# Of a long sample, each half is drawn by half so many of its outermost ranks, and up to so many spaced further in.
THINNED_RANKS = 1000


def draw(context: Context, model: Model | None, k: int) -> Iterator[Figure]:
    """The figures, in the report's order. `model` is the law drawn over the data, and `k` counts the log excesses."""
    losses = context.estimate.fitted.losses
    ordered, label = np.sort(losses), "loss" if context.estimate.fitted is context.sample else "standardised loss"
    yield from _series(context)
    if not varies(losses):
        return
    caption = "The box holds the middle half. Points lie more than 1.5 box lengths beyond it."
    yield Figure("box", "Box plot", label, "", [Box(losses, color=0)], caption)
    yield _histogram(ordered, model, label)
    yield from _quantile_plots(ordered, model, label)
    positive = ordered[ordered > 0]
    if len(positive) >= 3 and varies(positive):
        is_whole = not reached_limit(context.estimate)  # Cut at a limit, any tail would look light in two of these.
        if is_whole:
            yield _log_excesses(positive[-k - 1 :])
        yield _log_log(positive, len(losses), model, label)
        if is_whole:
            yield _largest_over_sum(losses)


def _series(context: Context) -> Iterator[Figure]:
    sample, prices = context.sample, context.dataset.prices
    time, axis = (np.arange(1, len(sample) + 1), "period") if sample.dates is None else (sample.dates, "date")
    if prices is not None:
        steep = bool(0 < 20 * prices.min() < prices.max())
        yield Figure("prices", "Prices", axis, "price", [Line(time, prices, color=0)], log_y=steep, wide=True)
    if sample.unit == "amount":
        name, title, label, values = "losses", "Losses", "loss", sample.losses
    else:
        returns = sample.losses if sample.short else -sample.losses  # the asset's, as the prices are
        name, title, label, values = "returns", "Returns", f"{sample.unit} return", returns
    caption = "Calm and wild stretches mean that the values are not independent, as the tests assume."
    yield Figure(name, title, axis, label, [Line(time, values, color="data")], caption, wide=True)


def _histogram(ordered: Array, model: Model | None, label: str) -> Figure:
    count, spread, median = len(ordered), spread_of(ordered), ordered[len(ordered) // 2]
    low, high = max(ordered[0], median - 8 * spread), min(ordered[-1], median + 8 * spread)
    if not varies(np.array([median, median + spread / 1000])):  # The middle half differs by rounding alone.
        low, high, spread = ordered[0], ordered[-1], float(np.ptp(ordered))
    # Freedman and Diaconis's bin width is 2 IQR / n^(1/3), and two interquartile ranges are 2.7 spreads.
    bins = int(np.clip((high - low) / (2.7 * spread) * count ** (1 / 3), 5, 100))
    edges = np.linspace(low, high, bins + 1)
    counts = np.histogram(ordered, edges)[0]
    bandwidth = 0.9 * spread * count**-0.2  # Silverman's rule of thumb
    grid, kernel = _kernel_density(ordered, low, high, bandwidth)
    layers: list[Layer] = [
        Bars((edges[1:] + edges[:-1]) / 2, counts / count / np.diff(edges), "observed", "data"),
        Line(grid, kernel, "kernel estimate", 1),
    ]
    if model:
        with suppress(NotImplementedError):
            layers.append(Line(grid, np.exp(model.law.log_density(grid)), model.name, 0))
    hidden = count - counts.sum()
    caption = f"Outside the plot: {hidden:,} of {count:,} values. " if hidden else ""
    return Figure("histogram", "Density", label, "density", layers, caption + "Judge the tails by the QQ plots.")


def _kernel_density(values: Array, low: float, high: float, bandwidth: float) -> tuple[Array, Array]:
    """A Gaussian kernel estimate on (low, high), from fine bins so that its cost does not grow with the sample."""
    edges = np.linspace(low - 4 * bandwidth, high + 4 * bandwidth, 1025)
    width, grid = edges[1] - edges[0], (edges[1:] + edges[:-1]) / 2
    binned = np.histogram(values, edges)[0] / (len(values) * width)
    inside = (low <= grid) & (grid <= high)
    return grid[inside], ndimage.gaussian_filter1d(binned, bandwidth / width, mode="constant")[inside]


def _plotted_ranks(count: int) -> Indices:
    """The ranks to draw of so many sorted values: all of a short sample, and of a long one fewer towards the middle."""
    if count <= 3 * THINNED_RANKS:
        return np.arange(count)
    ends = np.concatenate(
        [np.arange(THINNED_RANKS // 2), np.geomspace(THINNED_RANKS // 2, count // 2, THINNED_RANKS).astype(np.int64)]
    )
    return np.unique(np.concatenate([ends, count - 1 - ends]))


def _quantile_plots(ordered: Array, model: Model | None, label: str) -> Iterator[Figure]:
    ranks = _plotted_ranks(len(ordered))
    values, levels = ordered[ranks], (ranks + 0.5) / len(ordered)
    normal, (lower, upper) = special.ndtri(levels), np.quantile(ordered, [0.25, 0.75])
    line = Line(normal, (lower + upper) / 2 + spread_of(ordered) * normal, "through the quartiles", 0)
    caption = "Points above the line on the right, or below it on the left, mean tails heavier than the normal's."
    yield _qq("normal", "QQ against the normal", "normal quantile", label, normal, values, line, caption)

    # Only losses can be exponential; gains would bend the plot whatever the tail.
    tail = ordered[ordered > 0] if (ordered > 0).sum() >= 3 else ordered
    kept = _plotted_ranks(len(tail))
    exponential = -np.log1p(-(kept + 0.5) / len(tail))
    line = Line(exponential, tail[0] + (tail.mean() - tail[0]) * exponential, "exponential", 0)
    caption = "Points that curve upwards mean a tail heavier than the exponential's."
    shown = label if len(tail) == len(ordered) else f"positive {label}"
    yield _qq(
        "exponential",
        "QQ against the exponential",
        "exponential quantile",
        shown,
        exponential,
        tail[kept],
        line,
        caption,
    )

    if model and (inside := (values > modelled_part(model.law)[0]) & ~at_limit(values, model.limit)).any():
        fitted = model.law.quantile(levels[inside])
        line = Line(fitted, fitted, "perfect fit", 0)
        caption = "Points above the line on the right are losses larger than the model expects."
        yield _qq(
            "fit", f"QQ against the {model.name}", "fitted quantile", label, fitted, values[inside], line, caption
        )


def _qq(name: str, title: str, x_label: str, y_label: str, x: Array, y: Array, line: Line, caption: str) -> Figure:
    return Figure(f"qq_{name}", title, x_label, y_label, [Points(x, y, "observed", "data"), line], caption)


def _log_excesses(top: Array) -> Figure:
    excesses = np.log(top[1:] / top[0])
    exponential = -np.log1p(-(np.arange(len(excesses)) + 0.5) / len(excesses))
    return _qq(
        "log_excesses",
        f"Exponential QQ of the top {len(excesses):,} log excesses",
        "exponential quantile",
        f"log(loss / {top[0]:.3g})",
        exponential,
        excesses,
        Line(exponential, excesses.mean() * exponential, f"slope {excesses.mean():.3g}", 0),
        "A straight line means a Pareto tail, whose index is one over the slope (Hill's estimate).",
    )


def _log_log(positive: Array, count: int, model: Model | None, label: str) -> Figure:
    # The smaller half lies near zero, and would take most of a log axis.
    top = positive[::-1][: max(len(positive) // 2, 3)]
    ranks = _plotted_ranks(len(top))
    layers: list[Layer] = [Points(top[ranks], (ranks + 0.5) / count, "observed", "data")]
    if model:
        grid = np.geomspace(top[-1], top[0], 200)
        chances = model.law.survival(grid)
        shown = (chances > 0.05 / count) & (grid > modelled_part(model.law)[0])
        layers.append(Line(grid[shown], chances[shown], model.name, 0))
    caption = "A power tail is a straight line, whose slope is minus the tail index."
    return Figure(
        "log_log_tail",
        "The tail on log axes",
        label,
        "chance of a larger loss",
        layers,
        caption,
        log_x=True,
        log_y=True,
    )


def _largest_over_sum(losses: Array) -> Figure:
    sizes, layers = np.maximum(losses, 0) / losses.max(), []
    for power in (1, 2, 3, 4):
        terms = sizes**power
        total = np.cumsum(terms)
        ratio = np.maximum.accumulate(terms) / np.where(total > 0, total, np.nan)
        layers.append(Line(np.arange(1, len(losses) + 1), ratio, f"p = {power}", power - 1))
    caption = "For positive losses to the power p. The ratio falls to zero if and only if the p-th moment is finite."
    return Figure("largest_over_sum", "Largest over sum", "values so far", "largest / sum", layers, caption)
