"""The Gaussian log-likelihood of the recursion in garch.py, with its exact gradient and Hessian.

The sample x is standardised to mean 0 and variance 1. With the residual e[t] = x[t] - mu,

    h[0]     = omega + ((alpha_gain + alpha_loss)/2 + beta) (1 + mu^2)
    h[t + 1] = omega + alpha_gain min(e[t], 0)^2 + alpha_loss max(e[t], 0)^2 + beta h[t]
    l[t]     = -(log h[t] + e[t]^2/h[t])/2

and the log-likelihood, less its constant, is the sum of l[t]. The backcast 1 + mu^2 is the mean squared residual.

A subscript is a derivative: `h_beta` is dh/dbeta, and `l_hh` is d2l/dh2. In subscripts, `gain` and `loss` are short
for alpha_gain and alpha_loss. Sums are held in scalars, not arrays, so that their loop vectorises.
"""

import math

import numpy as np

from tailexp import Array, Indices
from tailexp_builtin.common.kernels.compiler import kernel, recursion_kernel
from tailexp_builtin.common.kernels.logarithm import sum_logs

# The order of the parameters in a point, a gradient and a Hessian.
MU, OMEGA, GAIN, LOSS, BETA = range(5)
# The rows of `paths`, which has a column for each day: the variance and its derivatives.
H, H_MU, H_OMEGA, H_GAIN, H_LOSS, H_BETA = range(6)


@kernel
def moments(values: Array, starts: Indices, stops: Indices) -> tuple[Array, Array]:
    """The mean and the standard deviation (with divisor n) of each sample `values[start:stop]`."""
    means, deviations = np.empty(len(starts)), np.empty(len(starts))
    for row in range(len(starts)):
        sample = values[starts[row] : stops[row]]
        total = squares = 0.0
        for i in range(len(sample)):
            total += sample[i]
        means[row] = mean = total / len(sample)
        for i in range(len(sample)):
            squares += (sample[i] - mean) ** 2
        deviations[row] = math.sqrt(squares / len(sample))
    return means, deviations


@recursion_kernel
def _fill_paths(residuals: Array, point: Array, paths: Array) -> None:
    """Run the recursion for h forwards, together with its derivative in each parameter."""
    mu, omega, alpha_gain, alpha_loss, beta = point[MU], point[OMEGA], point[GAIN], point[LOSS], point[BETA]
    backcast = 1 + mu * mu
    persistence = (alpha_gain + alpha_loss) / 2 + beta
    h = omega + persistence * backcast
    h_mu = 2 * mu * persistence
    h_omega = 1.0
    h_gain = h_loss = backcast / 2
    h_beta = backcast
    for t in range(len(residuals)):
        paths[H, t], paths[H_MU, t], paths[H_OMEGA, t] = h, h_mu, h_omega
        paths[H_GAIN, t], paths[H_LOSS, t], paths[H_BETA, t] = h_gain, h_loss, h_beta
        e = residuals[t]
        e_loss = e if e > 0 else 0.0
        e_gain = e - e_loss
        alpha_e = alpha_gain * e_gain + alpha_loss * e_loss
        h_mu = beta * h_mu - 2 * alpha_e
        h_omega = beta * h_omega + 1
        h_beta = beta * h_beta + h
        h_gain = beta * h_gain + e_gain * e_gain
        h_loss = beta * h_loss + e_loss * e_loss
        h = beta * h + (omega + alpha_e * e)


