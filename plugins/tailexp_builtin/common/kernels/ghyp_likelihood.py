"""The generalised hyperbolic log-likelihood, with its gradient and Hessian.

With y = x - mu, r^2 = delta^2 + y^2 and alpha^2 = kappa^2 + beta^2, the density of ghyp_density.py is

    log f(x) = G(lam - 1/2, r, alpha) + beta y - G(lam, delta, kappa) - log(2 pi)/2,
    G(nu, r, alpha) = nu log(r/alpha) + log(2 K_nu(r alpha)).

The second G, which normalises, is the first at y = 0 and beta = 0 with another order. So one routine sums both.
"""

import math

import numpy as np

from tailexp import Array, Indices
from tailexp_builtin.common.kernels.bessel import CELL
from tailexp_builtin.common.kernels.bessel_table import empty_table, interpolate
from tailexp_builtin.common.kernels.compiler import kernel
from tailexp_builtin.common.kernels.ghyp_density import LOG_ROOT_TWO_PI, decay
from tailexp_builtin.common.kernels.logarithm import take_logs

# The order of the parameters in a point, a gradient and a Hessian.
LAM, DELTA, KAPPA, BETA, MU = range(5)
# A loop may not vectorise over rows that lie closer than this. Its rounding would then depend on the longest sample.
PADDING = 64


@kernel
def _add_terms(
    ys: Array,
    nu: float,
    delta: float,
    kappa: float,
    beta: float,
    weight: float,
    table: Array,
    scratch: Array,
    gradient: Array,
    hessian: Array,
) -> float:
    """Add `weight` times the derivatives of G + beta y, summed over `ys`, to `gradient` and the top half of `hessian`.

    Returns the sum of G + beta y + delta kappa. The last term keeps the sum small near the normal limit; it cancels
    between the two G of log f, so its derivatives are left out.

    A subscript is a derivative. With a = log r, b = log alpha, s = a + b and z = r alpha,

        G = nu (a - b) + k(nu, z) - z

    for the k of bessel.py, and so

        G_nu = a - b + k_nu          G_nu_nu = k_nu_nu        G_aa = G_ab = G_bb = k_ss - z
        G_a  = k_s - z + nu          G_nu_a  = k_nu_s + 1
        G_b  = k_s - z - nu          G_nu_b  = k_nu_s - 1.

    The chain rule takes these to the parameters. a depends on delta and mu:

        a_delta = delta/r^2,    a_mu = -y/r^2,
        a_delta_delta = -a_mu_mu = a_mu^2 - a_delta^2,    a_delta_mu = -2 a_delta a_mu.

    b depends likewise on kappa and beta, with b_kappa = kappa/alpha^2 and b_beta = beta/alpha^2. It is the same at
    every point, so its factors are applied after the loop.
    """
    count, alpha = len(ys), math.hypot(kappa, beta)
    b = math.log(alpha)

    # The look-ups have a loop of their own, so that the others can be vectorised.
    positions, k_s, k_ss, k_nu_s = scratch[0, :count], scratch[1], scratch[2], scratch[3]
    for i in range(count):
        positions[i] = delta * delta + ys[i] * ys[i]
    take_logs(positions, k_s)  # k_s is not filled yet, and lends its room.
    for i in range(count):
        positions[i] = (positions[i] / 2 + b) / CELL  # s, in cells
    value, sum_k_nu, sum_k_nu_nu = interpolate(nu, positions, table, k_s, k_ss, k_nu_s)

    sum_y = sum_positions = sum_k_s_less_z = sum_g_aa = sum_k_nu_s = 0.0
    # Sums of G's derivatives: `sum_g_b_mu` adds up d2G/(db dmu).
    sum_g_delta = sum_g_mu = sum_g_b_delta = sum_g_b_mu = sum_g_nu_delta = sum_g_nu_mu = 0.0
    sum_g_delta_delta = sum_g_delta_mu = sum_g_mu_mu = 0.0
    for i in range(count):
        y = ys[i]
        r2 = delta * delta + y * y
        r, inverse_r2 = math.sqrt(r2), 1 / r2
        value -= decay(y, r, alpha, beta, delta, kappa)
        z = r * alpha
        k_s_less_z = k_s[i] - z
        g_a, g_aa, g_nu_a = nu + k_s_less_z, k_ss[i] - z, 1 + k_nu_s[i]
        a_delta, a_mu = delta * inverse_r2, -y * inverse_r2
        sum_y += y
        sum_positions += positions[i]
        sum_k_s_less_z += k_s_less_z
        sum_g_aa += g_aa
        sum_k_nu_s += k_nu_s[i]
        sum_g_delta += g_a * a_delta
        sum_g_mu += g_a * a_mu
        sum_g_b_delta += g_aa * a_delta
        sum_g_b_mu += g_aa * a_mu
        sum_g_nu_delta += g_nu_a * a_delta
        sum_g_nu_mu += g_nu_a * a_mu
        sum_g_delta_delta += (g_aa - g_a) * a_delta * a_delta + g_a * a_mu * a_mu
        sum_g_mu_mu += (g_aa - g_a) * a_mu * a_mu + g_a * a_delta * a_delta
        sum_g_delta_mu += (g_aa - 2 * g_a) * a_delta * a_mu

    sum_a_less_b = sum_positions * CELL - 2 * count * b
    sum_g_b, sum_g_bb, sum_g_nu_b = sum_k_s_less_z - count * nu, sum_g_aa, sum_k_nu_s - count
    b_kappa, b_beta = kappa / alpha**2, beta / alpha**2

    # The terms in sum_y and count are those of beta y.
    gradient[LAM] += weight * (sum_a_less_b + sum_k_nu)
    gradient[DELTA] += weight * sum_g_delta
    gradient[KAPPA] += weight * sum_g_b * b_kappa
    gradient[BETA] += weight * (sum_g_b * b_beta + sum_y)
    gradient[MU] += weight * (sum_g_mu - count * beta)
    hessian[LAM, LAM] += weight * sum_k_nu_nu
    hessian[LAM, DELTA] += weight * sum_g_nu_delta
    hessian[LAM, KAPPA] += weight * sum_g_nu_b * b_kappa
    hessian[LAM, BETA] += weight * sum_g_nu_b * b_beta
    hessian[LAM, MU] += weight * sum_g_nu_mu
    hessian[DELTA, DELTA] += weight * sum_g_delta_delta
    hessian[DELTA, KAPPA] += weight * sum_g_b_delta * b_kappa
    hessian[DELTA, BETA] += weight * sum_g_b_delta * b_beta
    hessian[DELTA, MU] += weight * sum_g_delta_mu
    hessian[KAPPA, KAPPA] += weight * ((sum_g_bb - sum_g_b) * b_kappa**2 + sum_g_b * b_beta**2)
    hessian[KAPPA, BETA] += weight * (sum_g_bb - 2 * sum_g_b) * b_kappa * b_beta
    hessian[KAPPA, MU] += weight * sum_g_b_mu * b_kappa
    hessian[BETA, BETA] += weight * ((sum_g_bb - sum_g_b) * b_beta**2 + sum_g_b * b_kappa**2)
    hessian[BETA, MU] += weight * (sum_g_b_mu * b_beta - count)
    hessian[MU, MU] += weight * sum_g_mu_mu
    return value + nu * sum_a_less_b


