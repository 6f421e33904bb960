"""The local maximum of one generalised hyperbolic member's likelihood, under the rule against spikes."""

from dataclasses import replace

import numpy as np

from tailexp import Array, Indices
from tailexp_builtin.common.ghyp_family.fits import BETA, DELTA, KAPPA, LAM, LARGEST, MU, ZERO_DELTA, ZERO_KAPPA, Fits
from tailexp_builtin.common.numerics.newton import maximise
from tailexp_builtin.common.numerics.spikes import SMOOTH_DELTA, peak_limits
from tailexp_builtin.common.numerics.standardise import Standardised

FIXED_LAM = {"nig": -0.5, "hyperbolic": 1.0}
# A kappa that is free to move stays above this share of its asinh scale, or rounding would swamp its slope.
LEAST_FREE_KAPPA = 1e-4
STEPS, SHARP_PEAK_STEPS = 200, 12
LONG_SAMPLE = 500  # From this size on, the likelihood is nearly quadratic about its maximum.


class LocalSearch:
    """Newton's method on the likelihoods of m standardised samples.

    Attributes
    ----------
    least_delta, least_lam, least_df : shape (m,)
        Each sample's `peak_limits`.
    asinh_scales : shape (m, 5)
        The optimiser moves asinh(parameter/scale), which is linear near 0, where the family's limits lie, and
        logarithmic beyond the scale.
    """

    def __init__(self, data: Standardised) -> None:
        self.data = data
        limits, farthest = np.empty((len(data), 3)), np.empty(len(data))
        for row in range(len(data)):
            sample = data.sample(row)
            limits[row] = peak_limits(sample)
            farthest[row] = max(sample[-1], -sample[0])
        self.least_delta, self.least_lam, self.least_df = limits.T
        self.asinh_scales = np.tile([2.0, 0.3, 0.3, 0.3, 3.0], (len(data), 1))
        # kappa and beta multiply the values, so a far outlier makes smaller ones matter.
        self.asinh_scales[:, KAPPA] = self.asinh_scales[:, BETA] = np.minimum(0.3, 10 / farthest)

    def maximise(self, member: str, symmetric: bool, start: Array, rows: Indices | None = None) -> Fits:
        """A member's fit to each sample, or to each of `rows`, from its row of `start`.

        The peak is first kept rounded, and then sharpened as far as `peak_limits` allows.
        """
        rows = np.arange(len(self.data)) if rows is None else rows
        low, high = self._bounds(member, symmetric, rows)
        rounded = self._newton(rows, start, low, high)
        if member in ("nig", "skew_t"):  # Their lam is negative, so the peak must stay rounded.
            return rounded
        return self._sharpen(member, rounded, rows, low, high)

    def _sharpen(self, member: str, rounded: Fits, rows: Indices, low: Array, high: Array) -> Fits:
        """Lower the floor on delta in stages to 0 for the fits that rest on it, with lam kept to `least_lam` or more.

        A sharp peak gives the likelihood a local maximum at every data point. So mu is found on the smoother
        likelihoods, and held at the last stage. `low` and `high` are changed in place.
        """
        best = latest = rounded
        floor = low[:, DELTA].copy()
        low[:, LAM] = np.clip(self.least_lam[rows], low[:, LAM], high[:, LAM])
        for delta in (SMOOTH_DELTA, SMOOTH_DELTA / 10, ZERO_DELTA):
            on_floor = (latest.point[:, DELTA] <= floor * (1 + 1e-9)) & np.isfinite(latest.loglik)
            refit = np.flatnonzero(on_floor & (floor > delta))
            floor = np.minimum(floor, delta)
            low[:, DELTA] = delta
            if member == "vg" or delta == ZERO_DELTA:
                high[:, DELTA] = delta
            if delta == ZERO_DELTA:
                low[:, MU] = high[:, MU] = latest.point[:, MU]

            is_sharp = delta < SMOOTH_DELTA
            steps = SHARP_PEAK_STEPS if is_sharp else STEPS
            sharper = self._newton(rows[refit], latest.point[refit], low[refit], high[refit], steps)
            if is_sharp:  # Any gain counts here, since the start was a proper maximum of a smoother likelihood.
                sharper = replace(
                    sharper, hessian=latest.hessian[refit], fixed=latest.fixed[refit], converged=latest.converged[refit]
                )
            latest = latest.without(refit).improved_by(sharper, refit)
            # A variance gamma has delta = 0, so an earlier stage is no fit of it, however likely.
            best = latest if member == "vg" else best.improved_by(sharper, refit)
        return best

    def _bounds(self, member: str, symmetric: bool, rows: Indices) -> tuple[Array, Array]:
        """The lower and upper bounds of a member with a rounded peak, a row for each of `rows`."""
        high = np.tile(LARGEST, (len(rows), 1))
        low = -high
        kappa_scales = self.asinh_scales[rows, KAPPA]
        low[:, DELTA] = self.least_delta[rows]
        low[:, KAPPA] = LEAST_FREE_KAPPA * kappa_scales
        if symmetric:
            low[:, BETA] = high[:, BETA] = 0
        if member in FIXED_LAM:
            low[:, LAM] = high[:, LAM] = FIXED_LAM[member]
        if member == "hyperbolic":
            low[:, DELTA] = SMOOTH_DELTA
        if member == "vg":
            low[:, DELTA] = high[:, DELTA] = SMOOTH_DELTA
            low[:, LAM] = self.least_lam[rows]
        if member == "skew_t":
            low[:, KAPPA] = high[:, KAPPA] = ZERO_KAPPA * kappa_scales
            high[:, LAM] = -self.least_df[rows] / 2
        return low, high

    def _newton(self, rows: Indices, start: Array, low: Array, high: Array, steps: int = STEPS) -> Fits:
        """Maximise in the coordinates asinh(parameter/scale). The arguments and the result are in parameters."""
        from tailexp_builtin.common.kernels.ghyp_likelihood import loglik

        scales = self.asinh_scales[rows]

        def objective(active: Indices, coordinates: Array) -> tuple[Array, Array, Array]:
            point = scales[active] * np.sinh(coordinates)
            value, gradient, hessian = loglik(*self.data.kernel_arguments(rows[active]), point)
            # The chain rule. A parameter's second derivative in its coordinate is the parameter itself.
            slope = scales[active] * np.cosh(coordinates)
            hessian *= slope[:, :, None] * slope[:, None, :]
            hessian[:, range(5), range(5)] += gradient * point
            return value, gradient * slope, hessian

        first, lower, upper = (np.arcsinh(parameters / scales) for parameters in (start, low, high))
        is_long = self.data.sizes[rows] >= LONG_SAMPLE
        optimum = maximise(objective, first, lower, upper, tolerance=1e-7, iterations=steps, near_quadratic=is_long)

        # A parameter on a bound must equal it exactly, which sinh(asinh(x)) does not ensure.
        point = np.clip(scales * np.sinh(optimum.point), low, high)
        point = np.where(optimum.point <= lower, low, np.where(optimum.point >= upper, high, point))
        value = np.where(np.isfinite(optimum.value), optimum.value, -np.inf)
        slope = scales * np.cosh(optimum.point)
        hessian = optimum.hessian / (slope[:, :, None] * slope[:, None, :])  # Free parameters have no gradient here.
        return Fits(point, value, hessian, optimum.bound, optimum.converged)
