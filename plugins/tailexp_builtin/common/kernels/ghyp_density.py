"""The generalised hyperbolic density at mu = 0, and its table on panels.

With kappa^2 = alpha^2 - beta^2, r^2 = delta^2 + y^2 and H(nu, r, a) = nu log(r/a) + k(nu, r a) (see bessel.py),

    log f(y) = H(lam - 1/2, r, alpha) - H(lam, delta, kappa) - (alpha r - beta y - delta kappa) - log(2 pi)/2.
"""

import math

import numpy as np

from tailexp import Array
from tailexp_builtin.common.kernels.bessel import log_bessel
from tailexp_builtin.common.kernels.compiler import kernel

LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
FARTHEST = 1e60
MOST_PANELS = 2000


@kernel
def decay(y: float, r: float, alpha: float, beta: float, delta: float, kappa: float) -> float:
    """alpha r - beta y - delta kappa, by Lagrange's identity where it cancels: far out, and near the normal limit."""
    along, across = beta * y + delta * kappa, kappa * y - beta * delta
    apart = alpha * r + abs(along)
    return apart if along <= 0 else across * across / apart


@kernel
def log_density(ys: Array, lam: float, delta: float, kappa: float, beta: float) -> Array:
    alpha, nu, values = math.hypot(kappa, beta), lam - 0.5, np.empty(len(ys))
    constant = lam * math.log(delta / kappa) + log_bessel(lam, delta * kappa) + LOG_ROOT_TWO_PI
    for i in range(len(ys)):
        r = math.hypot(delta, ys[i])
        if r < 1e150:
            height = nu * math.log(r / alpha) + log_bessel(nu, r * alpha)
            values[i] = height - decay(ys[i], r, alpha, beta, delta, kappa) - constant
        else:
            values[i] = -r * math.inf
    return values


@kernel
def march(
    lam: float, delta: float, kappa: float, beta: float, centre: float, spread: float, depth: float, nodes: Array
) -> tuple[Array, Array]:
    """Panel edges from `centre` to the right until `depth` is left of the mean, and the density at their `nodes`.

    A polynomial fits each panel: it spans a bounded change of log f, and shrinks towards the cusp at y = 0.
    """
    cusp = 1e-11 ** (0.5 / lam) * min(1.0, 1 / math.hypot(kappa, beta)) if lam > 0 else 0.0
    finest = max(delta, cusp)
    edges, heights = np.empty(MOST_PANELS + 1), np.empty((MOST_PANELS, len(nodes)))
    edges[0], width, count = centre, 2 * spread, 0
    while count < MOST_PANELS:
        y = edges[count]
        width = min(width, max(2 * y, finest) if y >= 0 else -y if -y <= finest else -2 * y / 3)
        logs = log_density(y + width * (nodes + 1) / 2, lam, delta, kappa, beta)
        change = logs.max() - logs.min()
        if change > 7 and width > 1e-13 * abs(y) and max(abs(y), abs(y + width)) > cusp:
            width *= max(4 / change, 0.1)
            continue
        heights[count] = np.exp(logs)
        count += 1
        edges[count] = y + width
        reach = edges[count] - centre + spread
        if edges[count] > FARTHEST or (logs[-1] < logs[0] and logs[-1] + math.log(reach * reach / spread) < depth):
            break
        width *= min(3.0, 5 / max(change, 1.0))
    return edges[: count + 1].copy(), heights[:count].copy()