@recursion_kernel
def _fill_adjoints(residuals: Array, variances: Array, beta: float, adjoints: Array) -> None:
    """Fill in the derivative of the whole log-likelihood in h[t], which acts on day t and on all later days.

    adjoints[t] = l_h[t] + beta adjoints[t + 1], run backwards from 0 after the last day.
    """
    size = len(residuals)
    for t in range(size):
        adjoints[t] = (residuals[t] * residuals[t] - variances[t]) / (2 * variances[t] * variances[t])
    adjoints[size] = adjoint = 0.0
    for pair in range(size // 2):  # Two days at a step halve the chain of operations that wait for one another.
        later, earlier = np.uint64(size - 1 - 2 * pair), np.uint64(size - 2 - 2 * pair)
        l_h_later = adjoints[later]
        adjoints[later] = l_h_later + beta * adjoint
        adjoint = (adjoints[earlier] + beta * l_h_later) + beta * beta * adjoint
        adjoints[earlier] = adjoint
    if size % 2:
        adjoints[0] += beta * adjoint


@kernel
def _fill_derivatives(
    residuals: Array, point: Array, paths: Array, adjoints: Array, gradient: Array, hessian: Array
) -> float:
    """Fill in the gradient and Hessian, and return the sum of the squared standardised residuals z2 = e^2/h.

    A day's l depends on the parameters through h, and on mu also directly. Its partial derivatives are

        l_h = (z2 - 1)/(2 h),    l_hh = (1/2 - z2)/h^2,    l_mu = e/h,    l_h_mu = -e/h^2,    l_mu_mu = -1/h.

    By the chain rule it adds, for parameters p and q, with l_p = l_h_p = l_p_q = 0 unless the subscripts are mu,

        to the gradient:    l_h h_p + l_p
        to the Hessian:     l_hh h_p h_q + l_h_p h_q + l_h_q h_p + l_p_q + l_h h_p_q.

    The second derivatives h_p_q are never formed. They obey h_p_q[t + 1] = beta h_p_q[t] + c_p_q[t], so the sum of
    l_h h_p_q over all days is adjoints[0] h_p_q[0] plus the sum of adjoints[t + 1] c_p_q[t]. Each c is 0 but for

        c_mu_mu = 2 alpha,    c_mu_gain = -2 min(e, 0),    c_mu_loss = -2 max(e, 0),
        c_beta_beta = 2 h_beta,    and c_p_beta = h_p for every other p,

    where alpha is the day's alpha_gain or alpha_loss.
    """
    mu, alpha_gain, alpha_loss, beta = point[MU], point[GAIN], point[LOSS], point[BETA]
    variances, mu_path, omega_path = paths[H], paths[H_MU], paths[H_OMEGA]
    gain_path, loss_path, beta_path = paths[H_GAIN], paths[H_LOSS], paths[H_BETA]
    next_adjoints = adjoints[1:]

    sum_z2 = grad_mu = grad_omega = grad_gain = grad_loss = grad_beta = 0.0
    # The Hessian starts from adjoints[0] h_p_q[0], which is 0 for all but these four.
    hess_mu_mu = (alpha_gain + alpha_loss + 2 * beta) * adjoints[0]
    hess_mu_gain = hess_mu_loss = mu * adjoints[0]
    hess_mu_beta = 2 * mu * adjoints[0]
    hess_mu_omega = hess_omega_omega = hess_omega_gain = hess_omega_loss = hess_omega_beta = 0.0
    hess_gain_gain = hess_gain_loss = hess_gain_beta = hess_loss_loss = hess_loss_beta = hess_beta_beta = 0.0

    for t in range(len(residuals)):
        e, inverse_h, adjoint = residuals[t], 1 / variances[t], next_adjoints[t]
        h_mu, h_omega, h_gain, h_loss, h_beta = mu_path[t], omega_path[t], gain_path[t], loss_path[t], beta_path[t]
        e_loss = (e + abs(e)) / 2
        e_gain = e - e_loss
        alpha = alpha_loss if e > 0 else alpha_gain
        z2 = e * e * inverse_h
        l_h = (z2 - 1) * inverse_h / 2
        l_hh = (0.5 - z2) * inverse_h * inverse_h
        l_mu = e * inverse_h
        l_h_mu = -l_mu * inverse_h

        sum_z2 += z2
        grad_mu += l_h * h_mu + l_mu
        grad_omega += l_h * h_omega
        grad_gain += l_h * h_gain
        grad_loss += l_h * h_loss
        grad_beta += l_h * h_beta

        mu_factor = l_hh * h_mu + l_h_mu  # What multiplies h_q throughout the row of mu.
        hess_mu_mu += (mu_factor + l_h_mu) * h_mu + 2 * adjoint * alpha - inverse_h
        hess_mu_omega += mu_factor * h_omega
        hess_mu_gain += mu_factor * h_gain - 2 * adjoint * e_gain
        hess_mu_loss += mu_factor * h_loss - 2 * adjoint * e_loss
        hess_mu_beta += mu_factor * h_beta + adjoint * h_mu

        omega_factor = l_hh * h_omega
        hess_omega_omega += omega_factor * h_omega
        hess_omega_gain += omega_factor * h_gain
        hess_omega_loss += omega_factor * h_loss
        hess_omega_beta += omega_factor * h_beta + adjoint * h_omega

        gain_factor = l_hh * h_gain
        hess_gain_gain += gain_factor * h_gain
        hess_gain_loss += gain_factor * h_loss
        hess_gain_beta += gain_factor * h_beta + adjoint * h_gain

        loss_factor = l_hh * h_loss
        hess_loss_loss += loss_factor * h_loss
        hess_loss_beta += loss_factor * h_beta + adjoint * h_loss

        hess_beta_beta += (l_hh * h_beta + 2 * adjoint) * h_beta

    first = (grad_mu, grad_omega, grad_gain, grad_loss, grad_beta)
    second = (
        (hess_mu_mu, hess_mu_omega, hess_mu_gain, hess_mu_loss, hess_mu_beta),
        (hess_mu_omega, hess_omega_omega, hess_omega_gain, hess_omega_loss, hess_omega_beta),
        (hess_mu_gain, hess_omega_gain, hess_gain_gain, hess_gain_loss, hess_gain_beta),
        (hess_mu_loss, hess_omega_loss, hess_gain_loss, hess_loss_loss, hess_loss_beta),
        (hess_mu_beta, hess_omega_beta, hess_gain_beta, hess_loss_beta, hess_beta_beta),
    )
    for p in range(5):
        gradient[p] = first[p]
        for q in range(5):
            hessian[p, q] = second[p][q]
    return sum_z2


@kernel
def loglik(
    values: Array, starts: Indices, stops: Indices, means: Array, deviations: Array, points: Array
) -> tuple[Array, Array, Array]:
    """The log-likelihood of each of m standardised samples, less its constant, with two derivatives.

    Parameters
    ----------
    values, starts, stops
        Sample i is `values[starts[i]:stops[i]]`.
    means, deviations : shape (m,)
        What `moments` gives. They standardise the samples.
    points : shape (m, 5)
        (mu, omega, alpha_gain, alpha_loss, beta) for each standardised sample.

    Returns
    -------
    value, gradient, hessian : shapes (m,), (m, 5) and (m, 5, 5)
        Not finite for a sample whose deviation is 0.
    """
    count, longest = len(starts), 1
    for row in range(count):
        longest = max(longest, stops[row] - starts[row])
    value, gradient, hessian = np.empty(count), np.empty((count, 5)), np.empty((count, 5, 5))
    buffer, paths, adjoints = np.empty(longest), np.empty((6, longest)), np.empty(longest + 1)
    for row in range(count):
        sample, point = values[starts[row] : stops[row]], points[row]
        size = len(sample)
        residuals = buffer[:size]
        fitted_mean, inverse_deviation = means[row] + deviations[row] * point[MU], 1 / deviations[row]
        for t in range(size):
            residuals[t] = (sample[t] - fitted_mean) * inverse_deviation
        _fill_paths(residuals, point, paths)
        _fill_adjoints(residuals, paths[H], point[BETA], adjoints)
        total = _fill_derivatives(residuals, point, paths, adjoints, gradient[row], hessian[row])
        value[row] = -(total + sum_logs(paths[H, :size])) / 2
    return value, gradient, hessian
