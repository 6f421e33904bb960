"""Standard errors from the observed information."""

from collections.abc import Callable, Iterable
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import ArrayLike

from tailexp import Array

LEAST_EIGENVALUE = 1e-12  # Below this the information, scaled to a unit diagonal, is singular to rounding.


def covariance(hessian: Array, fixed: ArrayLike = False) -> Array:
    """The covariance of maximum likelihood estimates: the inverse of minus the Hessian.

    Parameters
    ----------
    hessian : shape (p, p)
        Of the log-likelihood at its maximum.
    fixed : bool, or shape (p,)
        Marks the parameters that count as known, such as those on a bound.

    Returns
    -------
    shape (p, p)
        Zero in the rows and columns of fixed parameters. All NaN if the Hessian of the others is not finite and
        negative definite, so that the point is no strict maximum.
    """
    free = np.flatnonzero(~np.broadcast_to(np.asarray(fixed, dtype=bool), len(hessian)))
    information, result = -hessian[np.ix_(free, free)], np.zeros_like(hessian)
    if not np.isfinite(information).all() or (np.diag(information) <= 0).any():
        return result + np.nan
    # With a unit diagonal, neither the test nor the inverse depends on the parameters' units.
    scales = np.sqrt(np.outer(np.diag(information), np.diag(information)))
    scaled = information / scales
    if len(free) and np.linalg.eigvalsh(scaled)[0] < LEAST_EIGENVALUE:
        return result + np.nan
    result[np.ix_(free, free)] = np.linalg.inv(scaled) / scales
    return result


def numerical_hessian(loglik: Callable[[Array], float], point: Array, step: float = 1e-4) -> Array:
    """The Hessian at `point` by central differences. `step` is absolute, so parameters should be of order one."""
    moves, hessian = np.eye(len(point)) * step, np.empty((len(point), len(point)))
    for i, j in combinations_with_replacement(range(len(point)), 2):
        along, across = moves[i] + moves[j], moves[i] - moves[j]
        difference = loglik(point + along) + loglik(point - along) - loglik(point + across) - loglik(point - across)
        hessian[i, j] = hessian[j, i] = difference / (4 * step**2)
    return hessian


def standard_errors(names: Iterable[str], matrix: Array, slopes: ArrayLike = 1.0) -> dict[str, float]:
    """Standard errors by name, by the delta method. A parameter whose variance is 0, a fixed one, gets NaN.

    Parameters
    ----------
    names
        Of the reported parameters, in the order of `matrix`. Rows beyond the last name are left out.
    matrix : shape (p, p)
        The covariance of the fitted parameters.
    slopes : float, or shape (p,)
        The derivative of each reported parameter in its fitted one: the scale, say, where log scale was fitted.
    """
    errors = np.sqrt(np.diag(matrix)) * np.abs(slopes)
    return {name: float(error) or np.nan for name, error in zip(names, errors, strict=False)}


def jacobian(function: Callable[[Array], ArrayLike], point: Array, steps: Array) -> Array:
    """The derivatives of a function's n values in the p coordinates of `point`, by central differences: shape (n, p).

    `steps` has an absolute step for each coordinate. A step of 0 gives a column of zeros.
    """
    columns = [np.subtract(function(point + move), function(point - move)) for move in np.diag(steps)]
    return np.transpose(columns) / np.where(steps > 0, 2 * steps, 1)
