"""One step of Newton's method within a box, for each of many small problems."""

import math

import numpy as np

from tailexp import Array, Indices
from tailexp_builtin.common.kernels.compiler import kernel


@kernel
def _diagonalise(matrix: Array, axes: Array) -> None:
    """Jacobi's rotations leave the eigenvalues on the diagonal; at this size they beat LAPACK several times over."""
    size = len(matrix)
    for i in range(size):
        for j in range(size):
            axes[i, j] = i == j
    for _ in range(30):
        turned = False
        for p in range(size):
            for q in range(p + 1, size):
                if matrix[p, q] ** 2 <= 1e-22 * abs(matrix[p, p] * matrix[q, q]):
                    continue
                turned, ratio = True, (matrix[q, q] - matrix[p, p]) / (2 * matrix[p, q])
                tangent = math.copysign(1.0, ratio) / (abs(ratio) + math.sqrt(ratio * ratio + 1))
                cos = 1 / math.sqrt(tangent * tangent + 1)
                sin = tangent * cos
                for k in range(size):
                    a, b, u, v = matrix[k, p], matrix[k, q], axes[k, p], axes[k, q]
                    matrix[k, p], matrix[k, q] = cos * a - sin * b, sin * a + cos * b
                    axes[k, p], axes[k, q] = cos * u - sin * v, sin * u + cos * v
                for k in range(size):
                    a, b = matrix[p, k], matrix[q, k]
                    matrix[p, k], matrix[q, k] = cos * a - sin * b, sin * a + cos * b
                matrix[p, q] = matrix[q, p] = 0.0
        if not turned:
            break


@kernel
def propose(
    rows: Indices, point: Array, gradient: Array, hessian: Array, low: Array, high: Array, radius: Array, reach: float
) -> tuple[Array, Array, Array]:
    """For each of `rows`: the next point, the gain promised within `reach`, and the step's length.

    Curvature counts by its size, so the step is always uphill. It goes as far as the first bound, and lands on it
    exactly; its length is then given as infinite.
    """
    size = point.shape[1]
    trial, promise, length = np.empty((len(rows), size)), np.zeros(len(rows)), np.zeros(len(rows))
    matrix, axes, step, free = np.empty((size, size)), np.empty((size, size)), np.empty(size), np.empty(size)
    for place, row in enumerate(rows):
        for i in range(size):
            at, slope = point[row, i], gradient[row, i]
            free[i] = not ((at <= low[row, i] and slope <= 0) or (at >= high[row, i] and slope >= 0))
        blocked = True
        while blocked:
            for i in range(size):
                step[i] = 0.0
                for j in range(size):
                    matrix[i, j] = hessian[row, i, j] if free[i] and free[j] else -1.0 * (i == j)
            _diagonalise(matrix, axes)
            blocked, promise[place] = False, 0.0
            for j in range(size):
                slope = 0.0
                for i in range(size):
                    slope += axes[i, j] * gradient[row, i] * free[i]
                newton = slope / max(abs(matrix[j, j]), 1e-14)
                promise[place] += slope * min(max(newton, -reach), reach) / 2
                for i in range(size):
                    step[i] += axes[i, j] * min(max(newton, -radius[row]), radius[row]) * free[i]
            for i in range(size):
                if (point[row, i] <= low[row, i] and step[i] < 0) or (point[row, i] >= high[row, i] and step[i] > 0):
                    blocked, free[i] = True, 0.0
        share, first = 1.0, -1
        for i in range(size):
            room = ((high[row, i] if step[i] > 0 else low[row, i]) - point[row, i]) / step[i] if step[i] else np.inf
            if room <= share:
                share, first = room, i
        for i in range(size):
            trial[place, i] = min(max(point[row, i] + share * step[i], low[row, i]), high[row, i])
            length[place] = max(length[place], abs(step[i]))
        if first >= 0:
            trial[place, first], length[place] = high[row, first] if step[first] > 0 else low[row, first], np.inf
    return trial, promise, length
