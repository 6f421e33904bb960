"""The normal model."""

import math

import numpy as np

from tailexp import Batch, Estimator, Family, Fit, Sample, Samples, Scaled, ScaledBatch, attempt
from tailexp_builtin.common.laws.normal import StandardNormal
from tailexp_builtin.common.numerics.information import standard_errors

NAME, MIN_LOSSES = "The normal estimator", 2


class Normal(Estimator):
    r"""A normal law with the sample's mean and standard deviation.

    .. math:: \mathrm{VaR}_a = \mu + \sigma \Phi^{-1}(a)

    Here :math:`\mu` is the mean loss, :math:`\sigma` the standard deviation of the :math:`n` losses with divisor
    :math:`n - 1`, :math:`\Phi` the standard normal distribution function and :math:`a` the level.

    Notes
    -----
    Reports `loc` (:math:`\mu`) and `scale` (:math:`\sigma`) with standard errors, and `loglik`, `aic` and `bic`.
    Needs 2 losses that differ.

    Examples
    --------
    >>> import numpy as np
    >>> import tailexp
    >>> fit = tailexp.create("estimator", "normal").fit(tailexp.Sample(np.array([-1.0, 0.0, 1.0])))
    >>> round(float(fit.distribution.quantile(0.99)), 3)
    2.326
    """

    display_name = "a normal law"

    def fit(self, sample: Sample) -> Fit:
        sample.require_fit(NAME, MIN_LOSSES)
        count, loc, scale = len(sample), float(sample.losses.mean()), float(sample.losses.std(ddof=1))
        law = Scaled(StandardNormal(), loc, scale)
        covariance = np.diag([scale**2 / count, 1 / (2 * (count - 1))])  # of loc and log scale
        return Fit(
            law,
            {"loc": loc, "scale": scale},
            standard_errors(["loc", "scale"], covariance, [1, scale]),
            loglik=float(law.log_density(sample.losses).sum()),
            family=Family(
                np.array([loc, math.log(scale)]),
                covariance,
                lambda point: Scaled(StandardNormal(), point[0], math.exp(point[1])),
            ),
        )

    def fit_many(self, samples: Samples) -> Batch:
        loc, scale, failures = np.zeros(len(samples)), np.zeros(len(samples)), {}
        for index in range(len(samples)):
            losses = samples.losses(index)
            loc[index] = mean = losses.sum() / len(losses)
            centred = losses - mean
            scale[index] = math.sqrt(centred @ centred / max(len(losses) - 1, 1))
            # Only a sample that is constant to within rounding can be refused, so only such a one is checked.
            if scale[index] <= 1e-13 * abs(mean) and (error := attempt(samples[index].require_fit, NAME, MIN_LOSSES)):
                failures[index] = str(error)
        return ScaledBatch(Batch.of([StandardNormal()]), np.zeros(len(loc), dtype=np.int64), loc, scale, failures)
