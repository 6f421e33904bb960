"""The maximum of a volatility model's likelihood, by Fisher scoring that turns into BFGS near the top."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from tailexp import Array, Indices, Samples
from tailexp_builtin.common.garch_family.innovations import skew_t_constants
from tailexp_builtin.common.numerics.newton import Optimum, maximise

# EGARCH counts a larger standardised residual as this large. Its variance would otherwise have no moments.
LARGEST_SHOCK = 20.0
# After a step of fewer squared standard errors than this, the curvature is learnt from the gradients.
NEAR_THE_TOP = 2.0
# A run of equal losses counts for so many periods at most. A t likelihood would gain without limit from a long one.
LONGEST_RUN = 5


class Kernel(IntEnum):
    """The recursions that `kernels.volatility_likelihood` knows."""

    FIXED_POWER, FREE_POWER, EXPONENTIAL, SCORE_DRIVEN = range(4)


class Entry(NamedTuple):
    """One entry of a kernel's point, for a sample that is standardised to variance 1.

    The search starts at `typical`, a usual value for daily returns, and stays between `lower` and `upper`. `spread` is
    the standard deviation of a normal prior around `typical`, for a fit that is shrunk. An entry that is `tied` equals
    the one before it.
    """

    typical: float
    lower: float
    upper: float
    spread: float = np.inf
    tied: bool = False

    @classmethod
    def fixed(cls, value: float) -> "Entry":
        return cls(value, value, value)


class Scoring:
    """The log-likelihood of one model on each of many samples, each standardised by its mean and deviation.

    The optimiser moves only the entries that are neither fixed nor tied: its coordinates. With `shrink`, the log
    densities of the entries' priors are added. That of the mean is centred on a mean loss of 0.
    """

    def __init__(self, samples: Samples, kernel: Kernel, entries: Sequence[Entry], shrink: bool) -> None:
        from tailexp_builtin.common.kernels.garch_likelihood import moments

        values, self.starts, self.stops = _without_stale_runs(*samples.flat())
        self.values = np.require(values, float, ["C", "W"])  # Any other kind of array would be compiled for anew.
        self.kernel, self.sizes = kernel, self.stops - self.starts
        self.means, self.deviations = moments(self.values, self.starts, self.stops)
        moved = np.array([entry.lower < entry.upper for entry in entries])
        own = moved & [not entry.tied for entry in entries]
        # A point is `fixed_point` plus `directions` (entries by coordinates) times the coordinates.
        self.directions = np.eye(own.sum())[np.cumsum(own) - 1] * moved[:, None]
        self.fixed_point = np.where(moved, 0.0, [entry.typical for entry in entries])
        self.typical, self.lower, self.upper, spreads = np.array([entry[:4] for entry in entries])[own].T
        self.precisions = shrink / spreads**2
        self.centres = np.tile(self.typical, (len(self.sizes), 1))
        self.centres[:, 0] = -self.means / np.where(self.deviations > 0, self.deviations, np.nan)

    def points(self, coordinates: Array) -> Array:
        """The kernel's points: shape (..., coordinates) gives (..., entries)."""
        return self.fixed_point + coordinates @ self.directions.T

    def maximise(self, start: Sequence[float] | None = None, rows: Indices | None = None) -> Optimum:
        """The local maximum for each sample, or for those in `rows`, from the point `start` or else the typical one."""
        chosen = np.arange(len(self.sizes)) if rows is None else rows
        first = self.typical if start is None else np.linalg.pinv(self.directions) @ np.asarray(start)
        coordinates = np.tile(first, (len(chosen), 1))
        # What each problem last saw. With no curvature yet, its first step counts as long.
        last, gradients = coordinates.copy(), np.zeros_like(coordinates)
        curvatures = np.full((len(chosen), len(first), len(first)), np.nan)

        def objective(active: Indices, at: Array) -> tuple[Array, Array, Array]:
            step = at - last[active]
            expected_fall = np.einsum("mij,mj->mi", curvatures[active], step)
            length = np.einsum("mi,mi->m", step, expected_fall)
            near = length < NEAR_THE_TOP
            value, gradient, curvature = self.evaluate(chosen[active], at, ~near)
            fall = (gradients[active] - gradient)[near]
            curvature[near] = _bfgs(curvatures[active[near]], step[near], fall, expected_fall[near], length[near])
            last[active], gradients[active], curvatures[active] = at, gradient, curvature
            return value, gradient, -curvature

        with np.errstate(all="ignore"):
            return maximise(objective, coordinates, self.lower, self.upper, max_step=0.1, tolerance=1e-5)

    def evaluate(self, rows: Indices, coordinates: Array, informed: np.ndarray) -> tuple[Array, Array, Array]:
        """The value and gradient for each of `rows` at its coordinates, and the information where it is `informed`."""
        from tailexp_builtin.common.kernels.volatility_likelihood import loglik

        points = self.points(coordinates)
        constants = skew_t_constants(1 / np.maximum(points[:, -2], 1e-6), points[:, -1])
        samples = self.values, self.starts[rows], self.stops[rows], self.means[rows], self.deviations[rows]
        value, gradient, information = loglik(int(self.kernel), LARGEST_SHOCK, *samples, points, constants, informed)
        offsets = coordinates - self.centres[rows]
        return (
            value - offsets**2 @ self.precisions / 2,
            gradient @ self.directions - offsets * self.precisions,
            self.directions.T @ information @ self.directions + np.diag(self.precisions),
        )

    def log_prior(self, coordinates: Array) -> Array:
        """What shrinking has added to each sample's value: 0 or less."""
        return np.asarray(-((coordinates - self.centres) ** 2) @ self.precisions / 2)


def _without_stale_runs(values: Array, starts: Indices, stops: Indices) -> tuple[Array, Indices, Indices]:
    """Samples in the form of `Samples.flat`, with each run of equal losses cut to its first `LONGEST_RUN`."""
    changes = np.cumsum(np.diff(values, prepend=np.nan) != 0)
    stale = np.zeros(len(values), dtype=bool)
    stale[LONGEST_RUN:] = changes[LONGEST_RUN:] == changes[:-LONGEST_RUN]
    if not stale.any():
        return values, starts, stops
    # What lies before a sample must not count, so its first losses are always kept.
    spans = zip(starts.tolist(), stops.tolist(), strict=True)
    kept = [values[start:stop][~stale[start:stop] | (np.arange(stop - start) < LONGEST_RUN)] for start, stop in spans]
    sizes = np.array([len(each) for each in kept])
    return np.concatenate(kept), np.cumsum(sizes) - sizes, np.cumsum(sizes)


def _bfgs(curvature: Array, step: Array, fall: Array, expected_fall: Array, length: Array) -> Array:
    """Each curvature, corrected so that its `step` gives the `fall` in the gradient that was seen.

    Powell's damping keeps it positive definite where the likelihood bent too little, or the wrong way.
    """
    seen = np.einsum("mi,mi->m", step, fall)
    trust = np.where(seen >= 0.2 * length, 1.0, 0.8 * length / (length - seen))[:, None]
    fall = trust * fall + (1 - trust) * expected_fall
    seen = np.einsum("mi,mi->m", step, fall)
    added = fall[:, :, None] * (fall / seen[:, None])[:, None, :]
    removed = expected_fall[:, :, None] * (expected_fall / length[:, None])[:, None, :]
    return np.where((length > 0)[:, None, None], curvature + added - removed, curvature)
