"""Maximum likelihood for the GEV, on many rows of maxima at once. A point is (loc, log scale, xi)."""

import numpy as np
from numpy.typing import NDArray

from tailexp import Array
from tailexp_builtin.common.numerics.newton import Optimum, maximise

# The search stops just short of xi = -1, where the optimum has a closed form and no derivatives.
LOWER, UPPER = (-np.inf, -15.0, -0.99), (np.inf, 30.0, 10.0)


@np.errstate(all="ignore")
def derivatives(maxima: Array, present: NDArray[np.bool_], point: Array) -> tuple[Array, Array, Array]:
    """Value, gradient and Hessian of the sum of -log scale - (1 + xi) y - exp(-y), where y = log(1 + xi z)/xi."""
    scale, xi, count = np.exp(point[:, 1]), point[:, 2:], present.sum(axis=1)
    z = (maxima - point[:, :1]) / scale[:, None] * present
    v = xi * z
    w = 1 / (1 + v)
    y = np.log1p(v) / xi
    y1 = (z * w - y) / xi  # y1 and y2 are the derivatives of y in xi.
    y2 = -((z * w) ** 2 + 2 * y1) / xi
    small = np.abs(v) < 1e-3
    zs, vs = z[small], v[small]
    y[small] = zs * (1 - vs * (1 / 2 - vs * (1 / 3 - vs * (1 / 4 - vs / 5))))
    y1[small] = zs * zs * (-1 / 2 + vs * (2 / 3 - vs * (3 / 4 - vs * 4 / 5)))
    y2[small] = zs * zs * zs * (2 / 3 - vs * (3 / 2 - vs * (12 / 5 - vs * 10 / 3)))
    t, w = np.exp(-y) * present, w * present
    slope = t - 1 - xi
    l_z, l_zz, l_zxi = slope * w, -(t + slope * xi) * w * w, -(t * y1 + 1 + slope * z * w) * w
    mixed = l_z + z * l_zz

    value = -count * point[:, 1] - ((1 + xi) * y + t).sum(axis=1)
    gradient = np.stack([-l_z.sum(axis=1) / scale, -count - (z * l_z).sum(axis=1), (slope * y1 - y).sum(axis=1)], 1)
    hessian = np.empty((len(point), 3, 3))
    hessian[:, 0, 0] = l_zz.sum(axis=1) / scale**2
    hessian[:, 1, 1] = (z * mixed).sum(axis=1)
    hessian[:, 2, 2] = (slope * y2 - (t * y1 + 2) * y1).sum(axis=1)
    hessian[:, 0, 1] = hessian[:, 1, 0] = mixed.sum(axis=1) / scale
    hessian[:, 0, 2] = hessian[:, 2, 0] = -l_zxi.sum(axis=1) / scale
    hessian[:, 1, 2] = hessian[:, 2, 1] = -(z * l_zxi).sum(axis=1)
    return value, gradient, hessian


def climb(maxima: Array) -> Optimum:
    """Fit rows of maxima with median 0 and an interquartile range near 1, padded with NaN."""
    present = ~np.isnan(maxima)
    filled, count = np.where(present, maxima, 0), present.sum(axis=1)
    # A mildly heavy start, wide enough to hold the smallest value, lies inside the support whatever the outliers.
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
    edge = (value >= optimum.value) | (optimum.point[:, 2] <= LOWER[2])
    optimum.point[edge] = np.stack([mean, log_scale, -np.ones(len(mean))], axis=1)[edge]
    optimum.value[edge], optimum.converged[edge] = value[edge], True
    return optimum
