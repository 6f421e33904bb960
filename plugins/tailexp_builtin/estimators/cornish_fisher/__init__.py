"""The Cornish-Fisher expansion, or modified VaR."""

import math

import numpy as np

from tailexp import Array, Batch, Estimator, Family, Fit, Sample, Samples, Scaled, attempt
from tailexp_builtin.common.numerics.information import standard_errors
from tailexp_builtin.estimators.cornish_fisher.law import NormalCubic

NAME, MIN_LOSSES = "The Cornish-Fisher estimator", 4
PARAMETERS = ("loc", "scale", "skew", "excess_kurtosis")


class CornishFisher(Estimator):
    r"""Normal quantiles corrected for the sample's skewness and kurtosis, also called modified VaR.

    .. math::

        \mathrm{VaR}_a = \mu + \sigma \left(z + \frac{z^2 - 1}{6} S + \frac{z^3 - 3z}{24} K
        - \frac{2z^3 - 5z}{36} S^2\right)

    Here :math:`z` is the standard normal quantile at the level :math:`a`, and :math:`\mu`, :math:`\sigma`, :math:`S`
    and :math:`K` are the mean, standard deviation, skewness and excess kurtosis of the losses.

    Notes
    -----
    Reports `loc`, `scale`, `skew` and `excess_kurtosis`. There is no likelihood: their standard errors come from the
    influence functions of the four moments. Needs 4 losses. Where the expansion does not rise with the level (without
    skewness, outside :math:`0 \le K \le 8`), it is rearranged into a distribution, with a warning.

    References
    ----------
    Cornish and Fisher (1938); Chernozhukov, Fernandez-Val and Galichon (2010) for the rearrangement.
    """

    display_name = "a Cornish-Fisher expansion"

    def fit(self, sample: Sample) -> Fit:
        point = _moments(sample)
        loc, log_scale, skew, excess_kurtosis = point.tolist()
        scale, covariance = math.exp(log_scale), _covariance(sample.losses, skew, excess_kurtosis + 3)
        return Fit(
            _law(point),
            dict(zip(PARAMETERS, (loc, scale, skew, excess_kurtosis), strict=True)),
            standard_errors(PARAMETERS, covariance, [1, scale, 1, 1]),
            family=Family(point, covariance, _law),
            warnings=_warnings(skew, excess_kurtosis),
        )

    def fit_many(self, samples: Samples) -> Batch:
        return Batch.of(attempt(_fit_without_errors, sample) for sample in samples)


def _fit_without_errors(sample: Sample) -> Fit:
    point = _moments(sample)
    return Fit(_law(point), warnings=_warnings(*point[2:]))


def _moments(sample: Sample) -> Array:
    """The mean, the log of the standard deviation (divisor n - 1), the skewness and the excess kurtosis."""
    sample.require_fit(NAME, MIN_LOSSES)
    count, mean, spread = len(sample), sample.losses.mean(), sample.losses.std()
    z = (sample.losses - mean) / spread
    squares = z * z
    log_scale = math.log(spread * math.sqrt(count / (count - 1)))
    return np.array([mean, log_scale, squares @ z / count, squares @ squares / count - 3])


def _covariance(losses: Array, skew: float, kurtosis: float) -> Array:
    """The covariance of the four `_moments`, from their influence functions. `kurtosis` is not the excess."""
    centred = losses - losses.mean()
    z = centred / losses.std()
    influence = [centred, z**2 / 2, z**3 - 3 * z - 1.5 * skew * z**2, z**4 - 4 * skew * z - 2 * kurtosis * z**2]
    return np.cov(influence) / len(losses)


def _law(point: Array) -> Scaled:
    loc, log_scale, skew, excess_kurtosis = point.tolist()
    return Scaled(NormalCubic.expansion(skew, excess_kurtosis), loc, math.exp(log_scale))


def _warnings(skew: float, excess_kurtosis: float) -> list[str]:
    if NormalCubic.expansion(skew, excess_kurtosis).monotone:
        return []
    return [
        "The Cornish-Fisher expansion is not monotone at the skewness and kurtosis of these losses. Its "
        "quantiles were rearranged into a distribution, which may be far from the data's. Try estimator=t or gpd."
    ]
