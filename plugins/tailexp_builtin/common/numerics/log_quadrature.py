"""Integration and interpolation of functions that are known by their logs, however small they are."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import logsumexp

from tailexp import Array, TailexpError

TOLERANCE = 1e-11
UNSETTLED = "The portfolio's law could not be computed to full accuracy. Use less extreme data.a, data.p or study.u."
_NODES = chebyshev.chebpts1(20)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_LADDER = 2.0 ** np.arange(-30, 31)


def peak_grid(log_f: Callable[[Array], Array], rows: int) -> tuple[Array, Array, Array, Array]:
    """Columns (mode, width, low, high): t = mode + width sinh(z), low < z < high, covers each row's mass.

    `log_f` maps a matrix of t to logs, with one single-peaked function in each row.
    """
    mode, span, offsets = np.zeros((rows, 1)), 256.0, np.linspace(-1, 1, 9)
    for _ in range(17):
        mode += span * offsets[log_f(mode + span * offsets).argmax(axis=1), None]
        span /= 4
    peak = log_f(mode)
    drops = [peak - log_f(mode + side * _LADDER) for side in (-1, 1)]

    def distance(drop: Array, depth: float) -> Array:
        return np.where(drop < depth, 2 * _LADDER, _LADDER[0]).max(axis=1, keepdims=True)

    width = np.minimum(np.minimum(distance(drops[0], 0.5), distance(drops[1], 0.5)), 1.0)
    return mode, width, -np.arcsinh(distance(drops[0], 40) / width), np.arcsinh(distance(drops[1], 40) / width)


def log_integral(log_f: Callable[[Array, Array], Array], s: Array) -> Array:
    """The log of the integral of exp(log_f(s, t)) over all t, for each s of a vector.

    The trapezoidal rule after a sinh map converges geometrically (Takahasi and Mori, 1974); its step is halved
    until the result stands still.
    """
    s = s[:, None]
    mode, width, low, high = peak_grid(lambda t: log_f(s, t), len(s))
    active = np.ones(len(s), dtype=bool)

    def midpoint_rule(cells: int, shift: float) -> Array:
        step = (high - low)[active] / cells
        z = low[active] + step * (np.arange(cells) + shift)
        terms = log_f(s[active], mode[active] + width[active] * np.sinh(z)) + np.log(width[active] * np.cosh(z) * step)
        return np.asarray(logsumexp(terms, axis=1))

    total = midpoint_rule(48, 0.0)
    for halving in range(10):
        between = midpoint_rule(48 << halving, 0.5)
        moved = np.abs(between - total[active]) > TOLERANCE * (10 + np.abs(between))
        total[active] = np.logaddexp(total[active], between) - np.log(2)
        active[active] = moved
        if not active.any():
            return total
    raise TailexpError(UNSETTLED)


@dataclass(frozen=True)
class Piecewise:
    """Chebyshev series between `edges`, continued by straight lines with the two `slopes`."""

    edges: Array
    coefficients: Array
    slopes: tuple[float, float]

    @classmethod
    def fit(cls, f: Callable[[Array], Array], edges: Array, slopes: tuple[float, float]) -> "Piecewise":
        """Interpolate f, halving each piece until its series has converged."""
        left, right = edges[:-1], edges[1:]
        starts, series = [], []
        while 0 < len(left) <= 200:
            middle = (left + right) / 2
            values = f((middle + np.outer(_NODES, right - middle)).ravel()).reshape(len(_NODES), -1)
            found = _TO_COEFFICIENTS @ values
            good = np.abs(found[-3:]).max(axis=0) <= TOLERANCE * (1 + np.abs(values).min(axis=0))
            starts.append(left[good])
            series.append(found[:, good])
            left, right = np.append(left[~good], middle[~good]), np.append(middle[~good], right[~good])
        if len(left):
            raise TailexpError(UNSETTLED)
        order = np.concatenate(starts).argsort()
        return cls(np.append(np.concatenate(starts)[order], edges[-1]), np.hstack(series)[:, order], slopes)

    def __call__(self, x: Array) -> Array:
        inside = np.clip(x, self.edges[0], self.edges[-1])
        piece = np.searchsorted(self.edges[1:-1], inside)
        left, right = self.edges[piece], self.edges[piece + 1]
        twice = (4 * inside - 2 * (left + right)) / (right - left)
        b1 = b2 = np.zeros_like(twice)
        for row in self.coefficients[:0:-1]:  # Clenshaw's recurrence, with each point's own coefficients
            b1, b2 = row.take(piece) + twice * b1 - b2, b1
        beyond = (x - inside) * np.where(x < inside, *self.slopes)
        return np.asarray(self.coefficients[0].take(piece) + twice * b1 / 2 - b2 + beyond)
