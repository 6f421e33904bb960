"""Maximum likelihood for the generalised Pareto law, on many sets of excesses at once.

For n excesses y and a given theta = xi/beta, the maximum has a closed form (Grimshaw, 1993):

    xi = mean log(1 + theta y),    beta = xi/theta,    log-likelihood = -n (log beta + xi + 1).

That leaves one dimension, searched on a grid for the global maximum and then refined. Each set is scaled to a largest
excess of 1, so that theta > -1, and the search runs in s = log(1 + theta), which may be any number.

If c further excesses are censored at the largest, they join the sum in xi, which is still divided by n. They lack a
density's factor 1/(1 + theta), so the log-likelihood gains c s.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from tailexp import Array, Indices

# Values of s, closest together about the exponential law, s = 0.
GRID = np.array([-25, -16, -11, -8, -6, -4.5, -3.3, -2.3, -1.4, -0.6, 0.3, 1.2, 2.4, 4, 7, 12, 24, 60, 150, 300])
MOST_STEPS, TOLERANCE = 80, 1e-7  # Of the refinement; the tolerance is on a step in s.
SERIES_BELOW = 1e-4  # For a smaller |theta| the derivatives of log beta cancel, and a series takes over.


def fit_excesses(excesses: Array, counts: Indices, censored: Indices | None = None) -> tuple[Array, Array]:
    """The maximum likelihood GPD for each of m sets of excesses.

    Parameters
    ----------
    excesses : shape (m, k)
        A set in each row, falling from its largest excess and padded with zeros.
    counts : shape (m,)
        The number of excesses in each row.
    censored : shape (m,), optional
        How many of those, but not all, are only known to be at least the row's largest value, which stands for them.

    Returns
    -------
    xi, beta : shape (m,)
        The shape, and the scale in the units of the excesses. The likelihood is unbounded below xi = -1, so the fit
        stops there. xi is NaN where the search failed.
    """
    largest = excesses[:, 0]
    y = excesses / largest[:, None]
    censored = np.zeros_like(counts) if censored is None else censored
    exact = counts - censored
    grid_logliks = np.array([_profile(y, exact, np.full(len(y), s))[0] + censored * s for s in GRID])
    best = _highest_peak(grid_logliks)
    low, high = GRID[np.maximum(best - 1, 0)], GRID[np.minimum(best + 1, len(GRID) - 1)]
    s, converged = _refine(y, exact, censored, low, GRID[best], high)

    loglik, xi, beta = _profile(y, exact, s)
    # At xi = -1 the law is uniform up to counts/exact. Without censoring that is 1, and its log-likelihood is 0.
    uniform = ~(loglik + censored * s > exact * np.log(exact / counts) + special.xlogy(censored, censored / counts))
    xi = np.where(uniform, -1.0, xi)
    beta = np.where(uniform, counts / exact, beta) * largest
    return np.where(converged | uniform, xi, np.nan), beta


def _highest_peak(logliks: Array) -> Indices:
    """For each column of `logliks`, which has a row for each grid point, the row of its highest peak.

    A peak stands above a feasible left neighbour, so a point on the rise towards xi = -1 is none. A column without
    a peak gives its highest point.
    """
    above_left = np.zeros(logliks.shape, dtype=bool)
    above_left[1:] = (logliks[1:] > logliks[:-1]) & np.isfinite(logliks[:-1])
    peaks = above_left & (logliks >= np.roll(logliks, -1, axis=0))
    return np.where(peaks.any(axis=0), np.where(peaks, logliks, -np.inf).argmax(axis=0), logliks.argmax(axis=0))


def _refine(
    y: Array, counts: Indices, censored: Indices, low: Array, s: Array, high: Array
) -> tuple[Array, NDArray[np.bool_]]:
    """The maximum between `low` and `high` from `s`, all three changed in place, and whether it was found.

    Newton's method on the slope, falling back on bisection. It is plain NumPy, so that a GPD needs no compiler.
    """
    rows = np.arange(len(s))  # Those that still move.
    for _ in range(MOST_STEPS):
        loglik, slope, curvature = _derivatives(y[rows], counts[rows], s[rows])
        slope += censored[rows]
        go_right = (slope > 0) | np.isinf(loglik)
        low[rows] = np.where(go_right, s[rows], low[rows])
        high[rows] = np.where(go_right, high[rows], s[rows])
        newton = s[rows] - slope / np.minimum(curvature, -1e-100)  # Where not concave, this leaves the bracket.
        trial = np.where((low[rows] <= newton) & (newton <= high[rows]), newton, (low[rows] + high[rows]) / 2)
        moving = np.abs(trial - s[rows]) > TOLERANCE
        s[rows] = trial
        rows = rows[moving]
        if not len(rows):
            break
    return s, (s < GRID[-1]) & ~np.isin(np.arange(len(s)), rows)


def _theta(s: Array) -> Array:
    """exp(s) - 1, but never exactly 0, so that beta = xi/theta reaches its exponential limit."""
    return np.where(s == 0, 1e-100, np.expm1(s))


def _profile(y: Array, counts: Indices, s: Array) -> tuple[Array, Array, Array]:
    """The log-likelihood at each row's s, which is -inf from xi = -1 down; and its xi and beta."""
    theta = _theta(s)
    xi = np.log1p(theta[:, None] * y).sum(axis=1) / counts
    beta = xi / theta
    return np.where(xi > -1, -counts * (np.log(beta) + xi + 1), -np.inf), xi, beta


def _derivatives(y: Array, counts: Indices, s: Array) -> tuple[Array, Array, Array]:
    """The log-likelihood and its first and second derivatives in s.

    `d1_x` is the first derivative of x in theta times dtheta/ds = exp(s), and `d2_x` is the second times exp(2 s).
    Those factors keep them of order one. In s, the derivatives of x are then d1_x and d1_x + d2_x.
    """
    loglik, xi, beta = _profile(y, counts, s)
    theta, exp_s = _theta(s), np.exp(s)
    d1_terms = y * exp_s[:, None] / (1 + theta[:, None] * y)  # Of each log(1 + theta y).
    d1_xi = d1_terms.sum(axis=1) / counts
    d2_xi = -np.square(d1_terms).sum(axis=1) / counts

    # log beta = log |xi| - log |theta|
    d1_log_theta = exp_s / theta
    d1_log_beta = d1_xi / xi - d1_log_theta
    d2_log_beta = d2_xi / xi - np.square(d1_xi / xi) + np.square(d1_log_theta)
    near = np.abs(theta) < SERIES_BELOW
    if near.any():
        # beta is the sum over k of (-theta)^(k - 1) mean(y^k)/k, and mk is mean(y^k)/(k beta).
        m2, m3, m4 = ((y[near] ** k).sum(axis=1) / (k * counts[near] * beta[near]) for k in (2, 3, 4))
        log_beta_slope = -m2 + theta[near] * (2 * m3 - 3 * m4 * theta[near])
        d1_log_beta[near] = log_beta_slope * exp_s[near]
        d2_log_beta[near] = (2 * m3 - log_beta_slope**2) * exp_s[near] ** 2

    slope = -counts * (d1_log_beta + d1_xi)
    return loglik, slope, slope - counts * (d2_log_beta + d2_xi)
