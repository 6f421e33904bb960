"""The Laplace model."""

import math

import numpy as np

from tailexp import Array, Batch, Estimator, Family, Fit, Sample, Samples, Scaled, ScaledBatch, attempt
from tailexp_builtin.common.laws.laplace import StandardLaplace
from tailexp_builtin.common.numerics.information import standard_errors

NAME, MIN_LOSSES = "The Laplace estimator", 2


class Laplace(Estimator):
    r"""The Laplace law by maximum likelihood.

    The location :math:`m` is the median loss, and the scale :math:`b` the mean distance from it. At a level
    :math:`a \ge 1/2`,

    .. math:: \mathrm{VaR}_a = m - b \log(2 (1 - a))

    Notes
    -----
    Reports `loc` (:math:`m`) and `scale` (:math:`b`), and `loglik`, `aic` and `bic`. The likelihood has a kink at its
    maximum, so the standard errors come from the expected information: both are :math:`b/\sqrt{n}` for :math:`n`
    losses. Needs 2 losses that differ.
    """

    display_name = "a Laplace law"

    def fit(self, sample: Sample) -> Fit:
        sample.require_fit(NAME, MIN_LOSSES)
        count, (loc, scale) = len(sample), _estimate(sample.losses)
        covariance = np.diag([scale**2, 1]) / count  # of loc and log scale
        return Fit(
            Scaled(StandardLaplace(), loc, scale),
            {"loc": loc, "scale": scale},
            standard_errors(["loc", "scale"], covariance, [1, scale]),
            loglik=-count * (1 + math.log(2 * scale)),
            family=Family(
                np.array([loc, math.log(scale)]),
                covariance,
                lambda point: Scaled(StandardLaplace(), point[0], math.exp(point[1])),
            ),
        )

    def fit_many(self, samples: Samples) -> Batch:
        loc, scale = np.transpose([_estimate(samples.losses(index)) for index in range(len(samples))])
        # Only a sample that is constant to within rounding can be refused, so only such a one is checked.
        failures = {
            index: str(error)
            for index in np.flatnonzero(scale <= 2e-13 * np.abs(loc)).tolist()
            if (error := attempt(samples[index].require_fit, NAME, MIN_LOSSES))
        }
        return ScaledBatch(Batch.of([StandardLaplace()]), np.zeros(len(loc), dtype=np.int64), loc, scale, failures)


def _estimate(losses: Array) -> tuple[float, float]:
    """The median, and the mean distance from it."""
    ordered, count = np.sort(losses), len(losses)
    median = float(ordered[(count - 1) // 2] + ordered[count // 2]) / 2
    return median, float(np.abs(ordered - median).sum()) / count
