"""Maximum likelihood for Student's t, on many samples at once."""

import math

import numpy as np
from scipy import special

from tailexp import Array, Indices
from tailexp_builtin.common.numerics.newton import Optimum, maximise
from tailexp_builtin.common.numerics.standardise import Standardised

# loc, log scale, 1/df, for a standardised sample
LOWER, UPPER = np.array([-np.inf, -9.0, 1e-8]), np.array([np.inf, np.inf, 4.0])


def climb(data: Standardised) -> Optimum:
    """The maximum for each standardised sample, as (loc, log scale, 1/df)."""
    from tailexp_builtin.common.kernels.student_t import loglik

    def objective(rows: Indices, points: Array) -> tuple[Array, Array, Array]:
        value, gradient, hessian = loglik(*data.rows(rows), points)
        constant, slope, curvature = _log_peak(points[:, 2]) * data.sizes[rows]
        gradient[:, 2] += slope
        hessian[:, 2, 2] += curvature
        return value + constant, gradient, hessian

    return maximise(objective, np.tile([0.0, -0.08, 0.25], (len(data), 1)), LOWER, UPPER, reach=0.5)


def _log_peak(eta: Array) -> Array:
    """The log density at 0 and its two derivatives in eta = 1/df; a series where the gammas would cancel."""
    series = [
        -math.log(2 * math.pi) / 2 - eta / 4 + eta**3 / 24 - eta**5 / 20,
        -1 / 4 + eta**2 / 8 - eta**4 / 4,
        eta / 4 - eta**3,
    ]
    half = 1 / (2 * eta)
    first = special.digamma(half + 0.5) - special.digamma(half) - eta
    second = special.polygamma(1, half + 0.5) - special.polygamma(1, half) + 2 * eta**2
    exact = [
        special.gammaln(half + 0.5) - special.gammaln(half) - np.log(2 * math.pi * half) / 2,
        -2 * half**2 * first,
        8 * half**3 * first + 4 * half**4 * second,
    ]
    return np.where(eta < 0.01, series, exact)
