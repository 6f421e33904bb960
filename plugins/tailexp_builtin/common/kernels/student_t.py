"""The log-likelihood of Student's t, with its exact gradient and Hessian.

With z = (x - loc)/scale and eta = 1/df, a point x adds, apart from the normalising constant,

    -log scale - (1 + eta) g/2,    where g = log(1 + eta z^2)/eta.

g tends to z^2 as eta falls to 0, so the normal law is an ordinary point. Its derivative in z^2 is the weight
r = 1/(1 + w), where w = eta z^2. Its derivatives in eta are

    g_eta = (w r - log(1 + w))/eta^2,    g_eta_eta = (2 (log(1 + w) - w r) - (w r)^2)/eta^3.
"""

import math

import numpy as np

from tailexp import Array, Indices
from tailexp_builtin.common.kernels.compiler import kernel
from tailexp_builtin.common.kernels.logarithm import take_logs

LOC, LOG_SCALE, ETA = range(3)
SERIES_BELOW = 1e-3  # For a smaller w the closed forms cancel, and their power series in w take over.


@kernel
def loglik(
    values: Array, starts: Indices, stops: Indices, centres: Array, spreads: Array, points: Array
) -> tuple[Array, Array, Array]:
    """The log-likelihood of each of m standardised samples, with two derivatives.

    The normalising constant, which depends on eta, is left to the caller.

    Parameters
    ----------
    values, starts, stops, centres, spreads
        Sample i is `(values[starts[i]:stops[i]] - centres[i]) / spreads[i]`.
    points : shape (m, 3)
        (loc, log scale, eta) for each sample.

    Returns
    -------
    value, gradient, hessian : shapes (m,), (m, 3) and (m, 3, 3)
    """
    count, longest = len(starts), 1
    for row in range(count):
        longest = max(longest, stops[row] - starts[row])
    buffer, scratch = np.empty(longest), np.empty(longest)
    value, gradient, hessian = np.empty(count), np.empty((count, 3)), np.empty((count, 3, 3))
    for row in range(count):
        loc, log_scale, eta = points[row, LOC], points[row, LOG_SCALE], points[row, ETA]
        inverse_scale = math.exp(-log_scale)
        origin, factor = centres[row] + spreads[row] * loc, inverse_scale / spreads[row]
        sample = values[starts[row] : stops[row]]
        logs = buffer[: len(sample)]
        for i in range(len(sample)):
            logs[i] = 1 + eta * ((sample[i] - origin) * factor) ** 2
        take_logs(logs, scratch)

        # Each sum is named for its term: `sum_z3_r2` adds up z^3 r^2. `sum_zr_slope` adds up d(z r)/dz.
        sum_g = sum_g_eta = sum_g_eta_eta = 0.0
        sum_z_r = sum_z2_r = sum_zr_slope = sum_z_r2 = sum_z2_r2 = sum_z3_r2 = sum_z4_r2 = 0.0
        for i in range(len(sample)):
            z, log_term = (sample[i] - origin) * factor, logs[i]
            z2 = z * z
            w = eta * z2
            r = 1 / (1 + w)
            if w < SERIES_BELOW:
                sum_g += z2 * (1 - w * (1 / 2 - w * (1 / 3 - w * (1 / 4 - w / 5))))
                sum_g_eta += z2 * z2 * (-1 / 2 + w * (2 / 3 - w * (3 / 4 - w * 4 / 5)))
                sum_g_eta_eta += z2 * z2 * z2 * (2 / 3 - w * (3 / 2 - w * 12 / 5))
            else:
                w_r = w * r
                sum_g += log_term / eta
                sum_g_eta += (w_r - log_term) / eta**2
                sum_g_eta_eta += (2 * (log_term - w_r) - w_r * w_r) / eta**3
            z2_r = z2 * r
            sum_z_r += z * r
            sum_z2_r += z2_r
            sum_zr_slope += r * (r - eta * z2_r)
            sum_z_r2 += z * r * r
            sum_z2_r2 += z2_r * r
            sum_z3_r2 += z * r * z2_r
            sum_z4_r2 += z2_r * z2_r

        # The chain rule, with dz/dloc = -1/scale, dz/d(log scale) = -z and dr/deta = -z^2 r^2.
        size, power = stops[row] - starts[row], 1 + eta
        value[row] = -size * log_scale - power * sum_g / 2
        gradient[row, LOC] = power * sum_z_r * inverse_scale
        gradient[row, LOG_SCALE] = power * sum_z2_r - size
        gradient[row, ETA] = -(sum_g + power * sum_g_eta) / 2
        hessian[row, LOC, LOC] = -power * sum_zr_slope * inverse_scale**2
        hessian[row, LOC, LOG_SCALE] = hessian[row, LOG_SCALE, LOC] = -2 * power * sum_z_r2 * inverse_scale
        hessian[row, LOC, ETA] = hessian[row, ETA, LOC] = (sum_z_r - power * sum_z3_r2) * inverse_scale
        hessian[row, LOG_SCALE, LOG_SCALE] = -2 * power * sum_z2_r2
        hessian[row, LOG_SCALE, ETA] = hessian[row, ETA, LOG_SCALE] = sum_z2_r - power * sum_z4_r2
        hessian[row, ETA, ETA] = -sum_g_eta - power * sum_g_eta_eta / 2
    return value, gradient, hessian
