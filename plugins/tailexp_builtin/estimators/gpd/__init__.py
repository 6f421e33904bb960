"""Peaks over a threshold."""

import math
from dataclasses import field, replace
from typing import Literal

import numpy as np

from tailexp import Array, Estimator, Fit, Indices, Sample, Samples, Setup, Windows, require
from tailexp_builtin.common.pareto_tails.batch import ParetoTails, few_exceedances, top_share
from tailexp_builtin.common.pareto_tails.censoring import (
    at_limit,
    capped,
    require_limit,
    require_plain_losses,
    too_few_below,
    with_limit,
)
from tailexp_builtin.common.pareto_tails.clusters import Clusters
from tailexp_builtin.common.pareto_tails.forward_stop import FEWEST_LOSSES, candidates, forward_stop
from tailexp_builtin.common.pareto_tails.likelihood import fit_excesses
from tailexp_builtin.common.pareto_tails.quantile_discrepancy import least_discrepancy
from tailexp_builtin.common.pareto_tails.stand_ins import deep_enough, uncensored
from tailexp_builtin.estimators.gpd.moments import match_moments
from tailexp_builtin.estimators.gpd.peaks import cluster_parameters, falling_peaks, too_few_clusters
from tailexp_builtin.estimators.gpd.shrinking import fit_shrunk
from tailexp_builtin.estimators.gpd.uncertainty import with_errors

