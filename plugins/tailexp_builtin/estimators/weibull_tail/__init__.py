"""A Weibull-type tail, fitted to the largest losses."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from tailexp import Array, Estimator, Family, Fit, Indices, LossDistribution, Sample, Samples, Windows, require
from tailexp_builtin.common.numerics.information import covariance, standard_errors
from tailexp_builtin.common.numerics.newton import Objective, Optimum
from tailexp_builtin.estimators.weibull_tail.batch import WeibullTails, weibull_tail
from tailexp_builtin.estimators.weibull_tail.likelihood import MIN_P, LogTails

MIN_EXCEEDANCES, FEW_EXCEEDANCES = 5, 25  # A fit needs the first, and warns below the second.
MAX_LOG_RATE = 700  # A little short of where exp overflows.
INCONSISTENT = (
    "Least squares is inconsistent at a fixed k/n: with the top 10% it tends to 0.8 of the true p, however many the "
    "losses. Prefer estimator.method=censored_ml."
)
AT_BOUNDARY = (
    f"The Weibull tail stopped at the boundary p = {MIN_P}: the losses look as heavy as a power law, and the fit "
    "may understate them. Use estimator=gpd or hill."
)


@dataclass(frozen=True)
class Solution:
    """The fits to many samples.

    `anchor` is each sample's u: X(k) for the conditional likelihood, else X(k+1). `data` and `optimum` have rows only
    for the samples that were not refused, and `optimum` is None if all were.
    """

    tails: WeibullTails
    anchor: Array
    data: LogTails
    optimum: Optimum | None


class WeibullTail(Estimator):
    r"""A Weibull-type tail for the largest losses, with the sample's own law below them.

    .. math:: P(X > x) = \exp(-L x^p)

    The power :math:`p` and the rate :math:`L` are fitted to the :math:`k` largest of :math:`n` losses,
    :math:`X_{(1)} \ge \dots \ge X_{(k)}`, and the model holds above level :math:`1 - k/n`.

    Parameters
    ----------
    k : int or None, default None
        Number of largest losses in the tail, at least 5. None uses `fraction`.
    fraction : float, default 0.1
        Share of the losses in the tail, between 0 and 1.
    method : {"censored_ml", "conditional_ml", "least_squares"}, default "censored_ml"
        "censored_ml" maximises :math:`\sum_i \log f(X_{(i)}) + (n - k) \log F(X_{(k+1)})`, for the model's density
        :math:`f` and distribution function :math:`F`. "conditional_ml" conditions on :math:`u = X_{(k)}`, and its tail
        is :math:`(k/n) \exp(-L (x^p - u^p))`; it is consistent but noisy. "least_squares" matches :math:`L x^p` to the
        cumulative hazard of Hill's tail; it is inconsistent, and warns.

    Notes
    -----
    Reports `p`, `rate`, `threshold` and `exceedances`; the likelihood methods add standard errors, `loglik`, `aic` and
    `bic`. Needs a positive threshold. Warns below 25 exceedances, and when it stops at :math:`p = 0.01`.

    Examples
    --------
    >>> import tailexp
    >>> sample = tailexp.create("data", "sim/weibull", p=2, n=10_000).load(seed=0).sample
    >>> round(tailexp.create("estimator", "weibull_tail").fit(sample).parameters["p"], 1)
    2.0
    """

    display_name = "a Weibull tail"

    k: int | None = field(default=None, metadata={"role": "exceedances"})
    fraction: float = 0.1
    method: Literal["censored_ml", "conditional_ml", "least_squares"] = "censored_ml"

    def __post_init__(self) -> None:
        require(
            self.k is None or self.k >= MIN_EXCEEDANCES,
            f"estimator.k={self.k} is too few losses: a Weibull tail needs at least {MIN_EXCEEDANCES}, and better 50.",
        )
        require(0 < self.fraction < 1, f"estimator.fraction is a share such as 0.1, not {self.fraction:g}.")

    def fit(self, sample: Sample) -> Fit:
        solution = self._solve(Windows.whole(sample))
        law, optimum = solution.tails[0], solution.optimum
        assert optimum is not None
        anchor, k = float(solution.anchor[0]), int(solution.data.k[0])
        log_p, log_h = optimum.point[0]  # h = rate anchor^p
        p, log_anchor = math.exp(log_p), math.log(anchor)
        log_rate = log_h - p * log_anchor
        warnings = list(solution.tails.warnings.values())
        if k < FEW_EXCEEDANCES:
            warnings.append(f"The Weibull tail rests on only {k} losses, so p is very uncertain.")
        if abs(log_rate) > MAX_LOG_RATE:
            warnings.append(
                f"The rate is exp({log_rate:.0f}), too extreme to report in these units; the risk figures do not "
                "depend on it. To see it, bring the largest losses near 1 with data.multiplier."
            )
        rate = math.exp(log_rate) if abs(log_rate) <= MAX_LOG_RATE else math.nan
        fit = Fit(law, {"p": p, "rate": rate, "threshold": law.threshold, "exceedances": k}, warnings=warnings)
        if self.method == "least_squares":
            return replace(fit, warnings=[*warnings, INCONSISTENT])

        objective = self._objective(solution.data)
        sum_of_logs = float(solution.data.logs.sum()) + k * log_anchor  # which the objectives leave out

        def loglik(point: Array) -> float:
            with np.errstate(all="ignore"):
                value = float(objective(np.array([0]), point[None, :2])[0][0]) - sum_of_logs
            return value if math.isfinite(value) else -math.inf

        def distribution(point: Array) -> LossDistribution:
            share = min(math.exp(point[2]), 1 - 1e-12)
            p, threshold_hazard, threshold = self._tail_parameters(
                point[None, :2], np.array([anchor]), np.array([share])
            )
            return weibull_tail(law.sample_law, share, float(p[0]), float(threshold_hazard[0]), float(threshold[0]))

        # The third parameter is log(k/n), which only the conditional tail depends on.
        estimate = np.array([log_p, log_h, math.log(law.rate)])
        matrix = np.diag([0, 0, (1 - law.rate) / k])
        matrix[:2, :2] = np.nan if optimum.bound.any() else covariance(optimum.hessian[0])
        size = 3 if self._conditional else 2
        jacobian = np.array([[1, 0], [-p * log_anchor, 1]])  # of log p and log rate in log p and log h
        return replace(
            fit,
            errors=standard_errors(["p", "rate"], jacobian @ matrix[:2, :2] @ jacobian.T, [p, rate]),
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
        if self.method == "least_squares":
            return data.least_squares
        return data.conditional if self._conditional else data.censored

    def _solve(self, samples: Samples) -> Solution:
        n, all_rows = samples.sizes, np.arange(len(samples))
        # The factor keeps n fraction from rounding down past a whole number.
        k: Indices = np.full(len(n), self.k) if self.k else (n * self.fraction * (1 + 1e-13)).astype(np.int64)
        capped_k = np.minimum(k, n - 1)
        top = samples.largest(int(capped_k.max()) + 1)
        kth_largest = top[all_rows, capped_k - 1]
        anchor = kth_largest if self._conditional else top[all_rows, capped_k]
        varies = top[:, 0] > kth_largest * (1 + 1e-12)  # by more than rounding
        usable = (k >= MIN_EXCEEDANCES) & (k < n) & (anchor > 0) & varies
        failures = {
            i: _failure_message(samples.losses(i), int(k[i]), anchor[i]) for i in np.flatnonzero(~usable).tolist()
        }

        rows = np.flatnonzero(usable)
        points, optimum = np.full((len(n), 2), np.nan), None
        data = LogTails(np.log(np.maximum(top[rows] / anchor[rows, None], 1)), k[rows], n[rows])
        if len(rows):
            optimum = data.solve(self._objective(data))
            points[rows[optimum.converged]] = optimum.point[optimum.converged]
        for index in np.flatnonzero(np.isnan(points[:, 0])).tolist():
            failures.setdefault(index, "The Weibull tail did not converge. Try another estimator.k.")
        share = np.where(np.isnan(points[:, 0]), np.nan, k / n)
        warnings = dict.fromkeys(np.flatnonzero(points[:, 0] <= math.log(MIN_P)).tolist(), AT_BOUNDARY)
        tails = WeibullTails(samples, share, *self._tail_parameters(points, anchor, share), failures, warnings)
        return Solution(tails, anchor, data, optimum)

    def _tail_parameters(self, points: Array, anchor: Array, share: Array) -> tuple[Array, Array, Array]:
        """The arguments of `WeibullAbove` for the tail that holds the top `share` of the probability.

        The conditional tail starts at the anchor. The others start where exp(-rate x^p) equals `share`.
        """
        p, h = np.exp(points.T)
        threshold_hazard = h if self._conditional else -np.log(share)
        return p, threshold_hazard, anchor * (threshold_hazard / h) ** (1 / p)


def _failure_message(losses: Array, k: int, anchor: float) -> str:
    if k >= len(losses):
        return f"A tail of k = {k:,} needs more than the {len(losses):,} losses there are. Lower estimator.k."
    if k < MIN_EXCEEDANCES:
        return (
            f"The tail holds only {k} of {len(losses):,} losses, and a Weibull tail needs at least {MIN_EXCEEDANCES}. "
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
