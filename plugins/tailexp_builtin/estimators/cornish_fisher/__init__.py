"""The Cornish-Fisher expansion, or modified VaR."""

import math

import numpy as np

from tailexp import Array, Batch, Estimator, Family, Fit, Sample, Samples, Scaled, attempt
from tailexp_builtin.common.numerics.information import standard_errors
from tailexp_builtin.estimators.cornish_fisher.law import NormalCubic

NAME, MINIMUM = "The Cornish-Fisher estimator", 4
PARAMETERS = ("loc", "scale", "skew", "excess_kurtosis")


class CornishFisher(Estimator):
    """VaR = mean + sd (z + (z^2 - 1) S/6 + (z^3 - 3z) K/24 - (2z^3 - 5z) S^2/36), from the sample's moments.

    S is the skewness and K the excess kurtosis (Cornish and Fisher, 1938). There is no likelihood: the
    errors come from the influence functions of the four moments.
    """

    display_name = "a Cornish-Fisher expansion"

    def fit(self, sample: Sample) -> Fit:
        point = _moments(sample)
        loc, log_scale, skew, excess = point.tolist()
        scale, covariance = math.exp(log_scale), _covariance(sample.losses, skew, excess + 3)
        return Fit(
            _law(point),
            dict(zip(PARAMETERS, (loc, scale, skew, excess), strict=True)),
            standard_errors(PARAMETERS, covariance, [1, scale, 1, 1]),
            family=Family(point, covariance, _law),
            warnings=_warnings(skew, excess),
        )

    def fit_many(self, samples: Samples) -> Batch:
        return Batch.of(attempt(_brief_fit, sample) for sample in samples)


def _brief_fit(sample: Sample) -> Fit:
    point = _moments(sample)
    return Fit(_law(point), warnings=_warnings(*point[2:]))


def _moments(sample: Sample) -> Array:
    """The mean, the log of the standard deviation (divisor n - 1), the skewness and the excess kurtosis."""
    sample.require_fit(NAME, MINIMUM)
    count, mean, spread = len(sample), sample.losses.mean(), sample.losses.std()
    z = (sample.losses - mean) / spread
    squares = z * z
    log_scale = math.log(spread * math.sqrt(count / (count - 1)))
    return np.array([mean, log_scale, squares @ z / count, squares @ squares / count - 3])


def _covariance(losses: Array, skew: float, kurtosis: float) -> Array:
    centred = losses - losses.mean()
    z = centred / losses.std()
    influence = [centred, z**2 / 2, z**3 - 3 * z - 1.5 * skew * z**2, z**4 - 4 * skew * z - 2 * kurtosis * z**2]
    return np.cov(influence) / len(losses)


def _law(point: Array) -> Scaled:
    loc, log_scale, skew, excess = point.tolist()
    return Scaled(NormalCubic.expansion(skew, excess), loc, math.exp(log_scale))


def _warnings(skew: float, excess: float) -> list[str]:
    if NormalCubic.expansion(skew, excess).monotone:
        return []
    return [
        "The Cornish-Fisher expansion is not monotone at the skewness and kurtosis of these losses. Its "
        "quantiles were rearranged into a distribution, which may be far from the data's. Try estimator=t or gpd."
    ]
