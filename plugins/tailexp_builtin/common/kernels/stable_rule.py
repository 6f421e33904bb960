"""The function V of Zolotarev's integrals, and a quadrature rule that follows it. stable.py has the integrals.

The angle theta runs from -theta0 to pi/2, where theta0 = arctan(beta tan(pi alpha/2))/alpha. With its distances from
the two ends, a = theta + theta0 and b = pi/2 - theta,

    V = (sin b/sin(alpha a))^(alpha/(alpha - 1)) sin(alpha a + b)/sin b.

The rule is laid out in u, which is log(a/b) if alpha < 1 and else log(b/a). V rises with u, and both ends of the
range are resolved to full relative precision. The integrands are functions of g = exp(shift) V.
"""

import math

import numpy as np

from tailexp import Array
from tailexp_builtin.common.kernels.compiler import kernel

# (alpha, span, pi - span, pi - alpha span), where span = a + b is the length of the angle's range.
# The two differences are passed in because they cannot be recovered accurately where they are small.
Shape = tuple[float, float, float, float]

NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)
MOST_NODES = 2400 * len(NODES)
U_LIMIT = 600.0  # Stands for an infinite u; exp(u) is still a float.
MAX_WIDTH, MAX_RISE = 0.75, 1.5  # The most that a panel spans in u, and in log V.
LEAST_WIDTH = 1e-13  # In u: about the spacing of floats at U_LIMIT.
SAFETY = 0.85  # A panel aims at this share of MAX_RISE, so that few are rejected.
LARGE = 30.0  # exp(-LARGE) is negligible.


@kernel
def log_v(u: float, shape: Shape) -> float:
    """log V. Each sine takes the smaller of its angle and the supplement, both formed without cancellation."""
    alpha, span, pi_less_span, pi_less_alpha_span = shape
    a_over_b = math.exp(u if alpha < 1 else -u)
    b = span / (1 + a_over_b)
    a = b * a_over_b
    sin_b = math.sin(min(b, pi_less_span + a))
    sin_alpha_a = math.sin(min(alpha * a, pi_less_alpha_span + alpha * b))
    supplement = pi_less_span + (1 - alpha) * a if alpha < 1 else pi_less_alpha_span + (alpha - 1) * b
    sin_sum = math.sin(min(alpha * a + b, supplement))
    return alpha / (alpha - 1) * math.log(sin_b / sin_alpha_a) + math.log(sin_sum / sin_b)


@kernel
def negligible_rise(shape: Shape) -> float:
    """How far g must rise above its lowest value for exp(-g) to stop mattering.

    That is further if a power tail is faint, as it is near alpha = 2 or |beta| = 1.
    """
    alpha, _, pi_less_span, pi_less_alpha_span = shape
    tail_weight = pi_less_alpha_span if alpha > 1 else pi_less_span
    return LARGE - math.log(tail_weight) if 0 < tail_weight < 1 else LARGE


@kernel
def fill_rule(
    least_shift: float, most_shift: float, lowest_log_v: float, shape: Shape, g: Array, weights: Array
) -> tuple[int, float]:
    """Fill in a rule for integrals over the angle that serves every shift from `least_shift` to `most_shift`.

    Gauss-Legendre panels run down in u from where exp(-g) starts to matter, and one last node stands for all the
    angle below them.

    Parameters
    ----------
    lowest_log_v
        log V at u = -U_LIMIT.
    g, weights : shape (MOST_NODES,)
        Filled with each node's g at `least_shift`, which falls from node to node, and with its weight.

    Returns
    -------
    count
        The number of nodes.
    angle_above
        The length of the range above the first panel, on which exp(-g) counts as 0.
    """
    span = shape[1]

    # Bisect for the top of the rule: a u at which log V is just above the target.
    target = math.log(negligible_rise(shape) + math.exp(least_shift + lowest_log_v)) - least_shift
    low, u, log_v_top = -U_LIMIT, U_LIMIT, log_v(U_LIMIT, shape)
    while u - low > LEAST_WIDTH and (log_v_top > target + 1 or u - low > 1):
        middle = (low + u) / 2
        log_v_middle = log_v(middle, shape)
        if log_v_middle > target:
            u, log_v_top = middle, log_v_middle
        else:
            low = middle
    angle_above, angle_below = span / (1 + math.exp(u)), span / (1 + math.exp(-u))

    # Each panel runs from u down to u - width. `largest_term` is that of the density's integral at `most_shift`.
    count, width, largest_term = 0, MAX_WIDTH, 0.0
    while count < len(g) - len(NODES) and u > -U_LIMIT:
        log_v_bottom = log_v(u - width, shape)
        rise = log_v_top - log_v_bottom
        if rise > MAX_RISE and width > LEAST_WIDTH:
            width *= max(0.01, SAFETY * MAX_RISE / rise)
            continue
        for node in range(len(NODES)):
            u_node = u - width * (1 + NODES[node]) / 2
            odds = math.exp(-abs(u_node))  # |dtheta/du| = span odds/(1 + odds)^2
            g[count] = math.exp(least_shift + log_v(u_node, shape))
            weights[count] = WEIGHTS[node] * width / 2 * span * odds / ((1 + odds) * (1 + odds))
            count += 1
        u -= width

        # Stop when the angle that is left can add nothing at any shift, or when V has levelled off on it.
        angle_left, largest_g_left = span / (1 + math.exp(-u)), math.exp(most_shift + log_v_bottom)
        largest_term = max(largest_term, weights[count - 1] * largest_g_left * math.exp(-largest_g_left))
        if angle_left * largest_g_left < 1e-11 * largest_term:
            break
        if log_v_bottom - lowest_log_v < 1e-9 and angle_left < 1e-12 * angle_below:
            break
        width = min(MAX_WIDTH, width * SAFETY * MAX_RISE / max(rise, 0.3))
        log_v_top = log_v_bottom

    g[count], weights[count] = 0.0, span / (1 + math.exp(-u))
    if most_shift + lowest_log_v > -LARGE:  # In a light tail g levels off above 0.
        g[count] = math.exp(least_shift + lowest_log_v)
    return count + 1, angle_above
