"""The degrees of freedom of a t copula, by pseudo-likelihood: the likelihood at the levels rank / (n + 1)."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special

from tailexp import Array, Indices
from tailexp_builtin.common.copulas.elliptical import t_of_scores

# Of 1 / df, in which the likelihood is nearly a parabola. Every window then shares a few tables of quantiles.
GRID = np.linspace(0.005, 0.5, 45)
NEARLY_ONE = 0.9999


def fitted_df(ranks: Indices, correlations: Array) -> float:
    """From doubled ranks of shape (d, n). Where the matrix is too ill known to invert, from neighbouring pairs."""
    assets, periods = ranks.shape
    values, vectors = np.linalg.eigh(correlations)
    if values[0] < 1e-3 or periods < 5 * assets:
        return df_of_pairs(ranks, np.diag(correlations, 1)[:, None])
    whitening = (vectors / np.sqrt(values)).T

    def loglik(df: float, x: Array, margins: Array) -> float:
        return _joint_loglik(df, assets, ((whitening @ x) ** 2).sum(axis=0)) - float(margins.sum())

    return _best(ranks, loglik)


def df_of_pairs(ranks: Indices, rho: Array) -> float:
    """By the composite likelihood of each row with the next, whose correlations have shape (d - 1, 1 or n)."""
    rho = np.clip(rho, -NEARLY_ONE, NEARLY_ONE)

    def loglik(df: float, x: Array, margins: Array) -> float:
        return _joint_loglik(df, 2, pair_distances(x, rho)) - float(margins[1:].sum() + margins[:-1].sum())

    return _best(ranks, loglik)


def pair_distances(x: Array, rho: Array) -> Array:
    """The squared Mahalanobis distance of each row of x together with the next."""
    return np.asarray(x[:-1] ** 2 + (x[1:] - rho * x[:-1]) ** 2 / (1 - rho**2))


def _log_density(df: float, dimension: int, distances: Array) -> Array:
    """Of a t law, at these squared distances, less the log-determinant."""
    constant = math.lgamma((df + dimension) / 2) - math.lgamma(df / 2) - dimension / 2 * math.log(df)
    return constant - (df + dimension) / 2 * np.log1p(distances / df)


def _joint_loglik(df: float, dimension: int, distances: Array) -> float:
    return float(_log_density(df, dimension, distances).sum())


def _best(ranks: Indices, loglik: Callable[[float, Array, Array], float]) -> float:
    """The top of `loglik(df, quantiles, their log densities)`: bisection on the grid, then a parabola."""
    periods = ranks.shape[1]
    scores = special.ndtri(np.maximum(np.arange(2 * periods + 1), 1) / (2 * periods + 2))

    @cache
    def at(node: int) -> float:
        df = 1 / float(GRID[node])
        quantiles = t_of_scores(df, scores)
        return loglik(df, quantiles[ranks], _log_density(df, 1, quantiles**2)[ranks])

    low, high = 0, len(GRID) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if at(middle + 1) > at(middle) else (low, middle)
    if low in (0, len(GRID) - 1):
        return 1 / float(GRID[low])
    left, right = at(low) - at(low - 1), at(low) - at(low + 1)
    return 1 / float(GRID[low] + (GRID[1] - GRID[0]) * (left - right) / (2 * (left + right)))
