"""One step of Newton's method within a box, for each of many small problems."""

import math

import numpy as np

from tailexp import Array, Indices
from tailexp_builtin.common.kernels.compiler import kernel

MOST_SWEEPS = 30  # Jacobi's method converges quadratically, and needs far fewer.
NEGLIGIBLE = 1e-22  # An off-diagonal entry counts as 0 if its square is this share of its two diagonals' product.
LEAST_CURVATURE = 1e-14  # Keeps the step finite along a flat direction.


@kernel
def _diagonalise(matrix: Array, eigenvectors: Array) -> None:
    """Leave a symmetric matrix's eigenvalues on its diagonal, and fill the columns of `eigenvectors`.

    Jacobi's method: each rotation, in the plane of coordinates p and q, makes the entry (p, q) zero. At this size it
    beats LAPACK several times over.
    """
    size = len(matrix)
    for i in range(size):
        for j in range(size):
            eigenvectors[i, j] = i == j
    for _ in range(MOST_SWEEPS):
        rotated = False
        for p in range(size):
            for q in range(p + 1, size):
                if matrix[p, q] ** 2 <= NEGLIGIBLE * abs(matrix[p, p] * matrix[q, q]):
                    continue
                rotated = True
                cot_twice = (matrix[q, q] - matrix[p, p]) / (2 * matrix[p, q])  # The cotangent of twice the angle.
                tan = math.copysign(1.0, cot_twice) / (abs(cot_twice) + math.sqrt(cot_twice * cot_twice + 1))
                cos = 1 / math.sqrt(tan * tan + 1)
                sin = tan * cos
                for k in range(size):  # Rotate the columns p and q of both arrays.
                    entry_p, entry_q = matrix[k, p], matrix[k, q]
                    vector_p, vector_q = eigenvectors[k, p], eigenvectors[k, q]
                    matrix[k, p] = cos * entry_p - sin * entry_q
                    matrix[k, q] = sin * entry_p + cos * entry_q
                    eigenvectors[k, p] = cos * vector_p - sin * vector_q
                    eigenvectors[k, q] = sin * vector_p + cos * vector_q
                for k in range(size):  # Rotate the rows p and q.
                    entry_p, entry_q = matrix[p, k], matrix[q, k]
                    matrix[p, k] = cos * entry_p - sin * entry_q
                    matrix[q, k] = sin * entry_p + cos * entry_q
                matrix[p, q] = matrix[q, p] = 0.0
        if not rotated:
            break


@kernel
def propose(
    rows: Indices,
    point: Array,
    gradient: Array,
    hessian: Array,
    low: Array,
    high: Array,
    radius: Array,
    max_step: float,
) -> tuple[Array, Array, Array]:
    """The next point to try in each of the problems `rows`, out of m problems in p coordinates.

    Along each eigenvector of the Hessian the step is slope/|eigenvalue|, cut to the trust radius. The absolute value
    makes it go uphill even where the objective is not concave. A step that would leave the box is shortened to end
    exactly on the first bound in its way.

    Parameters
    ----------
    rows : shape (k,)
        The problems to step in.
    point, gradient, hessian : shapes (m, p), (m, p) and (m, p, p)
        Where each problem stands, and the objective's derivatives there, which must be finite.
    low, high : shape (m, p)
        The box.
    radius : shape (m,)
        Each problem's trust radius.
    max_step
        The largest radius there can be.

    Returns
    -------
    trial : shape (k, p)
        The next point.
    predicted_gain : shape (k,)
        Half the slope times the step, summed over the eigenvectors. The step is here cut to `max_step`, so that a
        shrunken radius does not look like convergence.
    length : shape (k,)
        The largest move of any coordinate; infinite if the step ends on a bound that was in its way.
    """
    size = point.shape[1]
    trial, predicted_gain, length = np.empty((len(rows), size)), np.zeros(len(rows)), np.zeros(len(rows))
    matrix, eigenvectors = np.empty((size, size)), np.empty((size, size))
    step, free = np.empty(size), np.empty(size)  # `free` is 1 for a coordinate that may move, and else 0.
    for index, row in enumerate(rows):
        # Hold the coordinates that the gradient presses against a bound.
        for i in range(size):
            at, slope = point[row, i], gradient[row, i]
            free[i] = not ((at <= low[row, i] and slope <= 0) or (at >= high[row, i] and slope >= 0))

        # Find the step in the others. If it presses one more against its bound, hold that too and start again.
        blocked = True
        while blocked:
            for i in range(size):
                step[i] = 0.0
                for j in range(size):
                    matrix[i, j] = hessian[row, i, j] if free[i] and free[j] else -1.0 * (i == j)
            _diagonalise(matrix, eigenvectors)
            blocked, predicted_gain[index] = False, 0.0
            for j in range(size):
                slope = 0.0
                for i in range(size):
                    slope += eigenvectors[i, j] * gradient[row, i] * free[i]
                newton = slope / max(abs(matrix[j, j]), LEAST_CURVATURE)
                predicted_gain[index] += slope * min(max(newton, -max_step), max_step) / 2
                for i in range(size):
                    step[i] += eigenvectors[i, j] * min(max(newton, -radius[row]), radius[row]) * free[i]
            for i in range(size):
                if (point[row, i] <= low[row, i] and step[i] < 0) or (point[row, i] >= high[row, i] and step[i] > 0):
                    blocked, free[i] = True, 0.0

        # Take the fraction of the step that stays in the box. `limiting` is the coordinate that sets it, or -1.
        fraction, limiting = 1.0, -1
        for i in range(size):
            bound = high[row, i] if step[i] > 0 else low[row, i]
            allowed = (bound - point[row, i]) / step[i] if step[i] else np.inf
            if allowed <= fraction:
                fraction, limiting = allowed, i
        for i in range(size):
            trial[index, i] = min(max(point[row, i] + fraction * step[i], low[row, i]), high[row, i])
            length[index] = max(length[index], abs(step[i]))
        if limiting >= 0:
            trial[index, limiting] = high[row, limiting] if step[limiting] > 0 else low[row, limiting]
            length[index] = np.inf
    return trial, predicted_gain, length
