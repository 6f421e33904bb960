"""The Gaussian quasi-likelihood as a function of a model's coordinates, and its maximum."""

from collections.abc import Sequence

import numpy as np

from tailexp import Array, Indices, Samples
from tailexp_builtin.common.garch_family.parameters import ALPHA_GAIN, ALPHA_LOSS, BETA_SHARE, Coordinate, Parameters
from tailexp_builtin.common.numerics.newton import Optimum, maximise

# The kernel takes the same columns as `Parameters`, but with beta itself in the place of its share.
BETA = BETA_SHARE


class Likelihood:
    """The log-likelihood of one model on each of many samples, less its constant.

    Each sample is standardised by its entry of `means` and `deviations`, so that no fit depends on units.
    A point is a value for each of the model's `coordinates`.
    """

    def __init__(self, samples: Samples, coordinates: Sequence[Coordinate]) -> None:
        from tailexp_builtin.common.kernels.garch_likelihood import moments

        values, self.starts, self.stops = samples.flat()
        self.values = np.require(values, float, ["C", "W"])  # Any other kind of array would be compiled for anew.
        self.sizes = samples.sizes
        self.means, self.deviations = moments(self.values, self.starts, self.stops)
        # A row for each parameter and a column for each coordinate.
        self.directions = np.column_stack([coordinate.direction for coordinate in coordinates]).astype(float)
        self.lower = [coordinate.lower for coordinate in coordinates]
        self.upper = [coordinate.upper for coordinate in coordinates]

    def parameters(self, points: Array) -> Array:
        """The five `Parameters` at each point: shape (..., coordinates) gives (..., 5)."""
        return points @ self.directions.T

    def maximise(self, start: Parameters, rows: Indices | None = None) -> Optimum:
        """The local maximum for each sample, or for those in `rows`, from the model's nearest point to `start`.

        A constant sample has no finite likelihood, and is marked as not converged.
        """
        chosen = np.arange(len(self.sizes)) if rows is None else rows

        def objective(active: Indices, points: Array) -> tuple[Array, Array, Array]:
            return self._evaluate(chosen[active], points)

        nearest = np.linalg.pinv(self.directions) @ np.array(start)
        points = np.tile(nearest, (len(chosen), 1))
        with np.errstate(invalid="ignore"):
            return maximise(objective, points, self.lower, self.upper, max_step=0.1, tolerance=1e-7)

    def _evaluate(self, rows: Indices, points: Array) -> tuple[Array, Array, Array]:
        """The value, and the gradient and Hessian in the coordinates, for each of `rows` at its point."""
        from tailexp_builtin.common.kernels.garch_likelihood import loglik

        parameters = self.parameters(points)
        beta_share = parameters[:, BETA_SHARE].copy()
        largest_beta = 1 - (parameters[:, ALPHA_GAIN] + parameters[:, ALPHA_LOSS]) / 2
        parameters[:, BETA] = beta_share * largest_beta
        value, gradient, hessian = loglik(
            self.values, self.starts[rows], self.stops[rows], self.means[rows], self.deviations[rows], parameters
        )

        # The chain rule. Only beta = beta_share (1 - mean alpha) is not linear in the coordinates.
        share_gradient = self.directions[BETA_SHARE]
        alpha_gradient = (self.directions[ALPHA_GAIN] + self.directions[ALPHA_LOSS]) / 2
        jacobian = np.tile(self.directions, (len(rows), 1, 1))
        jacobian[:, BETA] = largest_beta[:, None] * share_gradient - beta_share[:, None] * alpha_gradient
        beta_hessian = -np.outer(alpha_gradient, share_gradient) - np.outer(share_gradient, alpha_gradient)
        hessian = jacobian.transpose(0, 2, 1) @ hessian @ jacobian + gradient[:, BETA, None, None] * beta_hessian
        return value, np.einsum("mi,mij->mj", gradient, jacobian), hessian
