"""What the estimators of the generalised hyperbolic family share."""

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
from tailexp_builtin.common.ghyp_family.search import DELTA, LAM, LARGEST, NO_DELTA, NO_KAPPA, Fits, Search
from tailexp_builtin.common.laws.ghyp import GeneralisedHyperbolic
from tailexp_builtin.common.laws.normal import StandardNormal
from tailexp_builtin.common.laws.student_t import StandardT
from tailexp_builtin.common.numerics.information import covariance, jacobian
from tailexp_builtin.common.numerics.spikes import atom_warnings
from tailexp_builtin.common.numerics.standardise import Standardised

MINIMUM = 20
SPIKE = (
    "The rule against spikes binds: the likelihood would rise further only by a sharper peak on single or repeated "
    "values (such as the zero returns of holidays), which says nothing about the tail."
)
EDGE = "The fit lies at the edge of its family: the losses are too skewed or too light-tailed for it."
NORMAL = "The fit is the normal limit of its family: the losses show no heavy tails."
UNCONVERGED = "The fit did not converge, so a more likely one may exist. Try a smaller model, or more data."


class GhypMember(Estimator):
    """`member` is its name in the search."""

    member: ClassVar[str]
    nests: ClassVar[Mapping[str, bool]] = {"normal": True}

    symmetric: bool = field(default=False, metadata={"role": "symmetric"})

    def fit(self, sample: Sample) -> Fit:
        data = Standardised.of(Windows.whole(sample), f"The {self.member} estimator", MINIMUM)
        if data.refused:
            raise data.refused[0]
        search = Search(data)
        fits = search.fits(self.member, self.symmetric)
        brief, point = self._brief_fit(search, fits, 0), fits.point[0]
        matrix = covariance(fits.hessian[0], fits.fixed[0])
        parameters = self._parameters(_law(data, 0, point))
        with np.errstate(invalid="ignore"):
            steps = np.where(fits.fixed[0], 0, 1e-6 * np.maximum(np.abs(point), [0, 0, 0, 1e-3, 1]))
            slopes = jacobian(lambda at: list(self._parameters(_law(data, 0, at)).values()), point, steps)
            errors = np.sqrt(np.einsum("ij,jk,ik->i", slopes, matrix, slopes))
        return replace(
            brief,
            warnings=[*brief.warnings, *(atom_warnings(sample.losses) if self.member == "skew_t" else [])],
            parameters=parameters,
            errors={name: float(error) for name, error in zip(parameters, errors, strict=True) if error != 0},
            loglik=float(brief.distribution.log_density(sample.losses).sum()),
            family=Family(np.nan_to_num(point), matrix, lambda at: _law(data, 0, np.where(fits.fixed[0], point, at))),
        )

    def fit_many(self, samples: Samples) -> Batch:
        return self.fit_from(search_over(samples))

    def fit_from(self, search: Search) -> Batch:
        """This member's fits to the samples of a search, which other members may share."""
        return search.data.batch(lambda row: self._brief_fit(search, search.fits(self.member, self.symmetric), row))

    def _brief_fit(self, search: Search, fits: Fits, row: int) -> Fit:
        data, point = search.data, fits.point[row]
        lam, delta, floor = point[LAM], point[DELTA], search.least_delta[row]
        too_sharp = self.member != "hyperbolic" and delta <= floor and lam == search.least_lam[row]
        spike = too_sharp or (lam < 1 and delta == floor)
        edge = (np.abs(point) == LARGEST).any()
        troubles = {UNCONVERGED: not fits.converged[row], EDGE: edge, SPIKE: spike, NORMAL: math.isnan(lam)}
        return Fit(
            _law(data, row, point),
            loglik=fits.value[row] - data.sizes[row] * math.log(data.spreads[row]),
            free=(5 if self.member == "ghyp" else 4) - self.symmetric,
            warnings=[text for text, holds in troubles.items() if holds],
        )

    def _parameters(self, law: LossDistribution) -> dict[str, float]:
        if isinstance(law, Scaled) and isinstance(law.base, StandardT):
            law = GeneralisedHyperbolic(-law.base.df / 2, law.scale * math.sqrt(law.base.df), 0.0, 0.0, law.loc)
        if isinstance(law, Scaled):
            found = {"mu": law.loc, "sigma": law.scale, "gamma": 0.0, "alpha": math.inf, "beta": 0.0, "delta": math.inf}
        else:
            assert isinstance(law, GeneralisedHyperbolic)
            found = law.parameters()
        return found | ({"df": -2 * found.get("lam", -math.inf)} if self.member == "skew_t" else {})


def search_over(samples: Samples) -> Search:
    return Search(Standardised.of(samples, "A generalised hyperbolic law", MINIMUM))


def _law(data: Standardised, row: int, point: Array) -> LossDistribution:
    """The law at a point of the search, in the sample's units, with the limits made exact."""
    lam, delta, kappa, beta, mu = point.tolist()
    spread = float(data.spreads[row])
    mu = float(data.centres[row]) + spread * mu
    if math.isnan(lam):
        return Scaled(StandardNormal(), mu, abs(delta) * spread)
    delta = 0.0 if delta <= NO_DELTA else delta
    kappa = 0.0 if lam < 0 and kappa <= NO_KAPPA else kappa
    if kappa == beta == 0:
        return Scaled(StandardT(-2 * lam), mu, delta * spread / math.sqrt(-2 * lam))
    return GeneralisedHyperbolic(lam, delta * spread, kappa / spread, beta / spread, mu)
