"""Maximum likelihood in the generalised hyperbolic family.

Each member climbs from the optima of the members nested in it, and keeps one of those if it finds nothing better.
So no model fits worse than one nested in it. All of it happens on standardised samples, many at once.
"""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from tailexp import Array, Indices
from tailexp_builtin.common.numerics import student_likelihood
from tailexp_builtin.common.numerics.newton import maximise
from tailexp_builtin.common.numerics.spikes import SMOOTH, peak_limits
from tailexp_builtin.common.numerics.standardise import Standardised

LAM, DELTA, KAPPA, BETA, MU = range(5)
Flags = NDArray[np.bool_]
# Beyond these a law is as good as its limit: normal, or a shifted mixing law.
LARGEST = np.array([200.0, 100.0, 100.0, 100.0, np.inf])
# These stand for 0 during the climb. A kappa that is free to move needs more room, or rounding swamps its slope.
NO_DELTA, NO_KAPPA, LEAST_KAPPA = 1e-9, 1e-9, 1e-4
STEPS = 200
STARTS = {"nig": [-0.5, 1.2, 0.8, 0, 0], "hyperbolic": [1, 0.5, 1.3, 0, 0], "vg": [1.3, SMOOTH, 1.35, 0, 0]}


@dataclass
class Fits:
    """A fit for each sample: (lam, delta, kappa, beta, mu) and its log-likelihood, -inf where there is none.

    The normal limit has lam = NaN, with its standard deviation in place of delta. `hessian` is taken where the
    likelihood is smooth, in the parameters that are not `fixed`.
    """

    point: Array
    value: Array
    hessian: Array
    fixed: Flags
    converged: Flags

    def better(self, other: "Fits", rows: Indices | None = None) -> "Fits":
        """These fits, with those of `other` (which are for `rows`) wherever they are more likely beyond rounding."""
        rows = np.arange(len(self.value)) if rows is None else rows
        wins, merged = other.value > self.value[rows] + 1e-6, []
        for field in fields(self):
            merged.append(getattr(self, field.name).copy())
            merged[-1][rows[wins]] = getattr(other, field.name)[wins]
        return Fits(*merged)


