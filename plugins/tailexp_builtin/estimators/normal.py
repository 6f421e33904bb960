"""The normal model."""

import math

import numpy as np

from tailexp import Batch, Estimator, Family, Fit, Sample, Samples, Scaled, ScaledBatch, attempt
from tailexp_builtin.common.laws.normal import StandardNormal
from tailexp_builtin.common.numerics.information import standard_errors

NAME, MINIMUM = "The normal estimator", 2


class Normal(Estimator):
    """The mean and the standard deviation (divisor n - 1) of the losses: VaR = mean + sd z(a)."""

    display_name = "a normal law"

    def fit(self, sample: Sample) -> Fit:
        sample.require_fit(NAME, MINIMUM)
        count, loc, scale = len(sample), float(sample.losses.mean()), float(sample.losses.std(ddof=1))
        law = Scaled(StandardNormal(), loc, scale)
        covariance = np.diag([scale**2 / count, 1 / (2 * (count - 1))])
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
            if scale[index] <= 1e-13 * abs(mean) and (error := attempt(samples[index].require_fit, NAME, MINIMUM)):
                failures[index] = str(error)
        return ScaledBatch(Batch.of([StandardNormal()]), np.zeros(len(loc), dtype=np.int64), loc, scale, failures)
