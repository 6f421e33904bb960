"""Maximum likelihood for the GEV, on many rows of maxima at once. A point is (loc, log scale, xi)."""

import numpy as np
from numpy.typing import NDArray

from tailexp import Array
from tailexp_builtin.common.numerics.newton import Optimum, maximise

# The search stops just short of xi = -1, where the optimum has a closed form and no derivatives.
LOWER, UPPER = (-np.inf, -15.0, -0.99), (np.inf, 30.0, 10.0)
# Below this |xi z| the closed forms of y and its derivatives cancel, and their power series take over.
SERIES_LIMIT = 1e-3


@np.errstate(all="ignore")
def derivatives(maxima: Array, present: NDArray[np.bool_], point: Array) -> tuple[Array, Array, Array]:
    """The log-likelihood of each row of maxima, with its gradient and Hessian.

    A maximum x adds -log scale + l, where l = -(1 + xi) y - t, with z = (x - loc)/scale, y = log(1 + xi z)/xi and
    t = exp(-y). Below, a suffix names a partial derivative: `l_z` is dl/dz, and `y_xixi` is d2y/dxi2.

    Parameters
    ----------
    maxima, present : ndarray of shape (rows, width)
        The maxima, padded with zeros, and which entries are not padding.
    point : ndarray of shape (rows, 3)

    Returns
    -------
    value, gradient, hessian : ndarray of shapes (rows,), (rows, 3) and (rows, 3, 3)
        Not finite in a row that has a maximum outside the support.
    """
    scale, xi, count = np.exp(point[:, 1]), point[:, 2:], present.sum(axis=1)
    z = (maxima - point[:, :1]) / scale[:, None] * present
    xi_z = xi * z
    y = np.log1p(xi_z) / xi
    y_z = 1 / (1 + xi_z)
    y_xi = (z * y_z - y) / xi
    y_xixi = -((z * y_z) ** 2 + 2 * y_xi) / xi

    # y = z (1 - v/2 + v^2/3 - ...) in v = xi z, and its derivatives term by term.
    small = np.abs(xi_z) < SERIES_LIMIT
    z_small, v = z[small], xi_z[small]
    y[small] = z_small * (1 - v * (1 / 2 - v * (1 / 3 - v * (1 / 4 - v / 5))))
    y_xi[small] = z_small * z_small * (-1 / 2 + v * (2 / 3 - v * (3 / 4 - v * 4 / 5)))
    y_xixi[small] = z_small * z_small * z_small * (2 / 3 - v * (3 / 2 - v * (12 / 5 - v * 10 / 3)))

    t, y_z = np.exp(-y) * present, y_z * present
    l_y = t - 1 - xi
    l_z = l_y * y_z
    l_xi = l_y * y_xi - y
    l_zz = -(t + l_y * xi) * y_z * y_z
    l_zxi = -(t * y_xi + 1 + l_y * z * y_z) * y_z
    l_xixi = l_y * y_xixi - (t * y_xi + 2) * y_xi

    # The chain rule, with dz/d(loc) = -1/scale and dz/d(log scale) = -z.
    mixed = l_z + z * l_zz  # d(z l_z)/dz
    value = -count * point[:, 1] - ((1 + xi) * y + t).sum(axis=1)
    gradient = np.stack([-l_z.sum(axis=1) / scale, -count - (z * l_z).sum(axis=1), l_xi.sum(axis=1)], 1)
    hessian = np.empty((len(point), 3, 3))
    hessian[:, 0, 0] = l_zz.sum(axis=1) / scale**2
    hessian[:, 1, 1] = (z * mixed).sum(axis=1)
    hessian[:, 2, 2] = l_xixi.sum(axis=1)
    hessian[:, 0, 1] = hessian[:, 1, 0] = mixed.sum(axis=1) / scale
    hessian[:, 0, 2] = hessian[:, 2, 0] = -l_zxi.sum(axis=1) / scale
    hessian[:, 1, 2] = hessian[:, 2, 1] = -(z * l_zxi).sum(axis=1)
    return value, gradient, hessian


def maximise_likelihood(maxima: Array) -> Optimum:
    """Fit `maxima` of shape (rows, width), each row with median 0 and an interquartile range near 1, padded with NaN.

    A row takes the closed form at xi = -1 if that is at least as likely, or if the search ran into its lower limit for
    xi; its Hessian is then still that of the search. A row that ends on any other bound has not converged.
    """
    present = ~np.isnan(maxima)
    filled, count = np.where(present, maxima, 0), present.sum(axis=1)
    # A mildly heavy start, wide enough to hold the smallest value, lies inside the support whatever the outliers.
    # A Gumbel law with median 0 and interquartile range 1 has a scale of about 0.6, and loc = -0.37 scale.
    scale = np.maximum(0.6, -filled.min(axis=1) / 3)
    start = np.stack([-0.37 * scale, np.log(scale), np.full(len(scale), 0.1)], axis=1)
    optimum = maximise(
        lambda rows, point: derivatives(filled[rows], present[rows], point), start, LOWER, UPPER, 0.5, iterations=400
    )
    optimum.converged &= ~optimum.bound.any(axis=1)

    # At xi = -1 the distance to the largest value is exponential. The margin keeps that value inside the support.
    mean = filled.sum(axis=1) / count
    log_scale = np.log(filled.max(axis=1) - mean) + 1e-12
    value = -count * (log_scale + 1)
    at_boundary = (value >= optimum.value) | (optimum.point[:, 2] <= LOWER[2])
    optimum.point[at_boundary] = np.stack([mean, log_scale, -np.ones(len(mean))], axis=1)[at_boundary]
    optimum.value[at_boundary], optimum.converged[at_boundary] = value[at_boundary], True
    return optimum


def maximise_gumbel_likelihood(maxima: Array) -> Optimum:
    """Fit xi = 0 to `maxima` of shape (rows, width), each row with smallest value 0 and mean 1, padded with NaN.

    In those units the scale lies between 0 and 1, whatever the outliers.
    """
    present = ~np.isnan(maxima)
    filled, start = np.where(present, maxima, 0), np.tile([0.7, -0.7, 0.0], (len(maxima), 1))
    lower, upper = (*LOWER[:2], 0.0), (*UPPER[:2], 0.0)
    return maximise(lambda rows, point: derivatives(filled[rows], present[rows], point), start, lower, upper, 0.5)
