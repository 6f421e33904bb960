"""The recursions of the power, exponential and score-driven volatility models, run on losses or on innovations.

Each takes n `values`. They are residuals e (losses less their mean), or with `are_innovations` standardised residuals
z = e/sigma. Each returns the sigma of every period and of the one that follows: shape (n + 1,).
"""

import math

import numpy as np

from tailexp import Array
from tailexp_builtin.common.kernels.compiler import kernel


@kernel
def power_sigmas(
    values: Array,
    are_innovations: bool,
    sigma: float,
    omega: float,
    alpha_gain: float,
    alpha_loss: float,
    beta: float,
    delta: float,
) -> Array:
    """sigma'^delta = omega + alpha |e|^delta + beta sigma^delta, where alpha is that of a loss if e > 0."""
    sigmas, powered = np.empty(len(values) + 1), sigma**delta
    sigmas[0] = sigma
    for t in range(len(values)):
        e = values[t] * sigma if are_innovations else values[t]
        alpha = alpha_loss if e > 0 else alpha_gain
        if delta == 1:
            sigma = powered = omega + alpha * abs(e) + beta * powered
        else:
            powered = omega + alpha * abs(e) ** delta + beta * powered
            sigma = powered ** (1 / delta)
        sigmas[t + 1] = sigma
    return sigmas


@kernel
def exponential_sigmas(
    values: Array,
    are_innovations: bool,
    sigma: float,
    constant: float,
    alpha_gain: float,
    alpha_loss: float,
    beta: float,
    largest_shock: float,
) -> Array:
    """log sigma'^2 = constant + alpha min(|z|, largest_shock) + beta log sigma^2, with alpha by the sign of z."""
    sigmas, log_variance = np.empty(len(values) + 1), 2 * math.log(sigma)
    sigmas[0] = sigma
    for t in range(len(values)):
        z = values[t] if are_innovations else values[t] / sigma
        alpha = alpha_loss if z > 0 else alpha_gain
        log_variance = constant + alpha * min(abs(z), largest_shock) + beta * log_variance
        sigmas[t + 1] = sigma = math.exp(log_variance / 2)
    return sigmas


@kernel
def score_driven_sigmas(
    values: Array,
    are_innovations: bool,
    state: Array,
    omega: float,
    alpha: float,
    gamma: float,
    beta: float,
    slow_alpha: float,
    slow_beta: float,
    df: float,
) -> Array:
    """log sigma = omega + fast + slow, as `volatility=beta_t_egarch` defines them. `state` is (fast, slow).

    `state` is left at its value after the last period.
    """
    sigmas, fast, slow = np.empty(len(values) + 1), state[0], state[1]
    for t in range(len(values)):
        sigmas[t] = math.exp(omega + fast + slow)
        z = values[t] if are_innovations else values[t] / sigmas[t]
        shock = (df + 1) * z * z / (df - 2 + z * z)  # the score, plus 1
        fast = beta * fast + alpha * (shock - 1) + gamma * math.copysign(shock, z)
        slow = slow_beta * slow + slow_alpha * (shock - 1)
    sigmas[-1] = math.exp(omega + fast + slow)
    state[0], state[1] = fast, slow
    return sigmas


@kernel
def momentum_scores(standardised: Array, momentum: float, decay: float, largest: float) -> Array:
    """s[0] = 0 and s[t + 1] = decay s[t] + z[t], where z = `standardised` exp(-momentum s), cut off at +-`largest`."""
    scores = np.zeros(len(standardised) + 1)
    for t in range(len(standardised)):
        z = standardised[t] * math.exp(-momentum * scores[t])
        scores[t + 1] = decay * scores[t] + min(max(z, -largest), largest)
    return scores
