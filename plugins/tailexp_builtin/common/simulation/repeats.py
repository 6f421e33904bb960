"""Small tools that the simulation studies share."""

import math

import numpy as np
from scipy import special

from tailexp import Array

NORMAL_IQR = 1.349  # The interquartile range of the standard normal law.


def mean_and_error(values: Array) -> tuple[float, float]:
    """The mean of the values that are not NaN, and its simulation error, sd / sqrt(count).

    The mean is NaN if there are no such values. The error is NaN if there are fewer than two, or one is infinite.
    """
    kept = values[~np.isnan(values)]
    if not len(kept):
        return math.nan, math.nan
    with np.errstate(invalid="ignore", over="ignore"):
        error = float(kept.std(ddof=1)) / math.sqrt(len(kept)) if len(kept) > 1 else math.nan
        return float(kept.mean()), error


def margin_of(error: float, count: float = math.inf) -> float:
    """Half the width of the 95% interval of a mean of `count` values, from its simulation error."""
    return error * float(special.stdtrit(min(count, 1e9) - 1, 0.975))


def is_noise(mean: float, error: float, count: float = math.inf) -> bool:
    """Whether the mean's 95% interval holds 0, or is not known. A mean without any error is exact."""
    return error != 0 and not abs(mean) > margin_of(error, count)


def spread_of(losses: Array) -> float:
    """A positive scale for the losses that one outlier cannot set: the interquartile range over a standard normal's.

    If the quartiles coincide it is the standard deviation; for constant losses, their size; and for zeros, 1.
    """
    lower, upper = np.quantile(losses, [0.25, 0.75])
    return float((upper - lower) / NORMAL_IQR or losses.std() or abs(losses[0]) or 1.0)
