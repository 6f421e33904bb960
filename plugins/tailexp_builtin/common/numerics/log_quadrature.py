"""Integration and interpolation of functions that are known by their logs, however small they are."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import logsumexp

from tailexp import Array, TailexpError

TOLERANCE = 1e-11
UNSETTLED = "The portfolio's law could not be computed to full accuracy. Use less extreme data.a, data.p or study.u."

# How far a log falls from its peak: at one standard deviation of a normal density, and where it stops mattering.
_WIDTH_DROP, _NEGLIGIBLE_DROP = 0.5, 40
_DISTANCES = 2.0 ** np.arange(-30, 31)  # From the mode, at which the fall is measured.
_FIRST_CELLS, _MOST_HALVINGS = 48, 10

_NODES = chebyshev.chebpts1(20)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))  # From the values at the nodes.
_MOST_PENDING = 200  # With more pieces than this still to halve, the function is too rough to interpolate.


def peak_grid(log_f: Callable[[Array], Array], rows: int) -> tuple[Array, Array, Array, Array]:
    """Locate the mass of several single-peaked functions, each with its peak within about 340 of t = 0.

    Parameters
    ----------
    log_f
        Maps t of shape (rows, k) to the logs of the functions there, one function in each row.

    Returns
    -------
    mode, width, low, high : shape (rows, 1)
        t = mode + width sinh(z), for z from `low` to `high`, covers all of a row's mass that matters.
    """
    # Move to the best of nine points, then look again four times closer. The last spacing is 1.5e-8.
    mode, span, offsets = np.zeros((rows, 1)), 256.0, np.linspace(-1, 1, 9)
    for _ in range(17):
        best = log_f(mode + span * offsets).argmax(axis=1)
        mode += span * offsets[best, None]
        span /= 4
    peak = log_f(mode)
    left_drops, right_drops = peak - log_f(mode - _DISTANCES), peak - log_f(mode + _DISTANCES)

    def distance(drops: Array, depth: float) -> Array:
        """The first power of 2 at which the log has fallen by `depth`."""
        return np.where(drops < depth, 2 * _DISTANCES, _DISTANCES[0]).max(axis=1, keepdims=True)

    width = np.minimum(np.minimum(distance(left_drops, _WIDTH_DROP), distance(right_drops, _WIDTH_DROP)), 1.0)
    low = -np.arcsinh(distance(left_drops, _NEGLIGIBLE_DROP) / width)
    high = np.arcsinh(distance(right_drops, _NEGLIGIBLE_DROP) / width)
    return mode, width, low, high


def log_integral(log_f: Callable[[Array, Array], Array], s: Array) -> Array:
    """The log of the integral of exp(log_f(s, t)) over all t, for each s of a vector.

    `log_f` takes s of shape (m, 1) and t of shape (m, k), and must have a single peak in t.

    The trapezoidal rule after a sinh map converges geometrically (Takahasi and Mori, 1974). Its step is halved until
    the result stands still; if it never does, `TailexpError` is raised.
    """
    s = s[:, None]
    mode, width, low, high = peak_grid(lambda t: log_f(s, t), len(s))
    active = np.ones(len(s), dtype=bool)

    def log_sum(cells: int, offset: float) -> Array:
        """The rule with a node at `offset`, from 0 to 1, in each of `cells` equal cells of z; for the active rows."""
        step = (high - low)[active] / cells
        z = low[active] + step * (np.arange(cells) + offset)
        t = mode[active] + width[active] * np.sinh(z)
        log_weights = np.log(width[active] * np.cosh(z) * step)
        return np.asarray(logsumexp(log_f(s[active], t) + log_weights, axis=1))

    total = log_sum(_FIRST_CELLS, 0.0)
    for halving in range(_MOST_HALVINGS):
        # The rule at half the step is the mean of the present one and the one on its midpoints.
        midpoints = log_sum(_FIRST_CELLS * 2**halving, 0.5)
        moved = np.abs(midpoints - total[active]) > TOLERANCE * (10 + np.abs(midpoints))
        total[active] = np.logaddexp(total[active], midpoints) - np.log(2)
        active[active] = moved
        if not active.any():
            return total
    raise TailexpError(UNSETTLED)


@dataclass(frozen=True)
class Piecewise:
    """A function held as a Chebyshev series on each of m pieces, and as a straight line beyond either end.

    Attributes
    ----------
    edges : shape (m + 1,)
        The pieces' ends, rising.
    coefficients : shape (terms, m)
        A column for each piece, which is mapped to (-1, 1).
    slopes
        Of the lines to the left and to the right.
    """

    edges: Array
    coefficients: Array
    slopes: tuple[float, float]

    @classmethod
    def fit(cls, f: Callable[[Array], Array], edges: Array, slopes: tuple[float, float]) -> "Piecewise":
        """Interpolate f, which maps a vector to a vector, halving each piece until its last three terms vanish.

        Raises `TailexpError` if that takes too many pieces.
        """
        left, right = edges[:-1], edges[1:]  # The pieces still to be fitted.
        starts, series = [], []
        while 0 < len(left) <= _MOST_PENDING:
            middle = (left + right) / 2
            nodes = middle + np.outer(_NODES, right - middle)
            values = f(nodes.ravel()).reshape(len(_NODES), -1)
            coefficients = _TO_COEFFICIENTS @ values
            good = np.abs(coefficients[-3:]).max(axis=0) <= TOLERANCE * (1 + np.abs(values).min(axis=0))
            starts.append(left[good])
            series.append(coefficients[:, good])
            left, right = np.append(left[~good], middle[~good]), np.append(middle[~good], right[~good])
        if len(left):
            raise TailexpError(UNSETTLED)
        all_starts = np.concatenate(starts)
        order = all_starts.argsort()
        return cls(np.append(all_starts[order], edges[-1]), np.hstack(series)[:, order], slopes)

    def __call__(self, x: Array) -> Array:
        inside = np.clip(x, self.edges[0], self.edges[-1])
        piece = np.searchsorted(self.edges[1:-1], inside)
        left, right = self.edges[piece], self.edges[piece + 1]
        two_t = (4 * inside - 2 * (left + right)) / (right - left)  # t runs from -1 to 1 across the piece.
        # Clenshaw's recurrence, b[n] = c[n] + 2 t b[n + 1] - b[n + 2], with each point's own coefficients c.
        b1 = b2 = np.zeros_like(two_t)
        for row in self.coefficients[:0:-1]:
            b1, b2 = row.take(piece) + two_t * b1 - b2, b1
        series = self.coefficients[0].take(piece) + two_t * b1 / 2 - b2
        return np.asarray(series + (x - inside) * np.where(x < inside, *self.slopes))