class Search:
    """The fits of every member to some samples, each made when first asked for."""

    def __init__(self, data: Standardised) -> None:
        self.data, self.all = data, np.arange(len(data))
        facts = np.empty((len(data), 6))
        for row in range(len(data)):
            z = data.sample(row)
            mean = z.sum() / len(z)
            facts[row] = *peak_limits(z), mean, math.sqrt((z - mean) @ (z - mean) / len(z)), max(z.max(), -z.min())
        self.least_delta, self.least_lam, self.least_df, self.mean, self.deviation, farthest = facts.T
        # The climb is in asinh(parameter/knee): straight near 0, where the limits lie, and logarithmic beyond.
        self.knees = np.tile([2.0, 0.3, 0.3, 0.3, 3.0], (len(data), 1))
        self.knees[:, KAPPA] = self.knees[:, BETA] = np.minimum(0.3, 10 / farthest)
        self._found: dict[tuple[str, bool], Fits] = {}

    def fits(self, member: str, symmetric: bool) -> Fits:
        if (member, symmetric) not in self._found:
            self._found[member, symmetric] = self._search(member, symmetric)
        return self._found[member, symmetric]

    def _search(self, member: str, symmetric: bool) -> Fits:
        if member == "skew_t" and symmetric:
            return self._student
        if member == "ghyp":
            return self._full(symmetric)
        climb = partial(self._climb, member, symmetric)
        if not symmetric:
            nested = self.fits(member, True)
            return nested.better(climb(self._from(nested, member)))
        return self._normal.better(climb(np.tile(STARTS[member], (len(self.all), 1))))

    def _full(self, symmetric: bool) -> Fits:
        """The likelihood can have one hill on the side of the t and another on the side of the variance gamma."""
        skew_t, nig, hyperbolic, vg = (self.fits(name, symmetric) for name in ("skew_t", "nig", "hyperbolic", "vg"))
        sides = skew_t.better(nig), hyperbolic.better(vg)
        best = sides[0].better(sides[1])
        best = best if symmetric else best.better(self.fits("ghyp", True))
        best = best.better(self._climb("ghyp", symmetric, self._from(best, "ghyp")))
        other = np.where(
            (sides[0].value > sides[1].value)[:, None], *(self._from(side, "ghyp") for side in sides[::-1])
        )
        rows = np.flatnonzero(np.minimum(sides[0].value, sides[1].value) > best.value - 3)
        return best.better(self._climb("ghyp", symmetric, other[rows], rows), rows)

    def _from(self, nested: Fits, member: str) -> Array:
        """A nested optimum as a start. Near the normal limit the likelihood is flat, so the start keeps clear of it."""
        start = np.where(np.isfinite(nested.value)[:, None], nested.point, np.nan)
        plain = STARTS.get(member, [-2.0, 1.8, 0.3, 0, 0])
        clear = np.where(start[:, BETA, None] == 0, LARGEST / 10, LARGEST)
        start[~(np.abs(start) <= clear).all(axis=1)] = plain
        start[:, KAPPA] = np.maximum(start[:, KAPPA], self.knees[:, KAPPA] / 3)
        if member == "skew_t":
            start[:, BETA] = self.knees[:, BETA] * np.where(self.mean < 0, -0.03, 0.03)
        return start

    @cached_property
    def _normal(self) -> Fits:
        point = np.zeros((len(self.all), 5))
        point[:, LAM], point[:, DELTA], point[:, MU] = np.nan, self.deviation, self.mean
        value = -self.data.sizes * (np.log(self.deviation) + (1 + math.log(2 * math.pi)) / 2)
        hessian = np.zeros((len(point), 5, 5))
        hessian[:, MU, MU] = -self.data.sizes / self.deviation**2
        hessian[:, DELTA, DELTA] = 2 * hessian[:, MU, MU]
        fixed = np.tile([True, False, True, True, False], (len(point), 1))
        return Fits(point, value, hessian, fixed, np.ones(len(point), dtype=bool))

    @cached_property
    def _student(self) -> Fits:
        optimum = student_likelihood.climb(self.data)
        loc, log_scale, eta = optimum.point.T
        point = np.column_stack([-0.5 / eta, np.exp(log_scale) / np.sqrt(eta), 0 * eta, 0 * eta, loc])
        slopes = np.zeros((len(loc), 3, 5))  # Of (loc, log scale, eta) in the five parameters.
        slopes[:, 0, MU], slopes[:, 1, DELTA] = 1, 1 / point[:, DELTA]
        slopes[:, 1, LAM], slopes[:, 2, LAM] = eta, 2 * eta**2
        value = np.where(~optimum.bound[:, 1] & (eta > 1e-6), optimum.value, -np.inf)
        hessian = slopes.transpose(0, 2, 1) @ optimum.hessian @ slopes
        fixed = np.tile([False, False, True, True, False], (len(loc), 1))
        return self._normal.better(Fits(point, value, hessian, fixed, optimum.converged))

    def _climb(self, member: str, symmetric: bool, start: Array, rows: Indices | None = None) -> Fits:
        """Climb with a rounded peak, then let it sharpen as far as `peak_limits` allows."""
        rows = self.all if rows is None else rows
        low, high = self._box(member, symmetric, rows)
        fits = self._newton(rows, start, low, high)
        if member in ("nig", "skew_t"):
            return fits
        # A sharp peak has a hill at every data point, so mu is found on smoother ones and held at the last.
        smooth, floor = fits, low[:, DELTA].copy()
        low[:, LAM] = np.clip(self.least_lam[rows], low[:, LAM], high[:, LAM])
        for delta in (SMOOTH, SMOOTH / 10, NO_DELTA):
            pressed = (smooth.point[:, DELTA] <= floor * (1 + 1e-9)) & np.isfinite(smooth.value)
            at = np.flatnonzero(pressed & (floor > delta))
            low[:, DELTA], floor = delta, np.minimum(floor, delta)
            if member == "vg" or delta == NO_DELTA:
                high[:, DELTA] = delta
            if delta == NO_DELTA:
                low[:, MU] = high[:, MU] = smooth.point[:, MU]
            sharper = self._newton(rows[at], smooth.point[at], low[at], high[at], 12 if delta < SMOOTH else STEPS)
            if delta < SMOOTH:  # Any gain counts here, since the start was a proper maximum of a smoother likelihood.
                sharper = Fits(sharper.point, sharper.value, smooth.hessian[at], smooth.fixed[at], smooth.converged[at])
            smooth = _without(smooth, at).better(sharper, at)
            fits = smooth if member == "vg" else fits.better(sharper, at)
        return fits

    def _box(self, member: str, symmetric: bool, rows: Indices) -> tuple[Array, Array]:
        high = np.tile(LARGEST, (len(rows), 1))
        low = -high
        low[:, DELTA], low[:, KAPPA] = self.least_delta[rows], LEAST_KAPPA * self.knees[rows, KAPPA]
        if symmetric:
            low[:, BETA] = high[:, BETA] = 0
        if member in ("nig", "hyperbolic"):
            low[:, LAM] = high[:, LAM] = STARTS[member][LAM]
        if member in ("hyperbolic", "vg"):
            low[:, DELTA] = SMOOTH
        if member == "vg":
            low[:, LAM], high[:, DELTA] = self.least_lam[rows], SMOOTH
        if member == "skew_t":
            low[:, KAPPA] = high[:, KAPPA] = NO_KAPPA * self.knees[rows, KAPPA]
            high[:, LAM] = -self.least_df[rows] / 2
        return low, high

    def _newton(self, rows: Indices, start: Array, low: Array, high: Array, steps: int = STEPS) -> Fits:
        from tailexp_builtin.common.kernels.ghyp_likelihood import loglik

        knees = self.knees[rows]

        def objective(active: Indices, coordinates: Array) -> tuple[Array, Array, Array]:
            point, slope = knees[active] * np.sinh(coordinates), knees[active] * np.cosh(coordinates)
            value, gradient, hessian = loglik(*self.data.rows(rows[active]), point)
            hessian *= slope[:, :, None] * slope[:, None, :]
            hessian[:, range(5), range(5)] += gradient * point
            return value, gradient * slope, hessian

        bounds = np.arcsinh(start / knees), np.arcsinh(low / knees), np.arcsinh(high / knees)
        optimum = maximise(objective, *bounds, tolerance=1e-7, iterations=steps, hasty=self.data.sizes[rows] >= 500)
        point, slope = np.clip(knees * np.sinh(optimum.point), low, high), knees * np.cosh(optimum.point)
        point = np.where(optimum.point <= bounds[1], low, np.where(optimum.point >= bounds[2], high, point))
        value = np.where(np.isfinite(optimum.value), optimum.value, -np.inf)
        hessian = optimum.hessian / (slope[:, :, None] * slope[:, None, :])
        return Fits(point, value, hessian, optimum.bound, optimum.converged)


def _without(fits: Fits, rows: Indices) -> Fits:
    value = fits.value.copy()
    value[rows] = -np.inf
    return replace(fits, value=value)
