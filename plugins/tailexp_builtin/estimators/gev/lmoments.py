"""The GEV whose first three L-moments are those of the maxima (Hosking, Wallis and Wood, 1985)."""

import math

import numpy as np
from scipy import special

from tailexp import Array

LOG_2, LOG_3 = math.log(2), math.log(3)
# As xi runs from the first to 1, the L-skewness rises from -1, to rounding, to 1.
LEAST_XI, HALVINGS = -50.0, 56


def sample_lmoments(ordered: Array) -> tuple[Array, Array, Array]:
    """The unbiased l1, l2 and l3 of each row. Rows rise, hold at least three values, and are padded with NaN."""
    count, below = (~np.isnan(ordered)).sum(axis=1, keepdims=True), np.arange(ordered.shape[1])
    terms = np.nan_to_num(ordered) / count
    # The probability-weighted moments: b_r estimates the mean of X H(X)^r.
    b0 = terms.sum(axis=1)
    b1 = (terms * below / (count - 1)).sum(axis=1)
    b2 = (terms * below * (below - 1) / ((count - 1) * (count - 2))).sum(axis=1)
    return b0, 2 * b1 - b0, 6 * b2 - 6 * b1 + b0


def match_lmoments(ordered: Array, gumbel: bool) -> Array:
    """The point (loc, log scale, xi) for each row of `sample_lmoments`: shape (rows, 3). `gumbel` holds xi at 0.

    The GEV has l1 = loc + scale (Gamma(1 - xi) - 1)/xi, l2 = scale Gamma(1 - xi) (2^xi - 1)/xi, and
    l3/l2 = 2 (3^xi - 1)/(2^xi - 1) - 3. A row whose l3/l2 is 1 or -1 has no match, and gets NaN.
    """
    l1, l2, l3 = sample_lmoments(ordered)
    xi = np.zeros(len(ordered)) if gumbel else _shape(l3 / l2)
    gamma = special.gamma(1 - xi)
    scale = l2 / (gamma * LOG_2 * special.exprel(xi * LOG_2))
    near_zero = np.abs(xi) < 1e-8  # The ratio cancels there, and tends to Euler's constant.
    mean = np.where(near_zero, np.euler_gamma, (gamma - 1) / np.where(near_zero, 1, xi))
    return np.column_stack([l1 - scale * mean, np.log(scale), xi])


def _shape(skewness: Array) -> Array:
    """The xi of each L-skewness, by bisection: the usual polynomial holds only for xi within 0.5 of 0."""
    low, high = np.full(len(skewness), LEAST_XI), np.ones(len(skewness))
    for _ in range(HALVINGS):
        xi = (low + high) / 2
        too_low = 2 * LOG_3 * special.exprel(xi * LOG_3) / (LOG_2 * special.exprel(xi * LOG_2)) - 3 < skewness
        low, high = np.where(too_low, xi, low), np.where(too_low, high, xi)
    return np.where(np.abs(skewness) < 1 - 1e-9, low, np.nan)
