"""Newton's method on many small maximisations at once.

The problems advance in lockstep, so Python's overhead is paid once a step and not once a window.
Each is decided by its own numbers alone: a window gets the same fit whichever others are fitted with it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailexp import Array, Indices

# (the indices of k problems, their points (k, p)) -> value (k,), gradient (k, p), Hessian (k, p, p)
Objective = Callable[[Indices, Array], tuple[Array, Array, Array]]

SHORT_STEP = 1e-2  # A step below this share of the trust radius is short enough to take unchecked.
LEAST_RADIUS = 1e-9  # A problem whose trust radius shrinks below this is stuck.
# Rounding or a long flat ridge can withhold the last small gain. A problem stuck further off than this has failed.
FORGIVEN_GAIN = 1e-3


@dataclass
class Optimum:
    """Where each of m problems in p coordinates ended.

    Attributes
    ----------
    point : shape (m, p)
    value : shape (m,)
        The objective at `point`.
    hessian : shape (m, p, p)
        At the last point that was evaluated and kept, which is at most one short step from `point`.
    converged : shape (m,)
    bound : shape (m, p)
        Marks the coordinates that ended on a bound, which includes the fixed ones.
    """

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
    max_step: float = 1.0,
    tolerance: float = 1e-8,
    iterations: int = 150,
    near_quadratic: ArrayLike = False,
) -> Optimum:
    """A local maximum within a box for each of m problems, by Newton's method with a trust radius.

    A problem has converged when its next step is predicted to gain less than `tolerance`. If that step is short it is
    still taken, unchecked, which squares the error at no cost.

    Parameters
    ----------
    objective
        Gives the value, gradient and Hessian for the problems that are still running. A step to a point where any of
        them is NaN or infinite is rejected. A problem that starts at such a point stays there, not converged.
    start : shape (m, p)
        The first points, which are clipped to the box.
    lower, upper : broadcastable to (m, p)
        The box. A coordinate whose bounds are equal is fixed.
    max_step
        The longest step along any eigenvector of the Hessian, and the first trust radius.
    tolerance
        In the units of the objective.
    iterations
        The most steps that a problem may try.
    near_quadratic : bool, or shape (m,)
        Marks problems, such as the likelihood of a long sample, that may end with an unchecked short step once it
        is predicted to gain less than 1000 times `tolerance`.
    """
    from tailexp_builtin.common.kernels.newton_step import propose

    count = len(start)
    low, high = np.full(start.shape, lower, dtype=float), np.full(start.shape, upper, dtype=float)
    point = np.ascontiguousarray(np.clip(start, low, high))
    value, gradient, hessian = map(np.ascontiguousarray, objective(np.arange(count), point))
    radius, converged = np.full(count, float(max_step)), np.zeros(count, dtype=bool)
    unchecked_gain = np.full(count, np.where(near_quadratic, 1000 * tolerance, tolerance))
    rows = np.flatnonzero(_finite(value, gradient, hessian))  # The problems that are still running.
    for steps_left in reversed(range(iterations + 1)):
        if not len(rows):
            break
        trial, predicted_gain, length = propose(rows, point, gradient, hessian, low, high, radius, float(max_step))

        # Retire the problems that have arrived or are stuck.
        unchecked = (length < SHORT_STEP * radius[rows]) & (predicted_gain < unchecked_gain[rows])
        point[rows[unchecked]] = trial[unchecked]
        value[rows[unchecked]] += predicted_gain[unchecked]
        arrived = unchecked | (predicted_gain < tolerance)
        stuck = (radius[rows] < LEAST_RADIUS) | (steps_left == 0)
        converged[rows] = arrived | (stuck & (predicted_gain < FORGIVEN_GAIN))
        running = ~(arrived | stuck)
        rows, trial = rows[running], trial[running]
        if not len(rows):
            break

        # Try the others' steps. One too small to change the value is accepted: it may just land on a bound.
        new_value, new_gradient, new_hessian = objective(rows, trial)
        moved = np.abs(trial - point[rows]).max(axis=1)
        accepted = _finite(new_value, new_gradient, new_hessian) & ((new_value > value[rows]) | (moved < 1e-12))
        grown, shrunk = np.minimum(2 * radius[rows], max_step), np.minimum(moved, radius[rows]) / 4
        radius[rows] = np.where(accepted, grown, shrunk)
        for current, new in ((point, trial), (value, new_value), (gradient, new_gradient), (hessian, new_hessian)):
            current[rows[accepted]] = new[accepted]
    return Optimum(point, value, hessian, converged, bound=(point <= low) | (point >= high))


def _finite(value: Array, gradient: Array, hessian: Array) -> NDArray[np.bool_]:
    return np.isfinite(value) & np.isfinite(gradient).all(axis=1) & np.isfinite(hessian).all(axis=(1, 2))