MIN_EXCEEDANCES = 5
AT_BOUNDARY = (
    "The GPD fit stopped at the boundary xi = -1, beyond which the likelihood is unbounded: the tail looks bounded "
    "by the largest loss. Try a lower threshold."
)
AT_BOUNDARY_CENSORED = (
    "The GPD fit stopped at the boundary xi = -1: the tail looks bounded, by a size that the censored losses leave "
    "very uncertain. Try a lower threshold."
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
        Share of the losses above the threshold, if neither of those is given or a rule finds none.
    method : {"ml", "pwm", "shrunk"}, default "ml"
        Maximum likelihood, or probability-weighted moments, which are valid for :math:`\xi < 1/2`. "shrunk" is for the
        residuals of daily returns: it pulls the shape toward 0.1 with the weight of 300 excesses, and has no errors.
    decluster : int, "auto" or None, default None
        A run length: a cluster ends after so many losses in a row at or below the threshold, and the GPD is fitted to
        each cluster's peak. "auto" takes it from the extremal index. VaR still counts every exceedance, and a level in
        years counts each cluster once. Adds `clusters`, `run_length` and `extremal_index`.
    limit : float or None, default None
        A policy limit. Losses that reach it are censored: known only to be at least that large. The fitted law is that
        of a loss before the limit, and `censored` counts them.

    Notes
    -----
    Reports `xi` and `beta` with standard errors, `threshold` and `exceedances`; for "ml" also `loglik`, `aic` and `bic`
    of the excesses. Warns below 25 exceedances. Maximum likelihood has no standard errors for :math:`\xi \le -1/2`, and
    stops with a warning at :math:`\xi = -1`. ES is infinite for :math:`\xi \ge 1`.

    References
    ----------
    McNeil, Frey and Embrechts for the model; Hosking and Wallis (1987) for "pwm"; Bader, Yan and Zhang (2018) for
    `k="auto"`; Ferro and Segers (2003) for the extremal index and `decluster="auto"`.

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
    decluster: int | Literal["auto"] | None = None
    limit: float | None = None

    def __post_init__(self) -> None:
        require(self.threshold is None or self.k is None, "Give estimator.threshold or estimator.k, not both.")
        require(
            not isinstance(self.k, int) or self.k >= MIN_EXCEEDANCES,
            f"estimator.k={self.k} leaves too few exceedances: "
            f"the GPD needs at least {MIN_EXCEEDANCES}, and better 50.",
        )
        require(0 < self.fraction < 1, f"estimator.fraction is a share such as 0.1, not {self.fraction:g}.")
        require(
            not isinstance(self.decluster, int) or self.decluster >= 1,
            f"estimator.decluster is a run length from 1 up, or auto, not {self.decluster}. Leave it out for none.",
        )
        require_limit(self.limit, self.threshold, "threshold")
        require(
            self.limit is None or self.method == "ml",
            f"estimator.method={self.method} cannot allow for claims cut at estimator.limit. Use estimator.method=ml.",
        )

    def check(self, setup: Setup) -> None:
        require_plain_losses(self.limit, setup)
        require(
            self.decluster is None or setup.procedure.dependence is None,
            "A model of dependence fits each position, and their sum knows nothing of the clusters that "
            "estimator.decluster finds. Set dependence=none to decluster the portfolio's own losses.",
        )

    def fit(self, sample: Sample) -> Fit:
        tails = self.fit_many(Windows.whole(sample))
        law, losses = tails[0], sample.losses
        xi, beta, threshold = float(tails.xi[0]), float(tails.beta[0]), law.threshold
        peaks, clusters, what = losses[losses > threshold], None, "exceedances"
        parameters = {"xi": xi, "beta": beta, "threshold": threshold, "exceedances": len(peaks)}
        if self.decluster:
            clusters = Clusters.of(losses, threshold, self.decluster)
            peaks, what = clusters.peaks, "cluster peaks"
            parameters |= cluster_parameters(clusters)
        fit, warnings = Fit(law), list(tails.warnings.values())
        if self.method != "shrunk":
            fit = with_errors(law, xi, beta, peaks, self.method == "ml", self.limit, clusters)
            censored = int(at_limit(peaks, self.limit).sum())
            warnings += few_exceedances("The GPD", len(peaks) - censored, f"uncensored {what}" if censored else what)
        return with_limit(replace(fit, parameters=parameters, warnings=warnings), losses, self.limit)

    def fit_many(self, samples: Samples) -> ParetoTails:
        sought_under = self.limit if isinstance(self.k, str) else None  # Only a rule needs help with a limit.
        k, warnings = self._choose_k(uncensored(samples, sought_under))
        top, threshold = self._largest_and_thresholds(samples, deep_enough(k, samples, sought_under))
        exceedances = np.count_nonzero(top > threshold[:, None], axis=1)
        failures = {
            row: self._too_few_message(exceedances[row], samples.sizes[row], threshold[row], top[row, 0])
            for row in np.flatnonzero(exceedances < MIN_EXCEEDANCES).tolist()
        }
        if self.decluster:
            clusters = [Clusters.of(samples.losses(row), u, self.decluster) for row, u in enumerate(threshold)]
            top = falling_peaks(clusters)
            for row in [row for row, own in enumerate(clusters) if len(own) < MIN_EXCEEDANCES]:
                failures.setdefault(row, too_few_clusters(clusters[row], MIN_EXCEEDANCES))
        excesses = np.maximum(capped(top, self.limit) - threshold[:, None], 0)
        counts, censored = np.count_nonzero(excesses > 0, axis=1), at_limit(top, self.limit).sum(axis=1)
        if self.limit:
            too_few = (censored > 0) & (counts - censored < MIN_EXCEEDANCES) & (threshold < np.inf)
            for row in np.flatnonzero(too_few).tolist():
                reach, exact = int(at_limit(samples.losses(row), self.limit).sum()), counts[row] - censored[row]
                failures[row] = too_few_below("the GPD", self.limit, reach, exact, MIN_EXCEEDANCES, self._lower)
        xi, beta = self._fit_rows(excesses, counts, censored)
        for index in np.flatnonzero(np.isnan(xi)).tolist():
            failures.setdefault(index, f"No GPD fits these {counts[index]} excesses. Try another threshold.")
        conditions = {AT_BOUNDARY: (xi <= -1) & (censored == 0), AT_BOUNDARY_CENSORED: (xi <= -1) & (censored > 0)}
        if self.method == "pwm":
            ends_below_largest = xi * excesses[:, 0] < -beta * (1 + 1e-9)  # For xi < 0 the excesses end at -beta/xi.
            conditions = {PWM_TOO_HEAVY: xi >= 0.5, PWM_TOO_SHORT: ends_below_largest}
        for sentence, applies in conditions.items():
            for index in np.flatnonzero(applies).tolist():
                warnings[index] = f"{warnings.get(index, '')} {sentence}".lstrip()
        return ParetoTails(
            samples, exceedances, threshold, xi, beta, failures, warnings, counts if self.decluster else None
        )

    def _fit_rows(self, excesses: Array, counts: Indices, censored: Indices) -> tuple[Array, Array]:
        """The shape and scale of each row that `fit_excesses` describes; NaN where it has too few."""
        # From one day to the next the tail seldom changes, so fit each distinct one once.
        changed = np.concatenate([[True], (excesses[1:] != excesses[:-1]).any(axis=1) | (np.diff(censored) != 0)])
        rows = changed & (counts - censored >= MIN_EXCEEDANCES)
        xi, beta = np.full((2, len(counts)), np.nan)
        if rows.any() and self.method == "ml":
            xi[rows], beta[rows] = fit_excesses(excesses[rows], counts[rows], censored[rows])
        elif rows.any():
            xi[rows], beta[rows] = (match_moments if self.method == "pwm" else fit_shrunk)(excesses[rows], counts[rows])
        last_changed = np.flatnonzero(changed)[np.cumsum(changed) - 1]
        return xi[last_changed], beta[last_changed]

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
                if chosen := least_discrepancy(sample, int(at_limit(sample.losses, self.limit).sum())):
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

    @property
    def _lower(self) -> str:
        """How to lower the threshold."""
        return "Lower estimator.threshold" if self.threshold is not None else "Raise estimator.k or estimator.fraction"

    def _too_few_message(self, count: int, size: int, threshold: float, largest: float) -> str:
        if math.isinf(threshold):
            return f"estimator.k={self.k} exceedances need more than the {size:,} losses there are. Lower k."
        return (
            f"Only {count} of {size:,} losses exceed the threshold {threshold:.6g} (the largest is {largest:.6g}), "
            f"and the GPD needs at least {MIN_EXCEEDANCES} exceedances. {self._lower}, or use more data."
        )
