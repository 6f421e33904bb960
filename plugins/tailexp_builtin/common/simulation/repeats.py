"""Small tools that the simulation studies share."""

import math

import numpy as np

from tailexp import Array


def mean_and_error(values: Array) -> tuple[float, float]:
    """The mean of the values that are not NaN, and its simulation error."""
    kept = values[~np.isnan(values)]
    if not len(kept):
        return math.nan, math.nan
    with np.errstate(invalid="ignore", over="ignore"):
        return float(kept.mean()), float(kept.std(ddof=1)) / math.sqrt(len(kept)) if len(kept) > 1 else math.nan


def spread_of(losses: Array) -> float:
    """A scale for the losses that one outlier cannot set: the interquartile range over 1.349, as for a normal."""
    lower, upper = np.quantile(losses, [0.25, 0.75])
    return float((upper - lower) / 1.349 or losses.std() or abs(losses[0]) or 1.0)
