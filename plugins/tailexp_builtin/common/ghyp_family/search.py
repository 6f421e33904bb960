"""Maximum likelihood in the generalised hyperbolic family.

Each member starts from the optima of the members nested in it, and keeps one of those if it finds nothing better.
So no model fits worse than one nested in it:

    the normal law is nested in every symmetric member (the symmetric skew_t is Student's t);
    a symmetric member is nested in its skewed form;
    skew_t, nig, hyperbolic and vg are nested in ghyp.

All of it happens on standardised samples, many at once.
"""

import math
from functools import cached_property

import numpy as np

from tailexp import Array
from tailexp_builtin.common.ghyp_family.fits import BETA, DELTA, KAPPA, LAM, LARGEST, MU, Fits
from tailexp_builtin.common.ghyp_family.local_search import FIXED_LAM, LocalSearch
from tailexp_builtin.common.ghyp_family.near_normal import matching_moments, skewed_laplace_loglik
from tailexp_builtin.common.numerics import student_likelihood
from tailexp_builtin.common.numerics.spikes import SMOOTH_DELTA
from tailexp_builtin.common.numerics.standardise import Standardised

# (lam, delta, kappa, beta, mu): a symmetric law with moderately heavy tails, for when no nested fit gives a start.
STARTS = {
    "nig": [-0.5, 1.2, 0.8, 0, 0],
    "hyperbolic": [1, 0.5, 1.3, 0, 0],
    "vg": [1.3, SMOOTH_DELTA, 1.35, 0, 0],
    "skew_t": [-2.0, 1.8, 0.3, 0, 0],
    "ghyp": [-2.0, 1.8, 0.3, 0, 0],
}
CLOSE_LOGLIK = 3  # A nested fit within this of the best log-likelihood is worth a second start.