@kernel
def loglik(
    values: Array, starts: Indices, stops: Indices, centres: Array, spreads: Array, points: Array
) -> tuple[Array, Array, Array]:
    """The log-likelihood of each of m standardised samples, with two derivatives.

    Parameters
    ----------
    values, starts, stops, centres, spreads
        Sample i is `(values[starts[i]:stops[i]] - centres[i]) / spreads[i]`.
    points : shape (m, 5)
        (lam, delta, kappa, beta, mu) for each sample, with delta and kappa positive.

    Returns
    -------
    value, gradient, hessian : shapes (m,), (m, 5) and (m, 5, 5)
        The value is NaN where an argument of the Bessel function lies outside its table, about 1e-52 to 1e52.
    """
    count, longest = len(starts), 1
    for row in range(count):
        longest = max(longest, stops[row] - starts[row])
    value, gradients, hessians = np.empty(count), np.zeros((count, 5)), np.zeros((count, 5, 5))
    ys, scratch, zero = np.empty(longest), np.empty((4, longest + PADDING)), np.zeros(1)
    # A table for each of the two orders, so that samples with the same lam fill them only once.
    constant_table, sample_table = empty_table(), empty_table()
    for row in range(count):
        lam, delta, kappa, beta = points[row, LAM], points[row, DELTA], points[row, KAPPA], points[row, BETA]
        gradient, hessian = gradients[row], hessians[row]
        sample, size = values[starts[row] : stops[row]], stops[row] - starts[row]
        origin, inverse_spread = centres[row] + spreads[row] * points[row, MU], 1 / spreads[row]
        for i in range(size):
            ys[i] = (sample[i] - origin) * inverse_spread

        constant = _add_terms(zero, lam, delta, kappa, 0.0, -float(size), constant_table, scratch, gradient, hessian)
        # The normalising constant depends on neither beta nor mu, the last two parameters.
        gradient[BETA:] = 0.0
        hessian[:, BETA:] = 0.0
        total = _add_terms(ys[:size], lam - 0.5, delta, kappa, beta, 1.0, sample_table, scratch, gradient, hessian)
        value[row] = total - size * (constant + LOG_ROOT_TWO_PI)
        for i in range(5):
            for j in range(i):
                hessian[i, j] = hessian[j, i]
    return value, gradients, hessians
