"""McCulloch's (1986) quantile method, solved on the law's own quantiles instead of his tables."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from tailexp import Array, Scaled
from tailexp_builtin.common.laws.stable import StandardStable

LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
# A point is (alpha, beta, log scale, loc), for a standardised sample.
LOWER, UPPER = np.array([0.4, -1.0, -9.0, -np.inf]), np.array([2.0, 1.0, np.inf, np.inf])


@dataclass(frozen=True)
class Solution:
    """What either method finds: a point, its (4, 4) covariance with zeros for parameters on a bound, and success.

    `loglik` is that of the standardised sample at the point, if the method has it.
    """

    point: Array
    covariance: Array
    converged: bool
    loglik: float | None = None


def law_at(point: Array, centre: float = 0.0, spread: float = 1.0) -> Scaled:
    """The law at `point`, clipped to the bounds, for losses that were standardised by `centre` and `spread`."""
    alpha, beta, log_scale, loc = np.clip(point, LOWER, UPPER).tolist()
    return Scaled(StandardStable(alpha, beta), centre + spread * loc, spread * math.exp(log_scale))


def on_bounds(point: Array) -> NDArray[np.bool_]:
    """Which parameters are on a bound. At alpha = 2, beta has no effect and counts as one."""
    held = (point <= LOWER) | (point >= UPPER)
    held[1] |= point[0] == 2
    return held


def sample_quantiles(values: Array) -> Array:
    """The five quantiles at `LEVELS`, with the i-th of n values at level (i - 1/2)/n: McCulloch's correction."""
    return np.quantile(values, LEVELS, method="hazen")


def nearest_grid_point(quantiles: Array) -> Array:
    """A start for either method, from the five sample `quantiles`.

    Alpha and beta are the nearest in tail weight and skew on a coarse grid, well inside the bounds.
    """
    shapes, statistics = _grid()
    distance = np.square((statistics - _statistics(quantiles))[:, :2]).sum(axis=1)
    nearest = int(distance.argmin())
    return _with_loc_and_scale(shapes[nearest], statistics[nearest], quantiles)


def match_quantiles(quantiles: Array, size: int) -> Solution:
    """The law whose tail weight, skew, interquartile range and median are those of five `quantiles` of `size` losses.

    Tails no heavier than the normal law's give alpha = 2 and beta = 0.
    """
    target = _statistics(quantiles)
    shape, converged = np.array([2.0, 0.0]), True
    if target[0] > _standard_statistics(shape)[0]:
        found = optimize.least_squares(
            lambda shape: (_standard_statistics(shape) - target)[:2],
            nearest_grid_point(quantiles)[:2],
            bounds=(LOWER[:2], UPPER[:2]),
            method="dogbox",
            gtol=1e-12,
        )
        shape, converged = found.x, found.success
        if abs(shape[1]) == 1 and shape[0] > LOWER[0]:
            # No law has the sample's skew: match the tail weight alone, and do not trade one for the other.
            def tail_weight_error(alpha: float) -> float:
                return float(_standard_statistics(np.array([alpha, shape[1]]))[0] - target[0])

            shape[0] = optimize.brentq(tail_weight_error, LOWER[0], 2) if tail_weight_error(LOWER[0]) > 0 else LOWER[0]
    point = _with_loc_and_scale(shape, _standard_statistics(shape), quantiles)
    return Solution(point, _covariance(point) / size, converged)


def _statistics(quantiles: Array) -> Array:
    """Tail weight (McCulloch's log nu_alpha), skew (his nu_beta), the log interquartile range, and the median."""
    q05, q25, q50, q75, q95 = quantiles
    tail_weight = math.log((q95 - q05) / (q75 - q25))
    skew = (q95 + q05 - 2 * q50) / (q95 - q05)
    return np.array([tail_weight, skew, math.log(q75 - q25), q50])


def _standard_statistics(shape: Array) -> Array:
    """The `_statistics` of the law with `shape` = (alpha, beta), location 0 and scale 1."""
    return _statistics(StandardStable(*shape.tolist()).quantile(LEVELS))


def _with_loc_and_scale(shape: Array, standard: Array, quantiles: Array) -> Array:
    """The point that moves a `shape`, with `standard` statistics, to the sample's median and interquartile range."""
    log_scale = _statistics(quantiles)[2] - standard[2]
    return np.array([*shape, log_scale, quantiles[2] - math.exp(log_scale) * standard[3]])


@cache
def _grid() -> tuple[Array, Array]:
    """Pairs (alpha, beta), and the `_statistics` of each. Those for negative beta follow by symmetry."""
    alphas = 0.5, 0.6, 0.7, 0.8, 0.93, 1.07, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8, 1.9
    shapes = np.array([(alpha, beta) for alpha in alphas for beta in (0.0, 0.25, 0.5, 0.75)])
    statistics = np.array([_standard_statistics(shape) for shape in shapes])
    return np.vstack([shapes, shapes * [1, -1]]), np.vstack([statistics, statistics * [1, -1, 1, -1]])


def _covariance(point: Array) -> Array:
    """n times the covariance of the estimate from n losses, by the delta method.

    Sample quantiles at levels p_i <= p_j have the covariance p_i (1 - p_j)/(n f_i f_j), where f is the density at each.
    `by_quantile` and `by_parameter` are the Jacobians of the four statistics, and `influence` is that of the estimate
    in the quantiles.
    """
    law, free, step = law_at(point), np.flatnonzero(~on_bounds(point)), 1e-6
    quantiles = law.quantile(LEVELS)
    statistics, density = _statistics(quantiles), np.exp(law.log_density(quantiles))
    level_covariance = np.minimum.outer(LEVELS, LEVELS) - np.outer(LEVELS, LEVELS)
    quantile_covariance = level_covariance / np.outer(density, density)
    by_quantile = np.array([_statistics(quantiles + step * axis) - statistics for axis in np.eye(5)]).T / step
    steps = np.where(point + step > UPPER, -step, step)
    moved = [_statistics(law_at(point + move).quantile(LEVELS)) - statistics for move in np.diag(steps)[free]]
    by_parameter = np.array(moved).T / steps[free]
    influence = np.zeros((4, 5))
    influence[free] = np.linalg.pinv(by_parameter[free]) @ by_quantile[free]
    return influence @ quantile_covariance @ influence.T
