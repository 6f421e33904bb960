"""The stable density and tail probabilities by Zolotarev's integrals (Nolan, 1997), for alpha other than 1.

At a distance z to the right of zeta = -beta tan(pi alpha/2), let g = z^k V(theta) with k = alpha/(alpha - 1). Then

    f = |k|/(pi z) int g exp(-g),    P(X > x) = 1/pi int exp(-g),  or of 1 - exp(-g) if alpha < 1.

V does not depend on z, so neighbouring points share one quadrature rule. It is laid out in u, the logit of the
angle, signed so that V rises with it: both ends of the range are then resolved to full relative precision.
"""

import math

import numpy as np

from tailexp import Array
from tailexp_builtin.common.kernels.compiler import kernel

NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)
WIDTH, RISE = 0.75, 1.5  # The most that a panel spans in u, and in log V.
END, PANELS = 600.0, 2400
SMALL, TERMS = 0.05, 8  # Below this g, exp(-g) is a series of so many terms.
LARGE = 30.0  # exp(-LARGE) is negligible.

# alpha, the range of the angle, pi less that range, pi less alpha times that range
Shape = tuple[float, float, float, float]


def right_of_zeta(z: Array, alpha: float, beta: float) -> Array:
    """Rows of log f, log P(X > x) and log P(X <= x), at x = zeta + z for z > 0."""
    slope = abs(tangent(alpha))
    # Sums of arctangents, in a form that is exactly 0 where a tail turns light.
    angle = math.atan2((1 + beta) * slope, 1 - beta * slope**2)
    rest = math.atan2((1 + beta) * slope, beta * slope**2 - 1)
    if alpha > 1:
        shape = alpha, rest / alpha, ((alpha - 1) * math.pi + angle) / alpha, angle
    else:
        shape = alpha, angle / alpha, math.atan2((1 - beta) * slope, 1 + beta * slope**2) / alpha, rest
    log_z = np.log(z)
    log_y = alpha * log_z - math.log1p((beta * slope) ** 2) / 2
    result = np.zeros((3, len(z)))

    # So far out, the second term of the tail series is below rounding.
    far = (log_y > 37) | (shape[1] == 0)
    with np.errstate(divide="ignore"):
        if far.any():
            weight = (1 + beta) * math.gamma(alpha) * math.sin(math.pi * min(alpha, 2 - alpha) / 2) / math.pi
            result[1, far] = np.log(weight) - alpha * log_z[far]
            result[0, far] = result[1, far] + math.log(alpha) - log_z[far]
        near = np.flatnonzero(~far)
        near = near[np.argsort(log_y[near] / (alpha - 1), kind="stable")]
        peak, kept, lost = _integrals(log_y[near] / (alpha - 1), shape) / math.pi
        outer, inner = (kept, lost) if alpha > 1 else (lost, kept)
        result[0, near] = np.log(peak * abs(alpha / (alpha - 1))) - log_z[near]
        result[1, near] = np.log(outer)
        result[2, near] = np.log(inner + shape[2] / math.pi)
    return result


def tangent(alpha: float) -> float:
    """tan(pi alpha/2), to full precision near 1 and 2."""
    if alpha > 1.5:
        return math.tan(math.pi * (alpha - 2) / 2)
    return 1 / math.tan(math.pi * (1 - alpha) / 2)


@kernel
def _log_v(u: float, shape: Shape) -> float:
    """log V. Each sine takes the smaller of its angle and the supplement, both formed without cancellation."""
    alpha, span, gap, stretched_gap = shape
    odds = math.exp(u if alpha < 1 else -u)
    b = span / (1 + odds)
    a = b * odds
    first = math.sin(min(b, gap + a))
    second = math.sin(min(alpha * a, stretched_gap + alpha * b))
    third = math.sin(min(alpha * a + b, gap + (1 - alpha) * a if alpha < 1 else stretched_gap + (alpha - 1) * b))
    return alpha / (alpha - 1) * math.log(first / second) + math.log(third / first)


@kernel
def _ceiling(shape: Shape) -> float:
    """How far g must rise to stop mattering: further if the power tail is faint, as near alpha = 2 or |beta| = 1."""
    weight = shape[3] if shape[0] > 1 else shape[2]
    return LARGE - math.log(weight) if 0 < weight < 1 else LARGE


