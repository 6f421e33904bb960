"""Peaks over a threshold."""

import math
from dataclasses import field
from typing import Literal

import numpy as np

from tailexp import Array, Estimator, Family, Fit, Indices, Sample, Samples, Scaled, Windows, require
from tailexp_builtin.common.laws.gpd import StandardGpd
from tailexp_builtin.common.numerics.information import covariance, numerical_hessian, standard_errors
from tailexp_builtin.common.pareto_tails.batch import ParetoTails, few_exceedances, pareto_tail, top_share
from tailexp_builtin.common.pareto_tails.forward_stop import FEWEST_LOSSES, candidates, forward_stop
from tailexp_builtin.common.pareto_tails.likelihood import fit_excesses
from tailexp_builtin.estimators.gpd.moments import match_moments, moment_covariance

MINIMUM = 5
BOUNDARY = (
    "The GPD fit stopped at the boundary xi = -1, beyond which the likelihood is unbounded: the tail looks bounded "
    "by the largest loss. Try a lower threshold."
)
TOO_HEAVY = (
    "Probability-weighted moments are not valid from xi = 1/2 up: they have no standard errors, understate xi, and "
    "never show an infinite mean. Use estimator.method=ml."
)
TOO_SHORT = (
    "Probability-weighted moments put the upper bound of the tail below the largest loss, so the fit is not valid. "
    "Use estimator.method=ml."
)


