"""Standard errors from the observed information."""

from collections.abc import Callable, Iterable
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import ArrayLike

from tailexp import Array


def covariance(hessian: Array, fixed: ArrayLike = False) -> Array:
    """The inverse of minus the Hessian, with zeros for `fixed` parameters; NaN where the point is no maximum."""
    free = np.flatnonzero(~np.broadcast_to(np.asarray(fixed, dtype=bool), len(hessian)))
    block, result = -hessian[np.ix_(free, free)], np.zeros_like(hessian)
    if not np.isfinite(block).all() or (np.diag(block) <= 0).any():
        return result + np.nan
    size = np.sqrt(np.outer(np.diag(block), np.diag(block)))
    if len(free) and np.linalg.eigvalsh(block / size)[0] < 1e-12:
        return result + np.nan
    result[np.ix_(free, free)] = np.linalg.inv(block / size) / size
    return result


def numerical_hessian(loglik: Callable[[Array], float], point: Array, step: float = 1e-4) -> Array:
    """Central differences, for parameters of order one."""
    axes, hessian = np.eye(len(point)) * step, np.empty((len(point), len(point)))
    for i, j in combinations_with_replacement(range(len(point)), 2):
        along, across = axes[i] + axes[j], axes[i] - axes[j]
        second = loglik(point + along) + loglik(point - along) - loglik(point + across) - loglik(point - across)
        hessian[i, j] = hessian[j, i] = second / (4 * step**2)
    return hessian


def standard_errors(names: Iterable[str], matrix: Array, slopes: ArrayLike = 1.0) -> dict[str, float]:
    """Errors by name, each times the slope of the reported parameter in the fitted one; NaN for a fixed one."""
    errors = np.sqrt(np.diag(matrix)) * np.abs(slopes)
    return {name: float(error) or np.nan for name, error in zip(names, errors, strict=False)}


def jacobian(function: Callable[[Array], ArrayLike], point: Array, steps: Array) -> Array:
    """Central differences of a vector function, a column for each coordinate; zero where the step is."""
    columns = [np.subtract(function(point + move), function(point - move)) for move in np.diag(steps)]
    return np.transpose(columns) / np.where(steps > 0, 2 * steps, 1)
