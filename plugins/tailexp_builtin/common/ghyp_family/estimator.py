"""The base class of the estimators of the generalised hyperbolic family."""

import math
from collections.abc import Mapping
from dataclasses import field, replace
from typing import ClassVar

import numpy as np

from tailexp import (
    Array,
    Batch,
    Estimator,
    Family,
    Fit,
    LossDistribution,
    Sample,
    Samples,
    Scaled,
    Windows,
)
from tailexp_builtin.common.ghyp_family.fits import DELTA, LAM, LARGEST, ZERO_DELTA, ZERO_KAPPA, Fits
from tailexp_builtin.common.ghyp_family.search import Search
from tailexp_builtin.common.laws.ghyp import GeneralisedHyperbolic
from tailexp_builtin.common.laws.normal import StandardNormal
from tailexp_builtin.common.laws.student_t import StandardT
from tailexp_builtin.common.numerics.information import covariance, jacobian
from tailexp_builtin.common.numerics.spikes import atom_warnings
from tailexp_builtin.common.numerics.standardise import Standardised

MINIMUM = 20
# A step for a numerical derivative is relative to a parameter's size, or to this if more: beta and mu may be 0.
LEAST_SIZES = np.array([0, 0, 0, 1e-3, 1])
SPIKE = (
    "The rule against spikes binds: the likelihood would rise further only by a sharper peak on single or repeated "
    "values (such as the zero returns of holidays), which says nothing about the tail."
)
EDGE = "The fit lies at the edge of its family: the losses are too skewed or too light-tailed for it."
NORMAL = "The fit is the normal limit of its family: the losses show no heavy tails."
UNCONVERGED = "The fit did not converge, so a more likely one may exist. Try a smaller model, or more data."


class GhypMember(Estimator):
    """A member of the generalised hyperbolic family, by maximum likelihood.

    A subclass sets `member` to its name in `Search.fits`. A fit needs 20 losses, and is no less likely than that of
    any member nested in it. It warns if it did not converge, or ends at the normal limit, at the edge of the search
    or against the rule on spikes.

    Parameters
    ----------
    symmetric : bool, default False
        Whether to fix the skewness, beta or gamma, at 0.
    """

    member: ClassVar[str]
    nests: ClassVar[Mapping[str, bool]] = {"normal": True}

    symmetric: bool = field(default=False, metadata={"role": "symmetric"})

    def fit(self, sample: Sample) -> Fit:
        data = Standardised.of(Windows.whole(sample), f"The {self.member} estimator", MINIMUM)
        if data.refused:
            raise data.refused[0]
        search = Search(data)
        fits = search.fits(self.member, self.symmetric)
        fit = self._fit_without_errors(search, fits, 0)
        point, fixed = fits.point[0], fits.fixed[0]
        matrix = covariance(fits.hessian[0], fixed)
        parameters = self._parameters(_law(data, 0, point))
        with np.errstate(invalid="ignore"):  # The delta method, from the search's parameters to the reported ones.
            steps = np.where(fixed, 0, 1e-6 * np.maximum(np.abs(point), LEAST_SIZES))
            slopes = jacobian(lambda at: list(self._parameters(_law(data, 0, at)).values()), point, steps)
            errors = np.sqrt(np.einsum("ij,jk,ik->i", slopes, matrix, slopes))
        return replace(
            fit,
            warnings=[*fit.warnings, *(atom_warnings(sample.losses) if self.member == "skew_t" else [])],
            parameters=parameters,
            errors={name: float(error) for name, error in zip(parameters, errors, strict=True) if error != 0},
            # From the density itself, since the search interpolates its Bessel function.
            loglik=float(fit.distribution.log_density(sample.losses).sum()),
            family=Family(np.nan_to_num(point), matrix, lambda at: _law(data, 0, np.where(fixed, point, at))),
        )

    def fit_many(self, samples: Samples) -> Batch:
        return self.fit_from(search_over(samples))

    def fit_from(self, search: Search) -> Batch:
        """This member's fits to the samples of a search, which other members may share."""

        def fit(row: int) -> Fit:
            return self._fit_without_errors(search, search.fits(self.member, self.symmetric), row)

        return search.data.batch(fit)

    def _fit_without_errors(self, search: Search, fits: Fits, row: int) -> Fit:
        """The law, log-likelihood and warnings of one sample, in its own units: all that a batch needs."""
        data, point = search.data, fits.point[row]
        lam, delta = point.item(LAM), point.item(DELTA)
        least_lam, least_delta = search.local.least_lam[row], search.local.least_delta[row]
        # The hyperbolic law's lam is 1 by definition, and not because the rule holds it there.
        held_by_lam = self.member != "hyperbolic" and delta <= least_delta and lam == least_lam
        held_by_delta = lam < 1 and delta == least_delta
        warnings = {
            UNCONVERGED: not fits.converged[row],
            EDGE: np.count_nonzero(np.abs(point) == LARGEST),
            SPIKE: held_by_lam or held_by_delta,
            NORMAL: math.isnan(lam),
        }
        return Fit(
            _law(data, row, point),
            loglik=fits.loglik[row] - data.sizes[row] * math.log(data.spreads[row]),
            free=(5 if self.member == "ghyp" else 4) - self.symmetric,
            warnings=[text for text, applies in warnings.items() if applies],
        )

    def _parameters(self, law: LossDistribution) -> dict[str, float]:
        """The parameters to report for a law from `_law`, in the family's terms even if it is a t or normal."""
        if isinstance(law, Scaled) and isinstance(law.base, StandardT):
            df = law.base.df
            law = GeneralisedHyperbolic(-df / 2, law.scale * math.sqrt(df), 0.0, 0.0, law.loc)
        if isinstance(law, Scaled):  # The normal limit.
            found = {"mu": law.loc, "sigma": law.scale, "gamma": 0.0, "alpha": math.inf, "beta": 0.0, "delta": math.inf}
        else:
            assert isinstance(law, GeneralisedHyperbolic)
            found = law.parameters()
        return found | ({"df": -2 * found.get("lam", -math.inf)} if self.member == "skew_t" else {})


def search_over(samples: Samples) -> Search:
    """A search for `GhypMember.fit_from`. Members that share it fit the members nested in them only once."""
    return Search(Standardised.of(samples, "A generalised hyperbolic law", MINIMUM))


def _law(data: Standardised, row: int, point: Array) -> LossDistribution:
    """The law at a point of the search, in the sample's units, with the limits made exact."""
    lam, delta, kappa, beta, mu = point.tolist()
    spread = float(data.spreads[row])
    mu = float(data.centres[row]) + spread * mu
    if math.isnan(lam):
        return Scaled(StandardNormal(), mu, abs(delta) * spread)
    delta = 0.0 if delta <= ZERO_DELTA else delta
    kappa = 0.0 if lam < 0 and kappa <= ZERO_KAPPA else kappa
    if kappa == beta == 0:
        return Scaled(StandardT(-2 * lam), mu, delta * spread / math.sqrt(-2 * lam))
    return GeneralisedHyperbolic(lam, delta * spread, kappa / spread, beta / spread, mu)
