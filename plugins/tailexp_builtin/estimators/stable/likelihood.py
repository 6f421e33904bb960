"""The stable likelihood and its maximum."""

import math
from collections.abc import Sequence

import numpy as np

from tailexp import Array, Indices
from tailexp_builtin.common.laws.stable import StandardStable
from tailexp_builtin.common.numerics.information import covariance
from tailexp_builtin.common.numerics.newton import maximise
from tailexp_builtin.estimators.stable.contour_likelihood import contour_derivatives
from tailexp_builtin.estimators.stable.quantile_method import LOWER, UPPER, Solution, law_at, on_bounds

# Steps of the finite differences
ALPHA_STEP, BETA_STEP, Z_STEP = 1e-4, 3e-4, 3e-4


def loglik(values: Array, point: Array) -> float:
    """The log-likelihood of sorted standardised losses at (alpha, beta, log scale, loc); -inf if one is impossible."""
    found = contour_derivatives(values, np.clip(point, LOWER, UPPER))
    return found[0] if found else float(law_at(point).log_density(values).sum())


def maximise_likelihoods(samples: Sequence[Array], starts: Array) -> list[Solution]:
    """The maximum of the exact likelihood of each sorted standardised sample, by Newton's method from its start."""
    solutions = _ascend(samples, starts)
    for row, (values, solution) in enumerate(zip(samples, solutions, strict=True)):
        if solution.point[0] == 2:
            # At alpha = 2 beta has no effect, so the search cannot move it. Try just below, at both extremes of beta.
            restarts = np.array([[2 - ALPHA_STEP, beta, *solution.point[2:]] for beta in (-1.0, 1.0)])
            logliks = [loglik(values, point) for point in restarts]
            if max(logliks) > loglik(values, solution.point):
                (solutions[row],) = _ascend([values], restarts[[np.argmax(logliks)]])
    return solutions


def _ascend(samples: Sequence[Array], starts: Array) -> list[Solution]:
    """The local maximum that each start leads to."""

    def objective(rows: Indices, points: Array) -> tuple[Array, Array, Array]:
        value, gradient, hessian = np.empty(len(rows)), np.empty((len(rows), 4)), np.empty((len(rows), 4, 4))
        for i, (row, point) in enumerate(zip(rows, points, strict=True)):
            found = contour_derivatives(samples[row], point) or _differences(samples[row], point)
            value[i], gradient[i], hessian[i] = found
        return value, gradient, hessian

    with np.errstate(invalid="ignore"):  # A step may leave a loss outside the support; it is then rejected.
        optimum = maximise(objective, starts, LOWER, UPPER, max_step=0.5, tolerance=1e-6, iterations=80)
    optimum.point[optimum.point[:, 0] == 2, 1] = 0.0
    ends = zip(optimum.point, optimum.hessian, optimum.converged.tolist(), optimum.value.tolist(), strict=True)
    return [
        Solution(point, covariance(hessian, on_bounds(point)), converged, value)
        for point, hessian, converged, value in ends
    ]


def _differences(values: Array, point: Array) -> tuple[float, Array, Array]:
    """What `contour_derivatives` gives, but for any law and losses: by Zolotarev's integrals, and far more slowly.

    A loss x adds l - log scale, where l is the standard law's log density at z = (x - loc)/scale. Its derivatives in
    alpha, beta and z are finite differences (`l_z` is dl/dz); those in log scale and loc follow by the chain rule.
    """
    alpha, beta, log_scale, loc = point.tolist()
    scale = math.exp(log_scale)
    z = (values - loc) / scale
    dz = Z_STEP * np.hypot(z, min(1.0, alpha**4))  # The peak narrows fast as alpha falls.

    def log_densities(alpha: float, beta: float, *shifts: int) -> Array:
        """l at z + shift dz, a row for each shift."""
        return StandardStable(alpha, beta).log_density(z + np.multiply.outer(shifts, dz))

    base, ahead, behind = log_densities(alpha, beta, 0, 1, -1)
    l_z, l_zz = (ahead - behind) / (2 * dz), (ahead - 2 * base + behind) / dz**2
    gradient, hessian = np.empty(4), np.zeros((4, 4))  # Only the upper triangle is filled.
    gradient[2:] = -l_z @ z - len(z), -l_z.sum() / scale
    hessian[2, 2:] = (l_zz * z + l_z) @ z, (l_zz * z + l_z).sum() / scale
    hessian[3, 3] = l_zz.sum() / scale**2

    # In alpha and in beta, a parabola goes through the point and two steps from it. The near step points away from
    # alpha = 2 or |beta| = 1. The far one mirrors it, or doubles it where the mirror would cross that bound.
    shape = point[:2]
    near = np.array([-ALPHA_STEP, -math.copysign(BETA_STEP, beta)])
    far = np.where(np.abs(shape - near) <= UPPER[:2], -near, 2 * near)
    near_changes = []
    for i, axis in enumerate(np.eye(2)):
        moved, moved_ahead = log_densities(*(shape + near * axis), 0, 1)
        near_changes.append((moved - base).sum())
        far_change = (log_densities(*(shape + far * axis), 0) - base).sum()
        near_slope, far_slope = near_changes[i] / near[i], far_change / far[i]
        hessian[i, i] = 2 * (near_slope - far_slope) / (near[i] - far[i])
        gradient[i] = near_slope - hessian[i, i] * near[i] / 2
        l_z_shape = (moved_ahead - moved - ahead + base) / (near[i] * dz)
        hessian[i, 2:] = -l_z_shape @ z, -l_z_shape.sum() / scale
    joint_change = (log_densities(*(shape + near), 0) - base).sum()
    hessian[0, 1] = (joint_change - sum(near_changes)) / near.prod()
    return float(base.sum()) - len(z) * log_scale, gradient, hessian + np.triu(hessian, 1).T
