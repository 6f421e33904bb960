r"""The GJR-GARCH(1,1) recursion, run on losses or on innovations.

With :math:`e_t` the loss of day :math:`t` less `mean`, and :math:`h_t` its variance,

.. math:: h_{t+1} = \omega + \alpha_t e_t^2 + \beta h_t,

where :math:`h_0` is `start`, and :math:`\alpha_t` is `alpha_loss` if :math:`e_t > 0` and else `alpha_gain`.
A NaN spreads to all later days.
"""

import math

import numpy as np

from tailexp import Array
from tailexp_builtin.common.kernels.compiler import kernel, recursion_kernel


@recursion_kernel
def sigmas(
    losses: Array, mean: float, start: float, omega: float, alpha_gain: float, alpha_loss: float, beta: float
) -> Array:
    """The standard deviation of each of n losses, and of the one that follows: shape (n + 1,)."""
    path = np.empty(len(losses) + 1)
    for day in range(len(losses)):  # Apart from the recursion, the choice of alpha vectorises and needs no branch.
        e = losses[day] - mean
        path[day + 1] = omega + (alpha_loss if e > 0 else alpha_gain) * e * e
    path[0] = h = start
    for day in range(len(losses)):
        path[day + 1] = h = beta * h + path[day + 1]
    for day in range(len(path)):
        path[day] = math.sqrt(path[day])
    return path


@kernel
def generate(
    innovations: Array, mean: float, start: float, omega: float, alpha_gain: float, alpha_loss: float, beta: float
) -> Array:
    """The losses whose standardised residuals, e/sqrt(h), are `innovations`."""
    losses, h = np.empty(len(innovations)), start
    for day in range(len(innovations)):
        e = innovations[day] * math.sqrt(h)
        losses[day] = mean + e
        alpha = alpha_loss if e > 0 else alpha_gain
        h = omega + alpha * e * e + beta * h
    return losses