@kernel
def _lay_rule(least: float, most: float, floor: float, shape: Shape, g: Array, weights: Array) -> tuple[int, float]:
    """Fill in a rule that serves log g = s + log V for s from `least` to `most`; `g` falls, and is that of `least`.

    `floor` is the lowest log V. Returns the number of nodes, and the range of the angle above them.
    """
    span, target = shape[1], math.log(_ceiling(shape) + math.exp(least + floor)) - least
    low, u, v = -END, END, _log_v(END, shape)
    while u - low > 1e-13 and (v > target + 1 or u - low > 1):
        middle = (low + u) / 2
        found = _log_v(middle, shape)
        if found > target:
            u, v = middle, found
        else:
            low = middle
    above, below = span / (1 + math.exp(u)), span / (1 + math.exp(-u))
    count, width, peak = 0, WIDTH, 0.0
    while count < len(g) - len(NODES) and u > -END:
        lower = _log_v(u - width, shape)
        if v - lower > RISE and width > 1e-13:
            width *= max(0.01, 0.85 * RISE / (v - lower))
            continue
        for node in range(len(NODES)):
            at = u - width * (1 + NODES[node]) / 2
            odds = math.exp(-abs(at))
            g[count] = math.exp(least + _log_v(at, shape))
            weights[count] = WEIGHTS[node] * width / 2 * span * odds / ((1 + odds) * (1 + odds))
            count += 1
        u -= width
        left, last = span / (1 + math.exp(-u)), math.exp(most + lower)
        peak = max(peak, weights[count - 1] * last * math.exp(-last))
        if left * last < 1e-11 * peak or (lower - floor < 1e-9 and left < 1e-12 * below):
            break
        width, v = min(WIDTH, width * 0.85 * RISE / max(v - lower, 0.3)), lower
    g[count], weights[count] = 0.0, span / (1 + math.exp(-u))
    if most + floor > -LARGE:  # In a light tail g levels off above 0.
        g[count] = math.exp(least + floor)
    return count + 1, above


@kernel
def _integrals(shifts: Array, shape: Shape) -> Array:
    """The integrals of g exp(-g), exp(-g) and 1 - exp(-g), where log g = shift + log V, for rising shifts."""
    result = np.empty((3, len(shifts)))
    g, weights = np.empty(PANELS * len(NODES)), np.empty(PANELS * len(NODES))
    floor, ceiling = _log_v(-END, shape), _ceiling(shape)
    start = 0
    while start < len(shifts) and shifts[start] + floor < 6.7:
        least, stop = shifts[start], start + 1
        while stop < len(shifts) and shifts[stop] < min(least + 60, shifts[stop - 1] + 25, 6.7 - floor):
            stop += 1
        count, above = _lay_rule(least, shifts[stop - 1], floor, shape, g, weights)

        # moments[j, n] sums weight g^n/n! from node j on: the small g of any point then cost one series.
        moments = np.zeros((count + 1, TERMS))
        for j in range(count - 1, -1, -1):
            term = weights[j]
            for n in range(TERMS):
                moments[j, n] = moments[j + 1, n] + term
                term *= g[j] / (n + 1)

        first, lowest = 0, math.exp(least + floor)
        for i in range(start, stop):
            factor = math.exp(shifts[i] - least)
            while first < count - 1 and (g[first] - lowest) * factor > ceiling:
                above += weights[first]
                first += 1
            peak, kept, lost, j = 0.0, 0.0, above, first
            while j < count and g[j] * factor > SMALL:
                share = weights[j] * math.exp(-g[j] * factor)
                peak += share * g[j] * factor
                kept += share
                lost += weights[j] - share
                j += 1
            kept += moments[j, 0]
            power = -1.0
            for n in range(1, TERMS):
                power *= -factor
                term = power * moments[j, n]
                peak += n * term
                kept -= term
                lost += term
            result[0, i], result[1, i], result[2, i] = peak, kept, lost
        start = stop
    for i in range(start, len(shifts)):  # exp(-g) underflows at every angle.
        result[0, i], result[1, i], result[2, i] = 0.0, 0.0, shape[1]
    return result
