"""The log-likelihood of Student's t with two derivatives."""

import math

import numpy as np

from tailexp import Array, Indices
from tailexp_builtin.common.kernels.compiler import kernel


@kernel
def loglik(
    values: Array, starts: Indices, stops: Indices, centres: Array, spreads: Array, points: Array
) -> tuple[Array, Array, Array]:
    """Value, gradient and Hessian for each sample at its row (loc, log scale, eta = 1/df) of `points`.

    Samples are standardised by `centres` and `spreads`. The normalising constant is left to the caller.
    A term is -(1 + eta)/2 z^2 h(eta z^2) with h(w) = log(1 + w)/w, which stays smooth at eta = 0.
    """
    count = len(starts)
    value, gradient, hessian = np.empty(count), np.empty((count, 3)), np.empty((count, 3, 3))
    for row in range(count):
        loc, log_scale, eta = points[row, 0], points[row, 1], points[row, 2]
        inverse = math.exp(-log_scale)
        origin, factor = centres[row] + spreads[row] * loc, inverse / spreads[row]
        h0 = h1 = h2 = zr = qr = flat = zrr = qrr = zqrr = qqrr = 0.0
        for i in range(starts[row], stops[row]):
            z = (values[i] - origin) * factor
            q = z * z
            w = eta * q
            r = 1 / (1 + w)
            if w < 1e-3:
                h0 += q * (1 - w * (1 / 2 - w * (1 / 3 - w * (1 / 4 - w / 5))))
                h1 += q * q * (-1 / 2 + w * (2 / 3 - w * (3 / 4 - w * 4 / 5)))
                h2 += q * q * q * (2 / 3 - w * (3 / 2 - w * 12 / 5))
            else:
                log, share = math.log(1 + w), w * r
                h0 += log / eta
                h1 += (share - log) / eta**2
                h2 += (2 * (log - share) - share * share) / eta**3
            weighted = q * r
            zr += z * r
            qr += weighted
            flat += r * (r - eta * weighted)
            zrr += z * r * r
            qrr += weighted * r
            zqrr += z * r * weighted
            qqrr += weighted * weighted
        size, power = stops[row] - starts[row], 1 + eta
        value[row] = -size * log_scale - power * h0 / 2
        gradient[row, 0] = power * zr * inverse
        gradient[row, 1] = power * qr - size
        gradient[row, 2] = -(h0 + power * h1) / 2
        hessian[row, 0, 0] = -power * flat * inverse**2
        hessian[row, 0, 1] = hessian[row, 1, 0] = -2 * power * zrr * inverse
        hessian[row, 0, 2] = hessian[row, 2, 0] = (zr - power * zqrr) * inverse
        hessian[row, 1, 1] = -2 * power * qrr
        hessian[row, 1, 2] = hessian[row, 2, 1] = qr - power * qqrr
        hessian[row, 2, 2] = -h1 - power * h2 / 2
    return value, gradient, hessian