class Search:
    """The fits of every member to the usable samples of `data`, each made when first asked for and then kept."""

    def __init__(self, data: Standardised) -> None:
        self.data, self.local = data, LocalSearch(data)
        self._means, self._deviations = np.empty(len(data)), np.empty(len(data))
        self._shapes = np.empty((len(data), 2))  # the skewness and the excess kurtosis
        for row in range(len(data)):
            sample = data.sample(row)
            self._means[row] = mean = sample.sum() / len(sample)
            centred = sample - mean
            self._deviations[row] = deviation = math.sqrt(centred @ centred / len(sample))
            squares = np.square(centred / deviation)
            self._shapes[row] = squares @ centred / (deviation * len(sample)), squares @ squares / len(sample) - 3
        self._found: dict[tuple[str, bool], Fits] = {}

    def fits(self, member: str, symmetric: bool) -> Fits:
        """The fits of `member`, which is "ghyp", "hyperbolic", "nig", "skew_t" or "vg"; with beta = 0 if symmetric."""
        if (member, symmetric) not in self._found:
            self._found[member, symmetric] = self._fit_member(member, symmetric)
        return self._found[member, symmetric]

    def _fit_member(self, member: str, symmetric: bool) -> Fits:
        if member == "skew_t" and symmetric:
            return self._student
        if member == "ghyp":
            return self._fit_ghyp(symmetric)
        if symmetric:
            nested, start = self._normal, np.tile(STARTS[member], (len(self.data), 1))
        else:
            nested = self.fits(member, symmetric=True)
            start = self._start_from(nested, member)
            if member in FIXED_LAM:
                return self._fit_from_moments(member, nested, start)
        return nested.improved_by(self.local.maximise(member, symmetric, start))

    def _fit_from_moments(self, member: str, nested: Fits, start: Array) -> Fits:
        """The NIG or hyperbolic fits: from their moments for nearly normal samples, and otherwise from `start`."""
        matched = matching_moments(FIXED_LAM[member], self._means, self._deviations, *self._shapes.T)
        is_matched = ~np.isnan(matched[:, LAM])
        best = nested.improved_by(self.local.maximise(member, False, np.where(is_matched[:, None], matched, start)))

        # A short or rounded sample with normal moments may have a second maximum, at a sharp peak.
        rows = np.flatnonzero(is_matched)
        peaked = np.array([skewed_laplace_loglik(self.data.sample(row)) for row in rows.tolist()])
        rows = rows[peaked > best.loglik[rows] - CLOSE_LOGLIK]
        if not len(rows):
            return best
        second = self.local.maximise(member, False, start[rows], rows)
        return best.improved_by(second.without(np.flatnonzero(~second.converged)), rows)

    def _fit_ghyp(self, symmetric: bool) -> Fits:
        """The likelihood can have one maximum on the side of the t, and another on the side of the variance gamma."""
        t_side = self.fits("skew_t", symmetric).improved_by(self.fits("nig", symmetric))
        vg_side = self.fits("hyperbolic", symmetric).improved_by(self.fits("vg", symmetric))
        best = t_side.improved_by(vg_side)
        if not symmetric:
            best = best.improved_by(self.fits("ghyp", symmetric=True))
        best = best.improved_by(self.local.maximise("ghyp", symmetric, self._start_from(best, "ghyp")))

        # Start again from the less likely side, wherever it comes close.
        t_leads = (t_side.loglik > vg_side.loglik)[:, None]
        start = np.where(t_leads, self._start_from(vg_side, "ghyp"), self._start_from(t_side, "ghyp"))
        rows = np.flatnonzero(np.minimum(t_side.loglik, vg_side.loglik) > best.loglik - CLOSE_LOGLIK)
        return best.improved_by(self.local.maximise("ghyp", symmetric, start[rows], rows), rows)

    def _start_from(self, nested: Fits, member: str) -> Array:
        """A start for `member` at each nested optimum, but clear of the limits, where the likelihood is flat."""
        start = np.where(np.isfinite(nested.loglik)[:, None], nested.point, np.nan)
        # A symmetric fit with large parameters is all but normal. NaN, for no fit or the normal limit, fails too.
        largest = np.where(start[:, BETA, None] == 0, LARGEST / 10, LARGEST)
        usable = (np.abs(start) <= largest).all(axis=1)
        start[~usable] = STARTS[member]
        scales = self.local.asinh_scales
        start[:, KAPPA] = np.maximum(start[:, KAPPA], scales[:, KAPPA] / 3)
        if member == "skew_t":  # With kappa = 0, beta = 0 is a limit too. Lean the way the mean lies from the median.
            start[:, BETA] = scales[:, BETA] * np.where(self._means < 0, -0.03, 0.03)
        return start

    @cached_property
    def _normal(self) -> Fits:
        """The normal limit, in closed form."""
        count, sizes = len(self.data), self.data.sizes
        point = np.zeros((count, 5))
        point[:, LAM], point[:, DELTA], point[:, MU] = np.nan, self._deviations, self._means
        loglik = -sizes * (np.log(self._deviations) + (1 + math.log(2 * math.pi)) / 2)
        hessian = np.zeros((count, 5, 5))
        hessian[:, MU, MU] = -sizes / self._deviations**2
        hessian[:, DELTA, DELTA] = 2 * hessian[:, MU, MU]
        fixed = np.zeros((count, 5), dtype=bool)
        fixed[:, [LAM, KAPPA, BETA]] = True
        return Fits(point, loglik, hessian, fixed, converged=np.ones(count, dtype=bool))

    @cached_property
    def _student(self) -> Fits:
        """Student's t, from its own likelihood: lam = -df/2, delta = scale sqrt(df), and kappa = beta = 0."""
        count, optimum = len(self.data), student_likelihood.maximise_likelihood(self.data)
        loc, log_scale, eta = optimum.point.T  # eta = 1/df
        point = np.zeros((count, 5))
        point[:, LAM], point[:, DELTA], point[:, MU] = -0.5 / eta, np.exp(log_scale) / np.sqrt(eta), loc

        jacobian = np.zeros((count, 3, 5))  # Of (loc, log scale, eta) in the five parameters.
        jacobian[:, 0, MU] = 1
        jacobian[:, 1, LAM], jacobian[:, 1, DELTA] = eta, 1 / point[:, DELTA]
        jacobian[:, 2, LAM] = 2 * eta**2
        hessian = jacobian.transpose(0, 2, 1) @ optimum.hessian @ jacobian

        # A t whose scale has collapsed is no fit, and one with a million degrees of freedom gives way to the normal.
        collapsed = optimum.bound[:, 1]
        loglik = np.where(~collapsed & (eta > 1e-6), optimum.value, -np.inf)
        fixed = np.zeros((count, 5), dtype=bool)
        fixed[:, [KAPPA, BETA]] = True
        return self._normal.improved_by(Fits(point, loglik, hessian, fixed, optimum.converged))
