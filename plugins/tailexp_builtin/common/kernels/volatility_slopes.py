"""The recursions of volatility_filters.py, with their derivatives, on a sample of mean 0 and variance 1.

Each kernel takes the residuals `e` (the sample less mu) and a `point`, whose first entry is mu. It fills in
`inverse_sigmas[t]`, and `slopes[p, t]`, the derivative of log sigma[t] in entry p of the point. It returns the sum of
log sigma[t]. A subscript is a derivative: `s_beta` is ds/dbeta. `work` is scratch space of six rows.
"""

import math

import numpy as np

from tailexp import Array
from tailexp_builtin.common.kernels.compiler import kernel, recursion_kernel
from tailexp_builtin.common.kernels.logarithm import sum_logs, take_logs

# |e| has a corner wherever mu meets a loss, and a search would stall on those. So it is sqrt(e^2 + ROUNDING^2) here.
ROUNDING = 0.01
MEAN_SIZE = math.sqrt(2 / math.pi)  # of a standard normal variable


@recursion_kernel
def power_slopes(e: Array, point: Array, free_delta: bool, inverse_sigmas: Array, slopes: Array, work: Array) -> float:
    """The point is (mu, omega, alpha_gain, alpha_loss, share, delta), and with s = sigma^delta,

        s[0] = 1,    s[t + 1] = omega + alpha_gain gain[t] + alpha_loss loss[t] + beta s[t].

    Here `loss` is |e|^delta if e > 0 and else 0, and `gain` the reverse. So that the persistence is at most 1,
    beta = share (1 - moment (alpha_gain + alpha_loss)/2), where moment = 0.6 + 0.2 delta stands for E|z|^delta.
    """
    omega, alpha_gain, alpha_loss, share, delta = point[1], point[2], point[3], point[4], point[5]
    size, moment, mean_alpha = len(e), 0.6 + 0.2 * delta, (alpha_gain + alpha_loss) / 2
    beta = share * (1 - moment * mean_alpha)
    beta_alpha, beta_share, beta_delta = -share * moment / 2, 1 - moment * mean_alpha, -0.2 * share * mean_alpha
    gains, losses, news_mu, news_delta, powered = work[0], work[1], work[2], work[3], work[4][:size]

    # The news of each period, which needs no recursion.
    if free_delta:
        for t in range(size):
            length = math.sqrt(e[t] * e[t] + ROUNDING**2)
            log_length, loss_part = math.log(length), (1 + e[t] / length) / 2
            whole, alpha = math.exp(delta * log_length), alpha_gain + (alpha_loss - alpha_gain) * loss_part
            gains[t], losses[t] = whole * (1 - loss_part), whole * loss_part
            turn = (alpha_loss - alpha_gain) * ROUNDING**2 / (2 * length)
            news_mu[t] = -whole * (alpha * delta * e[t] + turn) / (length * length)
            news_delta[t] = alpha * whole * log_length
    elif delta == 1:
        for t in range(size):
            length = math.sqrt(e[t] * e[t] + ROUNDING**2)
            gains[t], losses[t] = (length - e[t]) / 2, (length + e[t]) / 2
            news_mu[t] = (alpha_gain * gains[t] - alpha_loss * losses[t]) / length
    else:
        for t in range(size):
            e_loss = (e[t] + abs(e[t])) / 2
            e_gain = e[t] - e_loss
            gains[t], losses[t] = e_gain * e_gain, e_loss * e_loss
            news_mu[t] = -2 * (alpha_gain * e_gain + alpha_loss * e_loss)

    s, s_mu, s_omega, s_gain, s_loss, s_share = 1.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for t in range(size):
        powered[t], slopes[0, t], slopes[1, t] = s, s_mu, s_omega
        slopes[2, t], slopes[3, t], slopes[4, t] = s_gain, s_loss, s_share
        s_mu = beta * s_mu + news_mu[t]
        s_omega = beta * s_omega + 1
        s_gain = beta * s_gain + (gains[t] + beta_alpha * s)
        s_loss = beta * s_loss + (losses[t] + beta_alpha * s)
        s_share = beta * s_share + beta_share * s
        s = beta * s + (omega + alpha_gain * gains[t] + alpha_loss * losses[t])
    if free_delta:
        s_delta = 0.0
        for t in range(size):
            slopes[5, t] = s_delta
            s_delta = beta * s_delta + news_delta[t] + beta_delta * powered[t]

    # From s to log sigma = log(s)/delta.
    factors = work[5]
    for t in range(size):
        factors[t] = 1 / (delta * powered[t])
    for p in range(5 + free_delta):
        row = slopes[p]
        for t in range(size):
            row[t] *= factors[t]
    if free_delta:
        logs = gains[:size]  # The gains and losses have served, and lend their room.
        for t in range(size):
            logs[t] = powered[t]
        take_logs(logs, losses)
        for t in range(size):
            inverse_sigmas[t] = math.exp(-logs[t] / delta)
            slopes[5, t] -= logs[t] / delta**2
    elif delta == 1:
        for t in range(size):
            inverse_sigmas[t] = factors[t]
    else:
        for t in range(size):
            inverse_sigmas[t] = math.sqrt(2 * factors[t])
    return sum_logs(powered) / delta if math.isfinite(s) else math.nan


