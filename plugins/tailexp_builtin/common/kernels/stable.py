"""The stable density and tail probabilities by Zolotarev's integrals (Nolan, 1997), for alpha other than 1.

At a distance z to the right of zeta = -beta tan(pi alpha/2), let

    y = z^alpha/sqrt(1 + zeta^2),    shift = log(y)/(alpha - 1),    g = exp(shift) V(theta),

with the function V of stable_rule.py. Then, with integrals over the range of the angle theta,

    f(x)     = alpha/(pi |alpha - 1| z) int g exp(-g)
    P(X > x) = 1/pi int exp(-g) if alpha > 1,    and 1/pi int (1 - exp(-g)) if alpha < 1.

V does not depend on z, so neighbouring points share one quadrature rule.
"""

import math

import numpy as np

from tailexp import Array
from tailexp_builtin.common.kernels.compiler import kernel
from tailexp_builtin.common.kernels.stable_rule import MOST_NODES, U_LIMIT, Shape, fill_rule, log_v, negligible_rise
from tailexp_builtin.common.numerics.stable_contour import tangent

LOG_DENSITY, LOG_SURVIVAL, LOG_CDF = range(3)
FAR_LOG_Y = 37  # Beyond this the second term of the tail series, 1/y times the first, is below rounding.
SMALL_G, TERMS = 0.05, 8  # Below this g, exp(-g) is a power series of so many terms.
UNDERFLOW_LOG_G = 6.7  # Beyond this exp(-g) is below the smallest float.
# Shifts share a rule if they lie within the first of these, so that no term of the series overflows, and have no gap
# as wide as the second, across which they would share no nodes.
GROUP_RANGE, GROUP_GAP = 60, 25


def right_of_zeta(z: Array, alpha: float, beta: float) -> Array:
    """The standard stable law at x = zeta + z, for a vector of n positive z and alpha below 2 and other than 1.

    Returns shape (3, n): the rows are log f(x), log P(X > x) and log P(X <= x).
    """
    shape = _shape(alpha, beta)
    _, span, pi_less_span, _ = shape
    log_z = np.log(z)
    log_y = alpha * log_z - math.log1p((beta * tangent(alpha)) ** 2) / 2
    logs = np.zeros((3, len(z)))

    # An empty range (alpha < 1 and beta = -1) means no mass to the right, which the tail formula also gives.
    far = (log_y > FAR_LOG_Y) | (span == 0)
    with np.errstate(divide="ignore"):
        if far.any():  # P(X > x) = tail_constant z^-alpha
            tail_constant = (1 + beta) * math.gamma(alpha) * math.sin(math.pi * min(alpha, 2 - alpha) / 2) / math.pi
            logs[LOG_SURVIVAL, far] = np.log(tail_constant) - alpha * log_z[far]
            logs[LOG_DENSITY, far] = logs[LOG_SURVIVAL, far] + math.log(alpha) - log_z[far]
        shifts = log_y / (alpha - 1)
        near = np.flatnonzero(~far)
        near = near[np.argsort(shifts[near], kind="stable")]
        of_g_exp, of_exp, of_complement = _integrals(shifts[near], shape) / math.pi
        survival, other = (of_exp, of_complement) if alpha > 1 else (of_complement, of_exp)
        logs[LOG_DENSITY, near] = np.log(of_g_exp * abs(alpha / (alpha - 1))) - log_z[near]
        logs[LOG_SURVIVAL, near] = np.log(survival)
        logs[LOG_CDF, near] = np.log(other + pi_less_span / math.pi)  # 1 - survival, without cancellation
    return logs


def _shape(alpha: float, beta: float) -> Shape:
    """The range of the angle, from sums of arctangents in a form that is exactly 0 where a tail turns light."""
    tan = abs(tangent(alpha))
    angle_sum = math.atan2((1 + beta) * tan, 1 - beta * tan**2)  # arctan(tan) + arctan(beta tan)
    supplement = math.atan2((1 + beta) * tan, beta * tan**2 - 1)  # pi less that
    if alpha > 1:
        return alpha, supplement / alpha, ((alpha - 1) * math.pi + angle_sum) / alpha, angle_sum
    angle_difference = math.atan2((1 - beta) * tan, 1 + beta * tan**2)  # arctan(tan) - arctan(beta tan)
    return alpha, angle_sum / alpha, angle_difference / alpha, supplement


@kernel
def _integrals(shifts: Array, shape: Shape) -> Array:
    """The integrals of g exp(-g), exp(-g) and 1 - exp(-g) for each of n rising shifts: shape (3, n).

    At any one shift the nodes of a rule fall into three runs: where g is so large that exp(-g) counts as 0, where
    exp(-g) is computed, and where g is so small that a power series serves for all the nodes together.
    """
    integrals = np.empty((3, len(shifts)))
    g, weights = np.empty(MOST_NODES), np.empty(MOST_NODES)
    lowest_log_v, cutoff = log_v(-U_LIMIT, shape), negligible_rise(shape)
    start = 0
    while start < len(shifts) and shifts[start] + lowest_log_v < UNDERFLOW_LOG_G:
        # shifts[start:stop] share a rule.
        least_shift, stop = shifts[start], start + 1
        limit = min(least_shift + GROUP_RANGE, UNDERFLOW_LOG_G - lowest_log_v)
        while stop < len(shifts) and shifts[stop] < min(limit, shifts[stop - 1] + GROUP_GAP):
            stop += 1
        count, angle_above = fill_rule(least_shift, shifts[stop - 1], lowest_log_v, shape, g, weights)

        # moments[j, n] is the sum of weight g^n/n! from node j on.
        moments = np.zeros((count + 1, TERMS))
        for j in range(count - 1, -1, -1):
            term = weights[j]
            for n in range(TERMS):
                moments[j, n] = moments[j + 1, n] + term
                term *= g[j] / (n + 1)

        first, lowest_g = 0, math.exp(least_shift + lowest_log_v)
        for i in range(start, stop):
            factor = math.exp(shifts[i] - least_shift)  # At this shift, node j has g[j] * factor.

            # Large g. The shifts rise, so a node that has dropped out stays out.
            while first < count - 1 and (g[first] - lowest_g) * factor > cutoff:
                angle_above += weights[first]
                first += 1
            of_g_exp, of_exp, of_complement = 0.0, 0.0, angle_above

            # Moderate g.
            j = first
            while j < count and g[j] * factor > SMALL_G:
                term = weights[j] * math.exp(-g[j] * factor)
                of_g_exp += term * g[j] * factor
                of_exp += term
                of_complement += weights[j] - term
                j += 1

            # Small g. The nth term of 1 - exp(-g) is -(-g)^n/n!, and that of g exp(-g) is n times as much.
            of_exp += moments[j, 0]
            signed_power = -1.0
            for n in range(1, TERMS):
                signed_power *= -factor
                term = signed_power * moments[j, n]
                of_g_exp += n * term
                of_exp -= term
                of_complement += term
            integrals[0, i], integrals[1, i], integrals[2, i] = of_g_exp, of_exp, of_complement
        start = stop

    span = shape[1]
    for i in range(start, len(shifts)):  # exp(-g) underflows at every angle.
        integrals[0, i], integrals[1, i], integrals[2, i] = 0.0, 0.0, span
    return integrals
