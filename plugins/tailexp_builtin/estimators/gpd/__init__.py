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
from tailexp_builtin.common.pareto_tails.quantile_discrepancy import least_discrepancy
from tailexp_builtin.estimators.gpd.moments import match_moments, moment_covariance
from tailexp_builtin.estimators.gpd.shrinking import fit_shrunk

MIN_EXCEEDANCES = 5
AT_BOUNDARY = (
    "The GPD fit stopped at the boundary xi = -1, beyond which the likelihood is unbounded: the tail looks bounded "
    "by the largest loss. Try a lower threshold."
)
PWM_TOO_HEAVY = (
    "Probability-weighted moments are not valid from xi = 1/2 up: they have no standard errors, understate xi, and "
    "never show an infinite mean. Use estimator.method=ml."
)
PWM_TOO_SHORT = (
    "Probability-weighted moments put the upper bound of the tail below the largest loss, so the fit is not valid. "
    "Use estimator.method=ml."
)


class Gpd(Estimator):
    r"""A generalised Pareto law for the excesses over a threshold, with the sample's own law below it.

    .. math::

        P(X > x) = \frac{N}{n} \left(1 + \xi \frac{x - u}{\beta}\right)^{-1/\xi}, \qquad
        \mathrm{VaR}_a = u + \frac{\beta}{\xi} \left(\left(\frac{n (1 - a)}{N}\right)^{-\xi} - 1\right)

    Here :math:`N` of the :math:`n` losses lie strictly above the threshold :math:`u`, :math:`\xi` is the shape (above 0
    for a heavy tail), :math:`\beta` the scale and :math:`a` the level.

    Parameters
    ----------
    threshold : float or None, default None
        The threshold, in the units of the losses. Give this or `k`, not both.
    k : int, "auto", "eqd" or None, default None
        Number of exceedances, at least 5: the threshold is the next largest loss, so ties can leave fewer. "auto" takes
        the lowest threshold that sequential Anderson-Darling tests do not reject. "eqd" takes the one with the least
        expected quantile discrepancy (Murphy, Tawn and Varty), and is better for far quantiles. Both need 100 losses.
    fraction : float, default 0.1
        Share of the losses above the threshold, if neither of those is given or "auto" finds none.
    method : {"ml", "pwm", "shrunk"}, default "ml"
        Maximum likelihood, or probability-weighted moments, which are valid for :math:`\xi < 1/2`. "shrunk" is for the
        residuals of daily returns: it pulls the shape toward 0.1 with the weight of 300 excesses, and has no errors.

    Notes
    -----
    Reports `xi` and `beta` with standard errors, `threshold` and `exceedances`; for "ml" also `loglik`, `aic` and `bic`
    of the excesses. Warns below 25 exceedances. Maximum likelihood has no standard errors for :math:`\xi \le -1/2`, and
    stops with a warning at :math:`\xi = -1`. ES is infinite for :math:`\xi \ge 1`.

    References
    ----------
    McNeil, Frey and Embrechts for the model; Hosking and Wallis (1987) for "pwm"; Bader, Yan and Zhang (2018) for
    "auto".

    Examples
    --------
    >>> import tailexp
    >>> sample = tailexp.create("data", "danish").load(seed=0).sample
    >>> fit = tailexp.create("estimator", "gpd", threshold=10).fit(sample)
    >>> fit.parameters["exceedances"], round(fit.parameters["xi"], 2), round(fit.parameters["beta"], 1)
    (109, 0.5, 7.0)
    """

    display_name = "a generalised Pareto tail"

    threshold: float | None = field(default=None, metadata={"role": "threshold"})
    k: int | Literal["auto", "eqd"] | None = field(default=None, metadata={"role": "exceedances"})
    fraction: float = 0.1
    method: Literal["ml", "pwm", "shrunk"] = "ml"

    def __post_init__(self) -> None:
        require(self.threshold is None or self.k is None, "Give estimator.threshold or estimator.k, not both.")
        require(
            not isinstance(self.k, int) or self.k >= MIN_EXCEEDANCES,
            f"estimator.k={self.k} leaves too few exceedances: "
            f"the GPD needs at least {MIN_EXCEEDANCES}, and better 50.",
        )
        require(0 < self.fraction < 1, f"estimator.fraction is a share such as 0.1, not {self.fraction:g}.")

    def fit(self, sample: Sample) -> Fit:
        tails = self.fit_many(Windows.whole(sample))
        law = tails[0]
        xi, beta, threshold = float(tails.xi[0]), float(tails.beta[0]), law.threshold
        excesses = sample.losses[sample.losses > threshold] - threshold
        parameters = {"xi": xi, "beta": beta, "threshold": threshold, "exceedances": len(excesses)}
        if self.method == "shrunk":
            return Fit(law, parameters, warnings=list(tails.warnings.values()))

        def loglik(point: Array) -> float:
            if point[0] < -1:
                return -math.inf
            return float(Scaled(StandardGpd(point[0]), 0, beta * math.exp(point[1])).log_density(excesses).sum())

        # A point is xi, log(scale/beta) and the log of the exceedance rate, whose variance is the binomial one.
        estimate = np.array([xi, 0.0, math.log(law.rate)])
        matrix = np.diag([0, 0, (1 - law.rate) / len(excesses)])
        by_likelihood = self.method == "ml"
        if by_likelihood:
            # From xi = -1/2 down the information is infinite, and the usual errors mean nothing (Smith, 1985).
            matrix[:2, :2] = covariance(numerical_hessian(loglik, estimate[:2])) if xi > -0.5 else np.nan
        else:
            matrix[:2, :2] = moment_covariance(xi, len(excesses))
        return Fit(
            law,
            parameters,
            standard_errors(["xi", "beta"], matrix, [1, beta, 1]),
            loglik=loglik(estimate) if by_likelihood else None,
            free=2,
            observations=len(excesses),
            family=Family(
                estimate,
                matrix,
                lambda at: pareto_tail(
                    law.sample_law, min(math.exp(at[2]), 1), threshold, at[0], beta * math.exp(at[1])
                ),
                loglik if by_likelihood else None,
                held=(2,),
            ),
            warnings=[*tails.warnings.values(), *few_exceedances("The GPD", len(excesses))],
        )

    def fit_many(self, samples: Samples) -> ParetoTails:
        k, warnings = self._choose_k(samples)
        top, threshold = self._largest_and_thresholds(samples, k)
        excesses = np.maximum(top - threshold[:, None], 0)
        counts = np.count_nonzero(excesses > 0, axis=1)
        failures = {
            int(index): self._too_few_message(counts[index], samples.sizes[index], threshold[index], top[index, 0])
            for index in np.flatnonzero(counts < MIN_EXCEEDANCES)
        }
        # From one day to the next the tail seldom changes, so fit each distinct one once.
        changed = np.concatenate([[True], (excesses[1:] != excesses[:-1]).any(axis=1)])
        rows = changed & (counts >= MIN_EXCEEDANCES)
        xi, beta = np.full(len(top), np.nan), np.full(len(top), np.nan)
        if rows.any():
            fit_rows = {"ml": fit_excesses, "pwm": match_moments, "shrunk": fit_shrunk}[self.method]
            xi[rows], beta[rows] = fit_rows(excesses[rows], counts[rows])
        last_changed = np.flatnonzero(changed)[np.cumsum(changed) - 1]
        xi, beta = xi[last_changed], beta[last_changed]
        for index in np.flatnonzero(np.isnan(xi)).tolist():
            failures.setdefault(index, f"No GPD fits these {counts[index]} excesses. Try another threshold.")
        conditions = {AT_BOUNDARY: xi <= -1}
        if self.method == "pwm":
            ends_below_largest = xi * excesses[:, 0] < -beta * (1 + 1e-9)  # For xi < 0 the excesses end at -beta/xi.
            conditions = {PWM_TOO_HEAVY: xi >= 0.5, PWM_TOO_SHORT: ends_below_largest}
        for sentence, applies in conditions.items():
            for index in np.flatnonzero(applies).tolist():
                warnings[index] = f"{warnings.get(index, '')} {sentence}".lstrip()
        return ParetoTails(samples, counts, threshold, xi, beta, failures, warnings)

    def _choose_k(self, samples: Samples) -> tuple[Indices, dict[int, str]]:
        """k for each sample, and a warning wherever a rule has to fall back on the top `fraction`."""
        k = np.full(len(samples), self.k) if isinstance(self.k, int) else top_share(samples.sizes, self.fraction)
        warnings = {}
        for index, sample in enumerate(samples if isinstance(self.k, str) else ()):
            instead = f"so it took the top {100 * self.fraction:g}%. Choose a threshold with study=threshold."
            if len(sample) < FEWEST_LOSSES:
                warnings[index] = (
                    f"The automatic threshold needs {FEWEST_LOSSES} losses and got {len(sample)}, {instead}"
                )
            elif self.k == "eqd":
                if chosen := least_discrepancy(sample):
                    k[index] = chosen
                else:
                    warnings[index] = f"Too many of the losses are tied for estimator.k=eqd to choose, {instead}"
            elif chosen := forward_stop(candidates(np.sort(sample.losses)[::-1])):
                k[index] = chosen
            else:
                warnings[index] = f"The automatic choice rejected every threshold (ties can do that), {instead}"
        return k, warnings

    def _largest_and_thresholds(self, samples: Samples, k: Indices) -> tuple[Array, Array]:
        """The largest losses of each sample and its threshold, which is infinite if the sample is too short."""
        sizes = samples.sizes
        if self.threshold is not None:
            # Sort ever more of the largest losses, until every sample has reached the threshold.
            count = 128
            while ((top := samples.largest(count))[:, -1] > self.threshold).any():
                count *= 4
            width = np.count_nonzero(top > self.threshold, axis=1).max(initial=1)
            return top[:, :width], np.full(len(top), self.threshold)
        threshold_column = np.minimum(k, sizes - 1)
        top = samples.largest(int(threshold_column.max()) + 1)
        return top, np.where(k < sizes, top[np.arange(len(top)), threshold_column], np.inf)

    def _too_few_message(self, count: int, size: int, threshold: float, largest: float) -> str:
        if math.isinf(threshold):
            return f"estimator.k={self.k} exceedances need more than the {size:,} losses there are. Lower k."
        remedy = (
            "Lower estimator.threshold" if self.threshold is not None else "Raise estimator.k or estimator.fraction"
        )
        return (
            f"Only {count} of {size:,} losses exceed the threshold {threshold:.6g} (the largest is {largest:.6g}), "
            f"and the GPD needs at least {MIN_EXCEEDANCES} exceedances. {remedy}, or use more data."
        )
