"""Newton's method on many small maximisations at once.

The problems advance in lockstep, so Python's overhead is paid once a step and not once a window.
Each is decided by its own numbers alone: a window gets the same fit in any company.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailexp import Array, Indices

# (rows, their points) -> value (m,), gradient (m, p), Hessian (m, p, p)
Objective = Callable[[Indices, Array], tuple[Array, Array, Array]]


@dataclass
class Optimum:
    """One row for each problem. `bound` marks the coordinates that ended on a bound."""

    point: Array
    value: Array
    hessian: Array
    converged: NDArray[np.bool_]
    bound: NDArray[np.bool_]


def maximise(
    objective: Objective,
    start: Array,
    lower: ArrayLike,
    upper: ArrayLike,
    reach: float = 1.0,
    tolerance: float = 1e-8,
    iterations: int = 150,
    hasty: ArrayLike = False,
) -> Optimum:
    """Climb from each row of `start` within the box, in steps no longer than `reach` along any axis of curvature.

    A problem has converged when its next step promises less than `tolerance`. If that step is short it is still
    taken, unchecked, which squares the error at no cost. A coordinate whose bounds are equal is fixed.
    Rows marked `hasty` trust a short step a little earlier, which suits the near-quadratic likelihood of a long sample.
    """
    from tailexp_builtin.common.kernels.newton_step import propose

    low, high = np.full(start.shape, lower, dtype=float), np.full(start.shape, upper, dtype=float)
    point = np.ascontiguousarray(np.clip(start, low, high))
    value, gradient, hessian = map(np.ascontiguousarray, objective(np.arange(len(point)), point))
    radius, converged = np.full(len(point), float(reach)), np.zeros(len(point), dtype=bool)
    rows = np.flatnonzero(_finite(value, gradient, hessian))
    trusted = np.full(len(point), np.where(hasty, 1000 * tolerance, tolerance))
    for left in reversed(range(iterations + 1)):
        if not len(rows):
            break
        trial, promise, length = propose(rows, point, gradient, hessian, low, high, radius, float(reach))
        last = (length < 1e-2 * radius[rows]) & (promise < trusted[rows])
        point[rows[last]], value[rows[last]] = trial[last], value[rows[last]] + promise[last]
        arrived, stuck = last | (promise < tolerance), (radius[rows] < 1e-9) | (left == 0)
        # Rounding or a long flat ridge can withhold the last small gain; a large one withheld is a failure.
        converged[rows] = arrived | (stuck & (promise < 1e-3))
        going = ~(arrived | stuck)
        rows, trial = rows[going], trial[going]
        if not len(rows):
            break
        found = objective(rows, trial)
        moved = np.abs(trial - point[rows]).max(axis=1)
        better = _finite(*found) & ((found[0] > value[rows]) | (moved < 1e-12))
        radius[rows] = np.where(better, np.minimum(2 * radius[rows], reach), np.minimum(moved, radius[rows]) / 4)
        for held, new in zip((point, value, gradient, hessian), (trial, *found), strict=True):
            held[rows[better]] = new[better]
    return Optimum(point, value, hessian, converged, (point <= low) | (point >= high))


def _finite(value: Array, gradient: Array, hessian: Array) -> NDArray[np.bool_]:
    return np.isfinite(value) & np.isfinite(gradient).all(axis=1) & np.isfinite(hessian).all(axis=(1, 2))
