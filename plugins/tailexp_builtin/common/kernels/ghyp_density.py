"""The generalised hyperbolic density at mu = 0, and its table on panels.

With alpha^2 = kappa^2 + beta^2, r^2 = delta^2 + y^2, and the scaled log Bessel function k of bessel.py,

    log f(y) = H(lam - 1/2, r, alpha) - H(lam, delta, kappa) - (alpha r - beta y - delta kappa) - log(2 pi)/2,
    H(nu, r, alpha) = nu log(r/alpha) + k(nu, r alpha).

delta and kappa must be positive: a tiny number stands for the limit at 0.
"""

import math

import numpy as np

from tailexp import Array
from tailexp_builtin.common.kernels.bessel import log_bessel, log_bessels
from tailexp_builtin.common.kernels.compiler import kernel

LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
LARGEST_R = 1e150  # A little beyond this, r^2 overflows.

FARTHEST, MOST_PANELS = 1e60, 2000  # A table ends at this y, or with so many panels, whatever is left of the tail.
CUSP_MASS = 1e-11  # About so much probability next to y = 0 need not be resolved.
# The change of log f across a panel: the most allowed, and the aim after a rejected panel and after an accepted one.
MOST_CHANGE, RETRY_CHANGE, NEXT_CHANGE = 7, 4, 5


@kernel
def decay(y: float, r: float, alpha: float, beta: float, delta: float, kappa: float) -> float:
    """alpha r - beta y - delta kappa, which would cancel far out and near the normal limit.

    The vectors (beta, kappa) and (y, delta) have the lengths alpha and r. So Lagrange's identity,
    (alpha r)^2 = dot^2 + cross^2 for their dot and cross products, gives alpha r - dot = cross^2/(alpha r + dot).
    """
    dot, cross = beta * y + delta * kappa, kappa * y - beta * delta
    total = alpha * r + abs(dot)
    return total if dot <= 0 else cross * cross / total


@kernel
def _log_constant(lam: float, delta: float, kappa: float) -> float:
    return lam * math.log(delta / kappa) + log_bessel(lam, delta * kappa) + LOG_ROOT_TWO_PI


@kernel
def log_density(ys: Array, lam: float, delta: float, kappa: float, beta: float) -> Array:
    """log f at each of a vector `ys`: -inf from `LARGEST_R` on, and NaN at NaN."""
    alpha, nu = math.hypot(kappa, beta), lam - 0.5
    logs = np.empty(len(ys))
    constant = _log_constant(lam, delta, kappa)
    for i in range(len(ys)):
        r = math.hypot(delta, ys[i])
        if r < LARGEST_R:
            h = nu * math.log(r / alpha) + log_bessel(nu, r * alpha)
            logs[i] = h - decay(ys[i], r, alpha, beta, delta, kappa) - constant
        else:
            logs[i] = -r * math.inf  # The product keeps a NaN.
    return logs


@kernel
def _widest_panel(y: float, finest: float) -> float:
    """The widest panel from y to the right with neither end more than three times as far from 0 as the other.

    Next to 0 a panel may be `finest` wide, and one that comes from the left ends there.
    """
    if y >= 0:
        return max(2 * y, finest)
    return -y if -y <= finest else -2 * y / 3


@kernel
def tabulate_tail(
    lam: float,
    delta: float,
    kappa: float,
    beta: float,
    centre: float,
    spread: float,
    log_tolerance: float,
    nodes: Array,
) -> tuple[Array, Array]:
    """The density to the right of `centre`, on panels so narrow that a polynomial fits each.

    A panel spans a bounded change of log f. Panels also shrink towards y = 0, where a small delta leaves a cusp.

    Parameters
    ----------
    spread
        The rough width of the law, in the units of y.
    log_tolerance
        The table ends where the rest of the tail adds about exp(log_tolerance) spreads to the mean.
    nodes : shape (k,)
        The rising points in (-1, 1) at which each panel is evaluated.

    Returns
    -------
    edges, densities : shapes (panels + 1,) and (panels, k)
    """
    # For delta = 0 the cusp is a term |y|^(2 lam - 1), whose mass within c of 0 is of the order c^(2 lam).
    cusp = CUSP_MASS ** (0.5 / lam) * min(1.0, 1 / math.hypot(kappa, beta)) if lam > 0 else 0.0
    finest = max(delta, cusp)
    edges, densities = np.empty(MOST_PANELS + 1), np.empty((MOST_PANELS, len(nodes)))
    edges[0], width, count = centre, 2 * spread, 0
    alpha, nu, constant = math.hypot(kappa, beta), lam - 0.5, _log_constant(lam, delta, kappa)
    ys, zs, logs = np.empty(len(nodes)), np.empty(len(nodes)), np.empty(len(nodes))
    while count < MOST_PANELS:
        y = edges[count]
        width = min(width, _widest_panel(y, finest))
        for i in range(len(nodes)):  # `log_density`, but with one Bessel sum for the whole panel.
            ys[i] = y + width * (nodes[i] + 1) / 2
            zs[i] = alpha * math.sqrt(delta * delta + ys[i] * ys[i])
        log_bessels(nu, zs, logs)
        lowest, highest = math.inf, -math.inf
        for i in range(len(nodes)):
            r = zs[i] / alpha
            logs[i] += nu * math.log(r / alpha) - decay(ys[i], r, alpha, beta, delta, kappa) - constant
            lowest, highest = min(lowest, logs[i]), max(highest, logs[i])
        change = highest - lowest
        can_shrink = width > 1e-13 * abs(y) and max(abs(y), abs(y + width)) > cusp
        if change > MOST_CHANGE and can_shrink:
            width *= max(RETRY_CHANGE / change, 0.1)
            continue
        for i in range(len(nodes)):
            densities[count, i] = math.exp(logs[i])
        count += 1
        edges[count] = y + width

        # The rest of the tail has a mass of about f distance, and adds about f distance^2 to the mean.
        distance = edges[count] - centre + spread
        falling = logs[-1] < logs[0]
        if edges[count] > FARTHEST or (falling and logs[-1] + math.log(distance * distance / spread) < log_tolerance):
            break
        width *= min(3.0, NEXT_CHANGE / max(change, 1.0))
    return edges[: count + 1].copy(), densities[:count].copy()
