"""Probability-weighted moments for the generalised Pareto law (Hosking and Wallis, 1987)."""

import numpy as np

from tailexp import Array, Indices


def match_moments(excesses: Array, counts: Indices) -> tuple[Array, Array]:
    """xi = 2 - a0/(a0 - 2 a1) and beta = a0 (1 - xi), from the unbiased estimates of a_r = E[Y (1 - F(Y))^r].

    Y is an excess, and F its distribution function.

    Parameters
    ----------
    excesses : ndarray of shape (samples, width)
        Each row falls from its largest excess, and is padded with zeros.
    counts : ndarray of shape (samples,)
        The number of excesses in each row, at least 2.

    Returns
    -------
    xi, beta : ndarray of shape (samples,)
        Shape, and scale in the units of the excesses. NaN where the excesses are all equal.
    """
    a0 = excesses.sum(axis=1) / counts
    a1 = excesses @ np.arange(excesses.shape[1]) / (counts * (counts - 1))
    xi = 2 - a0 / np.where(a0 - 2 * a1 > 1e-12 * a0, a0 - 2 * a1, np.nan)
    return xi, a0 * (1 - xi)


def moment_covariance(xi: float, count: int) -> Array:
    """The asymptotic (2, 2) covariance of xi and log beta from `count` excesses; NaN for xi >= 1/2."""
    if xi >= 0.5:
        return np.full((2, 2), np.nan)
    xi_xi = (1 - xi) * (2 - xi) ** 2 * (1 - xi + 2 * xi**2)
    beta_beta = 7 - 18 * xi + 11 * xi**2 - 2 * xi**3
    xi_beta = -(2 - xi) * (2 - 6 * xi + 7 * xi**2 - 2 * xi**3)
    return np.array([[xi_xi, xi_beta], [xi_beta, beta_beta]]) / ((1 - 2 * xi) * (3 - 2 * xi) * count)