@kernel
def exponential_slopes(
    e: Array, point: Array, largest_shock: float, inverse_sigmas: Array, slopes: Array, work: Array
) -> float:
    """The point is (mu, omega, alpha_gain, alpha_loss, beta), and with h = log sigma, half the log variance,

        h[0] = 0,    2 h[t + 1] = omega + alpha_gain (gain - m) + alpha_loss (loss - m) + 2 beta h[t].

    Here `loss` is max(z, 0) and `gain` max(-z, 0), both cut off at `largest_shock`, and m is their normal mean.
    """
    omega, alpha_gain, alpha_loss, beta = point[1], point[2], point[3], point[4]
    size, mean_part = len(e), MEAN_SIZE / 2
    gains, losses, news, news_mu = work[0], work[1], work[2], work[3]
    for t in range(size):  # In units of e. The recursion divides them by sigma.
        length = math.sqrt(e[t] * e[t] + ROUNDING**2)
        gains[t], losses[t] = (length - e[t]) / 2, (length + e[t]) / 2
        news[t] = (alpha_gain * gains[t] + alpha_loss * losses[t]) / 2
        news_mu[t] = (alpha_gain * gains[t] - alpha_loss * losses[t]) / (2 * length)
    constant = (omega - (alpha_gain + alpha_loss) * mean_part) / 2
    total = h = h_mu = h_omega = h_gain = h_loss = h_beta = 0.0
    for t in range(size):
        slopes[0, t], slopes[1, t], slopes[2, t], slopes[3, t], slopes[4, t] = h_mu, h_omega, h_gain, h_loss, h_beta
        inverse_sigmas[t] = scale = math.exp(-h)
        total += h
        if (gains[t] + losses[t]) * scale > largest_shock:  # The shock then no longer depends on sigma or mu.
            scale = largest_shock / (gains[t] + losses[t])
            memory, direct = beta, 0.0
        else:
            memory, direct = beta - news[t] * scale, news_mu[t] * scale
        h_mu = memory * h_mu + direct
        h_omega = memory * h_omega + 0.5
        h_gain = memory * h_gain + (gains[t] * scale - mean_part) / 2
        h_loss = memory * h_loss + (losses[t] * scale - mean_part) / 2
        h_beta = memory * h_beta + h
        h = (constant + beta * h) + news[t] * scale
    return total


@kernel
def score_driven_slopes(e: Array, point: Array, inverse_sigmas: Array, slopes: Array) -> float:
    """The point is (mu, omega, alpha, gamma, beta, slow_alpha, slow_beta, 1/df), and log sigma = omega + fast + slow.

    Both components start at 0. With shock = (df + 1) z^2/(df - 2 + z^2), which is the score plus 1,

        fast' = beta fast + alpha (shock - 1) + gamma sign(z) shock,    slow' = slow_beta slow + slow_alpha (shock - 1).
    """
    omega, alpha, gamma, beta, slow_alpha, slow_beta = point[1], point[2], point[3], point[4], point[5], point[6]
    df, total, fast, slow = 1 / point[7], 0.0, 0.0, 0.0
    # The derivatives of the components and of the shock, in each of the eight entries.
    fast_slopes, slow_slopes, shock_slopes = np.zeros(8), np.zeros(8), np.zeros(8)
    for t in range(len(e)):
        log_sigma = omega + fast + slow
        inverse_sigmas[t] = scale = math.exp(-log_sigma)
        total += log_sigma
        z = e[t] * scale
        weight, sign = 1 / (df - 2 + z * z), 1.0 if z > 0 else -1.0
        shock = (df + 1) * z * z * weight
        shock_z = 2 * (df + 1) * (df - 2) * z * weight * weight
        reaction = alpha + gamma * sign
        for p in range(8):
            slopes[p, t] = slope = fast_slopes[p] + slow_slopes[p] + (p == 1)
            shock_slopes[p] = -shock_z * z * slope
        shock_slopes[0] -= shock_z * scale
        shock_slopes[7] -= df * df * (z * z - shock) * weight
        for p in range(8):
            fast_slopes[p] = beta * fast_slopes[p] + reaction * shock_slopes[p]
            slow_slopes[p] = slow_beta * slow_slopes[p] + slow_alpha * shock_slopes[p]
        fast_slopes[2] += shock - 1
        fast_slopes[3] += sign * shock
        fast_slopes[4] += fast
        slow_slopes[5] += shock - 1
        slow_slopes[6] += slow
        fast = beta * fast + reaction * shock - alpha
        slow = slow_beta * slow + slow_alpha * (shock - 1)
    return total
