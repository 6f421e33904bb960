"""Maximum likelihood for Student's t, on many samples at once.

A point is (loc, log scale, eta) for a standardised sample, where eta = 1/df.
"""

import math

import numpy as np
from scipy import special

from tailexp import Array, Indices
from tailexp_builtin.common.numerics.newton import Optimum, maximise
from tailexp_builtin.common.numerics.standardise import Standardised

# df runs from 0.25 to 1e8, the normal limit. A fit that reaches the least scale has collapsed onto a repeated value.
LOWER, UPPER = np.array([-np.inf, -9.0, 1e-8]), np.array([np.inf, np.inf, 4.0])
START = [0.0, -0.08, 0.25]  # df = 4, with about the interquartile range of a standardised sample.
SERIES_BELOW = 0.01  # For a smaller eta the gamma functions cancel, and a series takes over.


def maximise_likelihood(data: Standardised) -> Optimum:
    """The maximum for each usable sample: its point, and the log-likelihood of the standardised values."""
    from tailexp_builtin.common.kernels.student_t import ETA, loglik

    def objective(rows: Indices, points: Array) -> tuple[Array, Array, Array]:
        value, gradient, hessian = loglik(*data.kernel_arguments(rows), points)
        constant, slope, curvature = _log_normalising_constant(points[:, ETA]) * data.sizes[rows]
        gradient[:, ETA] += slope
        hessian[:, ETA, ETA] += curvature
        return value + constant, gradient, hessian

    return maximise(objective, np.tile(START, (len(data), 1)), LOWER, UPPER, max_step=0.5)


def _log_normalising_constant(eta: Array) -> Array:
    """Rows of c, the standard t's log density at 0, and of its first and second derivatives in eta.

    With h = df/2 = 1/(2 eta), c = log Gamma(h + 1/2) - log Gamma(h) - log(2 pi h)/2, and dh/deta = -2 h^2.
    """
    series = [
        -math.log(2 * math.pi) / 2 - eta / 4 + eta**3 / 24 - eta**5 / 20,
        -1 / 4 + eta**2 / 8 - eta**4 / 4,
        eta / 4 - eta**3,
    ]
    h = 1 / (2 * eta)
    c = special.gammaln(h + 0.5) - special.gammaln(h) - np.log(2 * math.pi * h) / 2
    dc_dh = special.digamma(h + 0.5) - special.digamma(h) - eta
    d2c_dh2 = special.polygamma(1, h + 0.5) - special.polygamma(1, h) + 2 * eta**2
    exact = [c, -2 * h**2 * dc_dh, 8 * h**3 * dc_dh + 4 * h**4 * d2c_dh2]
    return np.where(eta < SERIES_BELOW, series, exact)
