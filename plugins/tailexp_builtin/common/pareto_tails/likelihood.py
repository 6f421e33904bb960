"""Maximum likelihood for the generalised Pareto law, on many sets of excesses at once.

With theta = xi/beta the other parameter has a closed form (Grimshaw, 1993): beta = mean log(1 + theta y)/theta.
That leaves one dimension, searched on a grid for the global maximum and then polished.
"""

import numpy as np
from numpy.typing import NDArray

from tailexp import Array, Indices

# s = log(1 + theta max y), which spans every feasible theta
GRID = np.array([-25, -16, -11, -8, -6, -4.5, -3.3, -2.3, -1.4, -0.6, 0.3, 1.2, 2.4, 4, 7, 12, 24, 60, 150, 300])


def fit_excesses(excesses: Array, counts: Indices) -> tuple[Array, Array]:
    """xi and beta for each row, which falls from its largest excess and is padded with zeros.

    The likelihood is unbounded below xi = -1, so the fit stops there. NaN where the search failed.
    """
    largest = excesses[:, 0]
    y = excesses / largest[:, None]
    heights = np.array([_profile(y, counts, np.full(len(y), s))[0] for s in GRID])
    best = _highest_peak(heights)

    s, converged = _polish(y, counts, GRID[np.clip(best + np.arange(-1, 2)[:, None], 0, len(GRID) - 1)])
    height, xi, beta = _profile(y, counts, s)
    # At xi = -1 the law is uniform up to the largest excess, and its height here is 0.
    uniform = ~(height > 0)
    xi, beta = np.where(uniform, -1.0, xi), np.where(uniform, 1.0, beta) * largest
    return np.where(converged | uniform, xi, np.nan), beta


def _highest_peak(heights: Array) -> Indices:
    """The best grid point that stands above a feasible left neighbour; one on the rise towards xi = -1 is no peak."""
    rising = np.zeros(heights.shape, dtype=bool)
    rising[1:] = (heights[1:] > heights[:-1]) & np.isfinite(heights[:-1])
    peaks = rising & (heights >= np.roll(heights, -1, axis=0))
    return np.where(peaks.any(axis=0), np.where(peaks, heights, -np.inf).argmax(axis=0), heights.argmax(axis=0))


def _polish(y: Array, counts: Indices, bracket: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Newton's method on the slope, falling back on bisection. In plain NumPy, so that a GPD needs no compiler."""
    low, s, high = bracket
    rows = np.arange(len(s))
    for _ in range(80):
        value, slope, bend = _derivatives(y[rows], counts[rows], s[rows])
        rising = (slope > 0) | np.isinf(value)
        low[rows], high[rows] = np.where(rising, s[rows], low[rows]), np.where(rising, high[rows], s[rows])
        newton = s[rows] - slope / np.minimum(bend, -1e-100)
        trial = np.where((low[rows] <= newton) & (newton <= high[rows]), newton, (low[rows] + high[rows]) / 2)
        moving = np.abs(trial - s[rows]) > 1e-7
        s[rows] = trial
        if not len(rows := rows[moving]):
            break
    return s, (s < GRID[-1]) & ~np.isin(np.arange(len(s)), rows)


def _theta(s: Array) -> Array:
    return np.where(s == 0, 1e-100, np.expm1(s))


def _profile(y: Array, counts: Indices, s: Array) -> tuple[Array, Array, Array]:
    """The log-likelihood with beta maximised out, xi and beta."""
    theta = _theta(s)
    xi = np.log1p(theta[:, None] * y).sum(axis=1) / counts
    beta = xi / theta
    return np.where(xi > -1, -counts * (np.log(beta) + xi + 1), -np.inf), xi, beta


def _derivatives(y: Array, counts: Indices, s: Array) -> tuple[Array, Array, Array]:
    value, xi, beta = _profile(y, counts, s)
    theta, growth = _theta(s), np.exp(s)
    share = y * growth[:, None] / (1 + theta[:, None] * y)
    # First and second derivatives in theta, times exp(s) and its square, which keeps them of order one.
    xi1, xi2 = share.sum(axis=1) / counts, -np.square(share).sum(axis=1) / counts
    ratio = growth / theta
    log1, log2 = xi1 / xi - ratio, xi2 / xi - np.square(xi1 / xi) + np.square(ratio)
    near = np.abs(theta) < 1e-4  # The exponential limit, where those differences cancel.
    if near.any():
        m2, m3, m4 = ((y[near] ** k).sum(axis=1) / (k * counts[near] * beta[near]) for k in (2, 3, 4))
        slope = -m2 + theta[near] * (2 * m3 - 3 * m4 * theta[near])
        log1[near], log2[near] = slope * growth[near], (2 * m3 - slope**2) * growth[near] ** 2
    gradient = -counts * (log1 + xi1)
    return value, gradient, gradient - counts * (log2 + xi2)
