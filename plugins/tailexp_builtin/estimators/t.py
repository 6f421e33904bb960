"""Student's t by maximum likelihood."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from tailexp import Array, Batch, Estimator, Family, Fit, Sample, Samples, Scaled, TailexpError, Windows
from tailexp_builtin.common.laws.student_t import StandardT
from tailexp_builtin.common.numerics.information import covariance, standard_errors
from tailexp_builtin.common.numerics.newton import Optimum
from tailexp_builtin.common.numerics.spikes import atom_warnings
from tailexp_builtin.common.numerics.standardise import Standardised
from tailexp_builtin.common.numerics.student_likelihood import LOWER, UPPER, maximise_likelihood

NAME, MINIMUM = "The t estimator", 10


class StudentT(Estimator):
    """Degrees of freedom, location and scale by maximum likelihood. The scale is not the standard deviation."""

    display_name = "Student's t law"

    nests: ClassVar[Mapping[str, bool]] = {"normal": True}

    def fit(self, sample: Sample) -> Fit:
        data = Standardised.of(Windows.whole(sample), NAME, MINIMUM)
        if data.refused:
            raise data.refused[0]
        optimum = maximise_likelihood(data)
        brief = _brief_fit(data, optimum, 0)
        if isinstance(brief, TailexpError):
            raise brief
        law = _law(data, 0, optimum.point[0])
        df, matrix = 1 / optimum.point[0, 2], covariance(optimum.hessian[0], optimum.bound[0])
        errors = standard_errors(["loc", "scale", "df"], matrix, [data.spreads[0], law.scale, df**2])
        return Fit(
            law,
            {"df": df, "loc": law.loc, "scale": law.scale},
            errors,
            loglik=float(law.log_density(sample.losses).sum()),
            family=Family(optimum.point[0], matrix, lambda point: _law(data, 0, np.clip(point, LOWER, UPPER))),
            warnings=[*brief.warnings, *atom_warnings(sample.losses)],
        )

    def fit_many(self, samples: Samples) -> Batch:
        data = Standardised.of(samples, NAME, MINIMUM)
        optimum = maximise_likelihood(data)
        return data.batch(lambda row: _brief_fit(data, optimum, row))


def _law(data: Standardised, row: int, point: Array) -> Scaled:
    loc, log_scale, eta = point.tolist()
    spread = float(data.spreads[row])
    return Scaled(StandardT(1 / eta), float(data.centres[row]) + spread * loc, spread * math.exp(log_scale))


def _brief_fit(data: Standardised, optimum: Optimum, row: int) -> Fit | TailexpError:
    point = optimum.point[row]
    if optimum.bound[row, 1]:
        return TailexpError(
            f"{NAME} collapses onto one value, which the losses repeat too often. "
            "Drop the repeats (stale prices?), or use estimator=historical or gpd."
        )
    if not optimum.converged[row]:
        return TailexpError(f"{NAME} did not converge. Try more data, or another estimator.")
    heavy = ["The fitted t has at most 1 degree of freedom, and so no mean. Look for outliers or repeated values."]
    loglik = optimum.value[row] - data.sizes[row] * math.log(data.spreads[row])
    return Fit(_law(data, row, point), loglik=loglik, free=3, warnings=heavy if point[2] >= 1 else [])
