"""Probability-weighted moments for the generalised Pareto law (Hosking and Wallis, 1987)."""

import numpy as np

from tailexp import Array, Indices


def match_moments(excesses: Array, counts: Indices) -> tuple[Array, Array]:
    """xi = 2 - a0/(a0 - 2 a1) and beta = a0 (1 - xi), from the unbiased estimates of a_r = E[Y (1 - F(Y))^r].

    Each row falls from its largest excess and is padded with zeros. NaN where the excesses are all equal.
    """
    a0 = excesses.sum(axis=1) / counts
    a1 = excesses @ np.arange(excesses.shape[1]) / (counts * (counts - 1))
    xi = 2 - a0 / np.where(a0 - 2 * a1 > 1e-12 * a0, a0 - 2 * a1, np.nan)
    return xi, a0 * (1 - xi)


def moment_covariance(xi: float, count: int) -> Array:
    """The limiting covariance of xi and log beta; NaN from xi = 1/2 up, where there is none."""
    if xi >= 0.5:
        return np.full((2, 2), np.nan)
    shape = (1 - xi) * (2 - xi) ** 2 * (1 - xi + 2 * xi**2)
    scale = 7 - 18 * xi + 11 * xi**2 - 2 * xi**3
    cross = -(2 - xi) * (2 - 6 * xi + 7 * xi**2 - 2 * xi**3)
    return np.array([[shape, cross], [cross, scale]]) / ((1 - 2 * xi) * (3 - 2 * xi) * count)
