"""The climb to a maximum of the Gaussian quasi-likelihood."""

import numpy as np

from tailexp import Array, Indices, Samples
from tailexp_builtin.common.numerics.newton import Optimum, maximise


class Climb:
    """Newton's method on a model's likelihood for some samples, each standardised by its mean and deviation.

    `matrix` maps the model's coordinates to (mu, omega, after_gain, after_loss, share), where
    beta = share (1 - (after_gain + after_loss)/2). That turns "persistence at most 1" into the bound share <= 1.
    """

    def __init__(self, samples: Samples, matrix: Array, lower: Array, upper: Array) -> None:
        from tailexp_builtin.common.kernels.garch import moments

        values, self.starts, self.stops = samples.flat()
        self.values, self.sizes = np.require(values, float, ["C", "W"]), samples.sizes
        self.means, self.deviations = moments(self.values, self.starts, self.stops)
        self.matrix, self.lower, self.upper = matrix, lower, upper

    def natural(self, points: Array) -> Array:
        return points @ self.matrix.T

    def __call__(self, start: list[float], rows: Indices | None = None) -> Optimum:
        from tailexp_builtin.common.kernels.garch import loglik

        chosen = np.arange(len(self.sizes)) if rows is None else rows

        def objective(active: Indices, points: Array) -> tuple[Array, Array, Array]:
            at, natural = chosen[active], self.natural(points)
            share, room = natural[:, 4].copy(), 1 - (natural[:, 2] + natural[:, 3]) / 2
            natural[:, 4] = share * room
            data = self.values, self.starts[at], self.stops[at], self.means[at], self.deviations[at]
            value, gradient, hessian = loglik(*data, natural)
            shock = (self.matrix[2] + self.matrix[3]) / 2
            slopes = np.tile(self.matrix, (len(at), 1, 1))
            slopes[:, 4] = room[:, None] * self.matrix[4] - share[:, None] * shock
            twist = -np.outer(shock, self.matrix[4]) - np.outer(self.matrix[4], shock)
            hessian = slopes.transpose(0, 2, 1) @ hessian @ slopes + gradient[:, 4, None, None] * twist
            return value, np.einsum("mi,mij->mj", gradient, slopes), hessian

        first = np.tile(np.linalg.pinv(self.matrix) @ start, (len(chosen), 1))
        with np.errstate(invalid="ignore"):
            return maximise(objective, first, self.lower, self.upper, reach=0.1, tolerance=1e-7)
