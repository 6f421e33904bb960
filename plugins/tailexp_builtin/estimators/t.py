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

NAME, MIN_LOSSES = "The t estimator", 10


class StudentT(Estimator):
    r"""Student's t law by maximum likelihood over degrees of freedom, location and scale.

    .. math:: f(x) \propto \left(1 + \frac{(x - \mu)^2}{\nu s^2}\right)^{-(\nu + 1)/2}

    Here :math:`f` is the density of the loss :math:`x`, :math:`\nu` the degrees of freedom, :math:`\mu` the location
    and :math:`s` the scale. The scale is not the standard deviation, which is :math:`s \sqrt{\nu/(\nu - 2)}`.

    Notes
    -----
    Reports `df`, `loc` and `scale` with standard errors, and `loglik`, `aic` and `bic`. Needs 10 losses. `df` runs
    from 0.25 to 1e8, the normal limit; at 1 or less there is no mean, and ES is infinite.

    Examples
    --------
    >>> import tailexp
    >>> sample = tailexp.create("data", "dax", multiplier=100).load(seed=0).sample
    >>> fit = tailexp.create("estimator", "t").fit(sample)
    >>> print(f"{fit.parameters['df']:.1f} {fit.distribution.quantile(0.99):.2f}")
    4.2 2.67
    """

    display_name = "Student's t law"

    nests: ClassVar[Mapping[str, bool]] = {"normal": True}

    def fit(self, sample: Sample) -> Fit:
        data = Standardised.of(Windows.whole(sample), NAME, MIN_LOSSES)
        if data.refused:
            raise data.refused[0]
        optimum = maximise_likelihood(data)
        basic_fit = _fit_without_errors(data, optimum, 0)
        if isinstance(basic_fit, TailexpError):
            raise basic_fit
        law = _law(data, 0, optimum.point[0])
        df, matrix = 1 / optimum.point[0, 2], covariance(optimum.hessian[0], optimum.bound[0])
        errors = standard_errors(["loc", "scale", "df"], matrix, [data.spreads[0], law.scale, df**2])
        return Fit(
            law,
            {"df": df, "loc": law.loc, "scale": law.scale},
            errors,
            loglik=float(law.log_density(sample.losses).sum()),
            family=Family(optimum.point[0], matrix, lambda point: _law(data, 0, np.clip(point, LOWER, UPPER))),
            warnings=[*basic_fit.warnings, *atom_warnings(sample.losses)],
        )

    def fit_many(self, samples: Samples) -> Batch:
        data = Standardised.of(samples, NAME, MIN_LOSSES)
        optimum = maximise_likelihood(data)
        return data.batch(lambda row: _fit_without_errors(data, optimum, row))


def _law(data: Standardised, row: int, point: Array) -> Scaled:
    """The law, in the units of the losses, at a point (loc, log scale, 1/df) for the standardised sample `row`."""
    loc, log_scale, inverse_df = point.tolist()
    spread = float(data.spreads[row])
    return Scaled(StandardT(1 / inverse_df), float(data.centres[row]) + spread * loc, spread * math.exp(log_scale))


def _fit_without_errors(data: Standardised, optimum: Optimum, row: int) -> Fit | TailexpError:
    """The law, likelihood and warnings of one sample, which is all that a batch needs; or why there is no fit."""
    point = optimum.point[row]
    if optimum.bound[row, 1]:
        return TailexpError(
            f"{NAME} collapses onto one value, which the losses repeat too often. "
            "Drop the repeats (stale prices?), or use estimator=historical or gpd."
        )
    if not optimum.converged[row]:
        return TailexpError(f"{NAME} did not converge. Try more data, or another estimator.")
    no_mean = ["The fitted t has at most 1 degree of freedom, and so no mean. Look for outliers or repeated values."]
    loglik = optimum.value[row] - data.sizes[row] * math.log(data.spreads[row])
    return Fit(_law(data, row, point), loglik=loglik, free=3, warnings=no_mean if point[2] >= 1 else [])
