"""Hill's estimator of a power tail."""

import math
from dataclasses import field, replace
from typing import Literal

import numpy as np

from tailexp import Estimator, Fit, Indices, Sample, Samples, Setup, Windows, require
from tailexp_builtin.common.pareto_tails.batch import ParetoTails, few_exceedances, top_share
from tailexp_builtin.common.pareto_tails.censoring import (
    at_limit,
    capped,
    require_limit,
    require_plain_losses,
    too_few_below,
    with_limit,
)
from tailexp_builtin.common.pareto_tails.double_bootstrap import FEWEST_POSITIVE, double_bootstrap
from tailexp_builtin.common.pareto_tails.power_tail import power_tail
from tailexp_builtin.common.pareto_tails.stand_ins import deep_enough, uncensored

MIN_EXCEEDANCES = 2


class Hill(Estimator):
    r"""Hill's estimator of a power tail, with the sample's own law below its threshold.

    .. math::

        \frac{1}{\alpha} = \frac{1}{k} \sum_{i=1}^k \log \frac{X_{(i)}}{u}, \qquad
        \mathrm{VaR}_a = u \left(\frac{n (1 - a)}{k}\right)^{-1/\alpha}

    Here :math:`X_{(1)} \ge X_{(2)} \ge \dots` are the :math:`n` losses, :math:`u = X_{(k+1)}` is the threshold, which
    must be positive, :math:`\alpha` the tail index and :math:`a` the level.

    Parameters
    ----------
    k : int, "auto" or None, default None
        Number of largest losses in the tail, at least 2. "auto" minimises the mean squared error of
        :math:`1/\alpha` by a double bootstrap, and needs 50 positive losses. None uses `fraction`.
    fraction : float, default 0.1
        Share of the losses in the tail, between 0 and 1.
    inclusive : bool, default False
        Whether to put the threshold at :math:`X_{(k)}` instead.
    limit : float or None, default None
        A policy limit. Losses that reach it are censored: known only to be at least that large. The fitted law is that
        of a loss before the limit, and `censored` counts them.

    Notes
    -----
    Reports `tail_index` (:math:`\alpha`) and `xi` (:math:`1/\alpha`) with standard errors, `threshold`, `exceedances`,
    and `loglik`, `aic` and `bic` of the tail. Warns below 25 exceedances. ES is infinite for :math:`\alpha \le 1`.

    References
    ----------
    Hill (1975) for the tail index, Weissman (1978) for the quantile, and Danielsson, de Haan, Peng and de Vries (2001)
    for the double bootstrap.

    Examples
    --------
    >>> import tailexp
    >>> sample = tailexp.create("data", "danish").load(seed=0).sample
    >>> round(tailexp.create("estimator", "hill", k=100).fit(sample).parameters["tail_index"], 2)
    1.6
    """

    display_name = "Hill's power tail"

    k: int | Literal["auto"] | None = field(default=None, metadata={"role": "exceedances"})
    fraction: float = 0.1
    inclusive: bool = False
    limit: float | None = None

    def __post_init__(self) -> None:
        require(
            not isinstance(self.k, int) or self.k >= MIN_EXCEEDANCES,
            f"estimator.k={self.k} leaves too few exceedances: Hill needs at least {MIN_EXCEEDANCES}, and better 50.",
        )
        require(0 < self.fraction < 1, f"estimator.fraction is a share such as 0.1, not {self.fraction:g}.")
        require_limit(self.limit)

    def check(self, setup: Setup) -> None:
        require_plain_losses(self.limit, setup)

    def fit(self, sample: Sample) -> Fit:
        tails = self.fit_many(Windows.whole(sample))
        threshold, k, xi = tails[0].threshold, int(tails.exceedances[0]), float(tails.xi[0])
        exact = k - int(at_limit(sample.losses, self.limit).sum())
        fit = replace(
            power_tail(sample.losses, k, threshold, xi, self.limit),
            parameters={"tail_index": 1 / xi, "xi": xi, "threshold": threshold, "exceedances": k},
            errors={"tail_index": 1 / xi / math.sqrt(exact), "xi": xi / math.sqrt(exact)},
            warnings=few_exceedances(
                "Hill's estimator", exact, "exceedances" if exact == k else "uncensored exceedances"
            ),
        )
        return with_limit(fit, sample.losses, self.limit)

    def fit_many(self, samples: Samples) -> ParetoTails:
        k, sizes = self._choose_k(samples), samples.sizes
        threshold_column = np.clip(k - self.inclusive, 0, sizes - 1)
        top = capped(samples.largest(int(threshold_column.max()) + 1), self.limit)
        exact = k - at_limit(top, self.limit).sum(axis=1)
        threshold = top[np.arange(len(top)), threshold_column]
        k_in_range = (k >= MIN_EXCEEDANCES) & (k - self.inclusive < sizes)
        has_excess = top[:, 0] > threshold * (1 + 1e-13)  # by more than rounding
        usable = k_in_range & (threshold > 0) & has_excess & (exact >= MIN_EXCEEDANCES)
        xi = np.full(len(top), np.nan)
        xi[usable] = np.log(np.maximum(top[usable] / threshold[usable, None], 1)).sum(axis=1) / exact[usable]
        failures = {
            row: self._failure_message(samples[row], k[row], threshold[row]) for row in np.flatnonzero(~usable).tolist()
        }
        # A power tail above u is a generalised Pareto tail of scale xi u.
        return ParetoTails(samples, k, threshold, xi, xi * threshold, failures)

    def _choose_k(self, samples: Samples) -> Indices:
        """k for each sample; 0 where `auto` has too few positive losses."""
        if self.k == "auto":
            k = np.array([double_bootstrap(sample) or 0 for sample in uncensored(samples, self.limit)])
            return deep_enough(k, samples, self.limit)
        return np.full(len(samples), self.k) if self.k else top_share(samples.sizes, self.fraction)

    def _failure_message(self, sample: Sample, k: int, threshold: float) -> str:
        size, positive = len(sample), np.count_nonzero(sample.losses > 0)
        if self.k == "auto" and not k:
            return (
                f"estimator.k=auto needs at least {FEWEST_POSITIVE} positive losses, and {positive} of {size:,} are. "
                "Give estimator.k a number, or use more data."
            )
        if k < MIN_EXCEEDANCES:
            return (
                f"The top {100 * self.fraction:g}% of {size:,} losses is {k} of them, and Hill needs at least "
                f"{MIN_EXCEEDANCES}. Raise estimator.k or estimator.fraction, or use more data."
            )
        if k - self.inclusive >= size:
            return f"estimator.k={k} exceedances need more than the {size:,} losses there are. Lower k."
        if threshold <= 0:
            max_k = positive - 1 + self.inclusive
            remedy = "Check the sign of the data (data.kind)"
            if max_k >= MIN_EXCEEDANCES:
                remedy = f"Set estimator.k to at most {max_k}"
            return (
                f"Hill needs a positive threshold, but k = {k} puts it at {threshold + 0:.6g}: only {positive:,} of "
                f"{size:,} losses are positive. {remedy}, or use estimator=gpd."
            )
        if self.limit and (censored := int(at_limit(sample.losses, self.limit).sum())):
            return too_few_below("Hill", self.limit, censored, k - censored, MIN_EXCEEDANCES, "Raise estimator.k")
        return (
            f"The {k} largest of {size:,} losses all equal {threshold:.6g}, so Hill sees no tail. "
            "Raise estimator.k; and if the losses are capped, set estimator.limit or use estimator=historical."
        )
