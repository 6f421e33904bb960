"""A Weibull-type tail, fitted to the largest losses."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from tailexp import Array, Estimator, Family, Fit, Indices, LossDistribution, Sample, Samples, Windows, require
from tailexp_builtin.common.numerics.information import covariance, standard_errors
from tailexp_builtin.common.numerics.newton import Objective, Optimum
from tailexp_builtin.estimators.weibull_tail.batch import WeibullTails, weibull_tail
from tailexp_builtin.estimators.weibull_tail.likelihood import LEAST_P, LogTails

MINIMUM, FEW = 5, 25
INCONSISTENT = (
    "Least squares is inconsistent at a fixed k/n: with the top 10% it tends to 0.8 of the true p, however many the "
    "losses. Prefer estimator.method=censored_ml."
)
BOUNDARY = (
    f"The Weibull tail stopped at the boundary p = {LEAST_P}: the losses look as heavy as a power law, and the fit "
    "may understate them. Use estimator=gpd or hill."
)


@dataclass(frozen=True)
class Solution:
    """`data` and `optimum` hold the samples that were not refused; `anchor` is the u of every sample."""

    tails: WeibullTails
    anchor: Array
    data: LogTails
    optimum: Optimum | None


class WeibullTail(Estimator):
    """P(X > x) = exp(-rate x^p) for the `k` largest losses, and the sample itself below them.

    `censored_ml` maximises the sum of log f(X(i)) + (n - k) log F(X(k+1)). `conditional_ml` conditions on u = X(k),
    and its tail is (k/n) exp(-rate (x^p - u^p)). `least_squares` matches rate x^p to the hazard of Hill's tail.
    """

    display_name = "a Weibull tail"

    k: int | None = field(default=None, metadata={"role": "exceedances"})
    fraction: float = 0.1
    method: Literal["censored_ml", "conditional_ml", "least_squares"] = "censored_ml"

    def __post_init__(self) -> None:
        require(
            self.k is None or self.k >= MINIMUM,
            f"estimator.k={self.k} is too few losses: a Weibull tail needs at least {MINIMUM}, and better 50.",
        )
        require(0 < self.fraction < 1, f"estimator.fraction is a share such as 0.1, not {self.fraction:g}.")

    def fit(self, sample: Sample) -> Fit:
        solution = self._solve(Windows.whole(sample))
        law, optimum = solution.tails[0], solution.optimum
        assert optimum is not None
        anchor, k, (log_p, log_h) = float(solution.anchor[0]), int(solution.data.k[0]), optimum.point[0]
        p, log_anchor = math.exp(log_p), math.log(anchor)
        log_rate, warnings = log_h - p * log_anchor, list(solution.tails.warnings.values())
        if k < FEW:
            warnings.append(f"The Weibull tail rests on only {k} losses, so p is very uncertain.")
        if abs(log_rate) > 700:
            warnings.append(
                f"The rate is exp({log_rate:.0f}), too extreme to report in these units; the risk figures do not "
                "depend on it. To see it, bring the largest losses near 1 with data.multiplier."
            )
        rate = math.exp(log_rate) if abs(log_rate) <= 700 else math.nan
        fit = Fit(law, {"p": p, "rate": rate, "threshold": law.threshold, "exceedances": k}, warnings=warnings)
        if self.method == "least_squares":
            return replace(fit, warnings=[*warnings, INCONSISTENT])

        objective, sum_of_logs = self._objective(solution.data), float(solution.data.logs.sum()) + k * log_anchor

        def loglik(point: Array) -> float:
            with np.errstate(all="ignore"):
                value = float(objective(np.array([0]), point[None, :2])[0][0]) - sum_of_logs
            return value if math.isfinite(value) else -math.inf

        def distribution(point: Array) -> LossDistribution:
            share = min(math.exp(point[2]), 1 - 1e-12)
            p, depth, threshold = self._splice(point[None, :2], np.array([anchor]), np.array([share]))
            return weibull_tail(law.sample_law, share, float(p[0]), float(depth[0]), float(threshold[0]))

        # The third parameter is log(k/n), which only the conditional tail depends on.
        estimate, matrix = np.array([log_p, log_h, math.log(law.rate)]), np.diag([0, 0, (1 - law.rate) / k])
        matrix[:2, :2] = np.nan if optimum.bound.any() else covariance(optimum.hessian[0])
        size = 3 if self._conditional else 2
        to_logs = np.array([[1, 0], [-p * log_anchor, 1]])  # the slopes of log p and log rate
        return replace(
            fit,
            errors=standard_errors(["p", "rate"], to_logs @ matrix[:2, :2] @ to_logs.T, [p, rate]),
            loglik=loglik(estimate),
            free=2,
            observations=k if self._conditional else len(sample),
            family=Family(
                estimate[:size],
                matrix[:size, :size],
                lambda point: distribution(np.concatenate([point, estimate[size:]])),
                loglik,
                held=(2,) if self._conditional else (),
            ),
        )

    def fit_many(self, samples: Samples) -> WeibullTails:
        tails = self._solve(samples).tails
        if self.method == "least_squares":
            fitted = np.flatnonzero(~np.isnan(tails.p)).tolist()
            tails.warnings = dict.fromkeys(fitted, INCONSISTENT) | tails.warnings
        return tails

    @property
    def _conditional(self) -> bool:
        return self.method == "conditional_ml"

    def _objective(self, data: LogTails) -> Objective:
        return {"censored_ml": data.censored, "conditional_ml": data.conditional, "least_squares": data.squares}[
            self.method
        ]

    def _solve(self, samples: Samples) -> Solution:
        n, everyone = samples.sizes, np.arange(len(samples))
        k: Indices = np.full(len(n), self.k) if self.k else (n * self.fraction * (1 + 1e-13)).astype(np.int64)
        reach = np.minimum(k, n - 1)
        top = samples.largest(int(reach.max()) + 1)
        last = top[everyone, reach - 1]
        anchor = last if self._conditional else top[everyone, reach]
        usable = (k >= MINIMUM) & (k < n) & (anchor > 0) & (top[:, 0] > last * (1 + 1e-12))
        failures = {i: _refusal(samples.losses(i), int(k[i]), anchor[i]) for i in np.flatnonzero(~usable).tolist()}

        rows, points, optimum = np.flatnonzero(usable), np.full((len(n), 2), np.nan), None
        data = LogTails(np.log(np.maximum(top[rows] / anchor[rows, None], 1)), k[rows], n[rows])
        if len(rows):
            optimum = data.climb(self._objective(data))
            points[rows[optimum.converged]] = optimum.point[optimum.converged]
        for index in np.flatnonzero(np.isnan(points[:, 0])).tolist():
            failures.setdefault(index, "The Weibull tail did not converge. Try another estimator.k.")
        share = np.where(np.isnan(points[:, 0]), np.nan, k / n)
        warnings = dict.fromkeys(np.flatnonzero(points[:, 0] <= math.log(LEAST_P)).tolist(), BOUNDARY)
        tails = WeibullTails(samples, share, *self._splice(points, anchor, share), failures, warnings)
        return Solution(tails, anchor, data, optimum)

    def _splice(self, points: Array, anchor: Array, share: Array) -> tuple[Array, Array, Array]:
        """p, depth and threshold of the tail that starts where the model has `share` of the probability left."""
        p, h = np.exp(points.T)
        depth = h if self._conditional else -np.log(share)
        return p, depth, anchor * (depth / h) ** (1 / p)


def _refusal(losses: Array, k: int, anchor: float) -> str:
    if k >= len(losses):
        return f"A tail of k = {k:,} needs more than the {len(losses):,} losses there are. Lower estimator.k."
    if k < MINIMUM:
        return (
            f"The tail holds only {k} of {len(losses):,} losses, and a Weibull tail needs at least {MINIMUM}. "
            "Raise estimator.k or estimator.fraction, or use more data."
        )
    if anchor <= 0:
        return (
            f"A Weibull tail needs a positive threshold, but with k = {k:,} it is {anchor + 0:.6g}: only "
            f"{np.count_nonzero(losses > 0):,} of {len(losses):,} losses are positive. Lower estimator.k or "
            "estimator.fraction, or use estimator=gpd."
        )
    return (
        f"A Weibull tail cannot fit a constant tail: the {k:,} largest losses are all {losses.max():g}. "
        "Raise estimator.k, or use estimator=historical."
    )
