"""The Laplace model."""

import math

import numpy as np

from tailexp import Array, Batch, Estimator, Family, Fit, Sample, Samples, Scaled, ScaledBatch, attempt
from tailexp_builtin.common.laws.laplace import StandardLaplace
from tailexp_builtin.common.numerics.information import standard_errors

NAME, MINIMUM = "The Laplace estimator", 2


class Laplace(Estimator):
    """Maximum likelihood: the median, and the mean distance from it. Above a = 1/2, VaR = loc - scale log(2 (1 - a)).

    The likelihood has a kink at its maximum, so the errors come from the expected information: scale/sqrt(n) for both.
    """

    display_name = "a Laplace law"

    def fit(self, sample: Sample) -> Fit:
        sample.require_fit(NAME, MINIMUM)
        count, (loc, scale) = len(sample), _estimate(sample.losses)
        covariance = np.diag([scale**2, 1]) / count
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
        failures = {
            index: str(error)
            for index in np.flatnonzero(scale <= 2e-13 * np.abs(loc)).tolist()
            if (error := attempt(samples[index].require_fit, NAME, MINIMUM))
        }
        return ScaledBatch(Batch.of([StandardLaplace()]), np.zeros(len(loc), dtype=np.int64), loc, scale, failures)


def _estimate(losses: Array) -> tuple[float, float]:
    ordered, count = np.sort(losses), len(losses)
    median = float(ordered[(count - 1) // 2] + ordered[count // 2]) / 2
    return median, float(np.abs(ordered - median).sum()) / count
