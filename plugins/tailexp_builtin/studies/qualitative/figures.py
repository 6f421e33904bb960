"""The figures of the qualitative study."""

import math

import numpy as np
import pandas as pd

from tailexp import Band, Context, Figure, Layer, Line, Risks, Rule


def _curves(curve: pd.DataFrame, axis: str) -> list[Layer]:
    ends = [curve[axis].min(), curve[axis].max()]
    layers: list[Layer] = [Band(ends, [0, 0], [curve["noise floor"].max()] * 2, "noise floor (the highest)", "data")]
    for color, (name, rows) in enumerate(curve.groupby("measure", sort=False)):
        distance, margin = rows["distance"], 2 * rows["simulation error"]
        layers.append(Band(rows[axis], (distance - margin).clip(0), (distance + margin).clip(upper=1), color=color))
        layers.append(Line(rows[axis], distance, str(name), color, "marked"))
    return layers


def by_distance(curve: pd.DataFrame) -> Figure:
    """The distance between sampling laws against that between the data's laws, from the rows of one outlier size."""
    return Figure(
        "qualitative",
        "How far the law of the estimate moves",
        "Levy distance between the laws of the data",
        "Levy distance between sampling laws",
        _curves(curve, "data distance"),
        caption="A robust estimate stays low until the outliers fill its tail. Bands are two simulation errors.",
        log_x=True,
    )


def by_size(curve: pd.DataFrame) -> Figure:
    """The distance between sampling laws against the outliers' size, from the rows of one share."""
    return Figure(
        "qualitative_by_size",
        "The same share of outliers, further out",
        "size of the outliers, in spreads",
        "Levy distance between sampling laws",
        _curves(curve, "size"),
        caption="Far outliers move the law of the data no more than near ones. A robust estimate levels off low.",
        log_x=True,
    )


def sampling_laws(context: Context, clean: Risks, contaminated: Risks) -> list[Figure]:
    """One figure of each measure's two sampling laws, or none. It shows the measures with a finite, positive median."""
    layers: list[Layer] = []
    smallest = []
    for color, name in enumerate(context.procedure.measures):
        before, after = (np.sort(risks.values[name][~np.isnan(risks.values[name])]) for risks in (clean, contaminated))
        centre = float(np.median(before)) if len(before) and len(after) else math.nan
        if 0 < centre < math.inf:
            layers.append(Line(before / centre, np.arange(1, len(before) + 1) / len(before), "", color, "dashed"))
            layers.append(Line(after / centre, np.arange(1, len(after) + 1) / len(after), name, color, "steps"))
            smallest.append(min(before[0], after[0]))
    figure = Figure(
        "sampling_laws",
        "Sampling laws without (dashed) and with outliers",
        "estimate / its median without outliers",
        "share of samples at or below",
        [*layers, Rule(x=1.0)],
        caption="The Levy distance measures the gap between the two curves of one colour.",
        log_x=min(smallest, default=0) > 0,
    )
    return [figure] if layers else []
