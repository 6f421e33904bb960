"""The stable likelihood and its maximum."""

import math

import numpy as np

from tailexp import Array, Indices
from tailexp_builtin.common.laws.stable import StandardStable
from tailexp_builtin.common.numerics.information import covariance
from tailexp_builtin.common.numerics.newton import Optimum, maximise
from tailexp_builtin.estimators.stable.quantile_method import LOWER, UPPER, Solution, held_at, law_at

ALPHA_STEP, BETA_STEP, Z_STEP = 1e-4, 3e-4, 3e-4


def loglik(values: Array, point: Array) -> float:
    return float(law_at(point).log_density(values).sum())


def climb(values: Array, start: Array) -> Solution:
    """The maximum of the exact likelihood, by Newton's method."""
    values = np.sort(values)

    def objective(_: Indices, points: Array) -> tuple[Array, Array, Array]:
        with np.errstate(invalid="ignore"):  # A step may leave a loss outside the support; it is then rejected.
            value, gradient, hessian = _derivatives(values, points[0])
        return np.array([value]), gradient[None], hessian[None]

    def ascend(point: Array) -> Optimum:
        return maximise(objective, point[None], LOWER, UPPER, max_step=0.5, tolerance=1e-6, iterations=80)

    optimum = ascend(start)
    if optimum.point[0, 0] == 2:
        # Beta is lost at the normal law, yet the way back from it is steepest at beta = -1 or 1.
        exits = [np.array([2 - ALPHA_STEP, beta, *optimum.point[0, 2:]]) for beta in (-1.0, 1.0)]
        best = max(exits, key=lambda point: loglik(values, point))
        if loglik(values, best) > loglik(values, optimum.point[0]):
            optimum = ascend(best)
    point = optimum.point[0]
    if point[0] == 2:
        point[1] = 0.0
    return Solution(point, covariance(optimum.hessian[0], held_at(point)), bool(optimum.converged[0]))


def _derivatives(values: Array, point: Array) -> tuple[float, Array, Array]:
    """Value, gradient and Hessian: differences of log f in alpha, beta and z, then the chain rule."""
    alpha, beta, log_scale, loc = point.tolist()
    scale = math.exp(log_scale)
    z = (values - loc) / scale
    dz = Z_STEP * np.hypot(z, min(1.0, alpha**4))  # The peak narrows fast as alpha falls.

    def at(alpha: float, beta: float, *shifts: int) -> Array:
        return StandardStable(alpha, beta).log_density(z + np.multiply.outer(shifts, dz))

    base, ahead, behind = at(alpha, beta, 0, 1, -1)
    slope, curve = (ahead - behind) / (2 * dz), (ahead - 2 * base + behind) / dz**2
    gradient, hessian = np.empty(4), np.zeros((4, 4))
    gradient[2:] = -slope @ z - len(z), -slope.sum() / scale
    hessian[2, 2:] = (curve * z + slope) @ z, (curve * z + slope).sum() / scale
    hessian[3, 3] = curve.sum() / scale**2

    # The near steps point inwards. The far ones mirror them, or double them where that would cross a bound.
    near = np.array([-ALPHA_STEP, -math.copysign(BETA_STEP, beta)])
    far = np.where(np.abs(point[:2] - near) <= UPPER[:2], -near, 2 * near)
    rises = []
    for i, axis in enumerate(np.eye(2)):
        moved, moved_ahead = at(*(point[:2] + near * axis), 0, 1)
        rises.append((moved - base).sum())
        near_slope, far_slope = rises[i] / near[i], (at(*(point[:2] + far * axis), 0) - base).sum() / far[i]
        hessian[i, i] = 2 * (near_slope - far_slope) / (near[i] - far[i])
        gradient[i] = near_slope - hessian[i, i] * near[i] / 2
        mixed = (moved_ahead - moved - ahead + base) / (near[i] * dz)
        hessian[i, 2:] = -mixed @ z, -mixed.sum() / scale
    hessian[0, 1] = ((at(*(point[:2] + near), 0) - base).sum() - sum(rises)) / near.prod()
    return float(base.sum()) - len(z) * log_scale, gradient, hessian + np.triu(hessian, 1).T