class Gpd(Estimator):
    """A generalised Pareto law for the excesses strictly above a threshold u, and the sample itself below it.

    With N of n losses above u, q(a) = u + (beta/xi) ((n (1 - a)/N)^-xi - 1) (McNeil, Frey and Embrechts).
    """

    display_name = "a generalised Pareto tail"

    threshold: float | None = field(default=None, metadata={"role": "threshold"})
    k: int | Literal["auto"] | None = field(default=None, metadata={"role": "exceedances"})
    fraction: float = 0.1
    method: Literal["ml", "pwm"] = "ml"

    def __post_init__(self) -> None:
        require(self.threshold is None or self.k is None, "Give estimator.threshold or estimator.k, not both.")
        require(
            not isinstance(self.k, int) or self.k >= MINIMUM,
            f"estimator.k={self.k} leaves too few exceedances: the GPD needs at least {MINIMUM}, and better 50.",
        )
        require(0 < self.fraction < 1, f"estimator.fraction is a share such as 0.1, not {self.fraction:g}.")

    def fit(self, sample: Sample) -> Fit:
        tails = self.fit_many(Windows.whole(sample))
        law = tails[0]
        xi, beta, threshold = float(tails.xi[0]), float(tails.beta[0]), law.threshold
        excesses = sample.losses[sample.losses > threshold] - threshold

        def loglik(point: Array) -> float:
            if point[0] < -1:
                return -math.inf
            return float(Scaled(StandardGpd(point[0]), 0, beta * math.exp(point[1])).log_density(excesses).sum())

        estimate = np.array([xi, 0.0, math.log(law.rate)])  # xi, log(scale/beta), log rate
        matrix = np.diag([0, 0, (1 - law.rate) / len(excesses)])
        likelihood = self.method == "ml"
        if likelihood:
            # From xi = -1/2 down the information is infinite, and the usual errors mean nothing (Smith, 1985).
            matrix[:2, :2] = covariance(numerical_hessian(loglik, estimate[:2])) if xi > -0.5 else np.nan
        else:
            matrix[:2, :2] = moment_covariance(xi, len(excesses))
        return Fit(
            law,
            {"xi": xi, "beta": beta, "threshold": threshold, "exceedances": len(excesses)},
            standard_errors(["xi", "beta"], matrix, [1, beta, 1]),
            loglik=loglik(estimate) if likelihood else None,
            free=2,
            observations=len(excesses),
            family=Family(
                estimate,
                matrix,
                lambda at: pareto_tail(
                    law.sample_law, min(math.exp(at[2]), 1), threshold, at[0], beta * math.exp(at[1])
                ),
                loglik if likelihood else None,
                held=(2,),
            ),
            warnings=[*tails.warnings.values(), *few_exceedances("The GPD", len(excesses))],
        )

    def fit_many(self, samples: Samples) -> ParetoTails:
        k, warnings = self._counts(samples)
        top, threshold = self._tails(samples, k)
        excesses = np.maximum(top - threshold[:, None], 0)
        counts = np.count_nonzero(excesses > 0, axis=1)
        failures = {
            int(index): self._too_few(counts[index], samples.sizes[index], threshold[index], top[index, 0])
            for index in np.flatnonzero(counts < MINIMUM)
        }
        # From one day to the next the tail seldom changes, so fit each distinct one once.
        fresh = np.concatenate([[True], (excesses[1:] != excesses[:-1]).any(axis=1)])
        xi, beta, rows = np.full(len(top), np.nan), np.full(len(top), np.nan), fresh & (counts >= MINIMUM)
        if rows.any():
            xi[rows], beta[rows] = (fit_excesses if self.method == "ml" else match_moments)(
                excesses[rows], counts[rows]
            )
        twin = np.flatnonzero(fresh)[np.cumsum(fresh) - 1]
        xi, beta = xi[twin], beta[twin]
        for index in np.flatnonzero(np.isnan(xi)).tolist():
            failures.setdefault(index, f"No GPD fits these {counts[index]} excesses. Try another threshold.")
        doubts = {BOUNDARY: xi <= -1}
        if self.method == "pwm":
            doubts = {TOO_HEAVY: xi >= 0.5, TOO_SHORT: xi * excesses[:, 0] < -beta * (1 + 1e-9)}
        for sentence, doubtful in doubts.items():
            for index in np.flatnonzero(doubtful).tolist():
                warnings[index] = f"{warnings.get(index, '')} {sentence}".lstrip()
        return ParetoTails(samples, counts, threshold, xi, beta, failures, warnings)

    def _counts(self, samples: Samples) -> tuple[Indices, dict[int, str]]:
        """k for each sample, and a warning wherever `auto` has to fall back on the top `fraction`."""
        k = np.full(len(samples), self.k) if isinstance(self.k, int) else top_share(samples.sizes, self.fraction)
        warnings = {}
        for index, sample in enumerate(samples if self.k == "auto" else ()):
            instead = f"so it took the top {100 * self.fraction:g}%. Choose a threshold with study=threshold."
            if len(sample) < FEWEST_LOSSES:
                warnings[index] = (
                    f"The automatic threshold needs {FEWEST_LOSSES} losses and got {len(sample)}, {instead}"
                )
            elif chosen := forward_stop(candidates(np.sort(sample.losses)[::-1])):
                k[index] = chosen
            else:
                warnings[index] = f"The automatic choice rejected every threshold (ties can do that), {instead}"
        return k, warnings

    def _tails(self, samples: Samples, k: Indices) -> tuple[Array, Array]:
        """The largest losses of each sample and its threshold, which is infinite if the sample is too short."""
        sizes = samples.sizes
        if self.threshold is not None:
            count = 128
            while ((top := samples.largest(count))[:, -1] > self.threshold).any():
                count *= 4
            width = np.count_nonzero(top > self.threshold, axis=1).max(initial=1)
            return top[:, :width], np.full(len(top), self.threshold)
        depth = np.minimum(k, sizes - 1)
        top = samples.largest(int(depth.max()) + 1)
        return top, np.where(k < sizes, top[np.arange(len(top)), depth], np.inf)

    def _too_few(self, count: int, size: int, threshold: float, largest: float) -> str:
        if math.isinf(threshold):
            return f"estimator.k={self.k} exceedances need more than the {size:,} losses there are. Lower k."
        mend = "Lower estimator.threshold" if self.threshold is not None else "Raise estimator.k or estimator.fraction"
        return (
            f"Only {count} of {size:,} losses exceed the threshold {threshold:.6g} (the largest is {largest:.6g}), "
            f"and the GPD needs at least {MINIMUM} exceedances. {mend}, or use more data."
        )
