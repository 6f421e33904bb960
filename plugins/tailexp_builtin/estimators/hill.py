"""Hill's estimator of a power tail."""

import math
from dataclasses import field, replace
from typing import Literal

import numpy as np

from tailexp import Estimator, Fit, Indices, Sample, Samples, Windows, require
from tailexp_builtin.common.pareto_tails.batch import ParetoTails, few_exceedances, top_share
from tailexp_builtin.common.pareto_tails.double_bootstrap import FEWEST_POSITIVE, double_bootstrap
from tailexp_builtin.common.pareto_tails.power_tail import power_tail

MINIMUM = 2


class Hill(Estimator):
    """1/alpha = the mean of log(X(i)/u) over the k largest losses (Hill, 1975), and the sample itself below u.

    u is X(k+1), or X(k) if `inclusive`; q(a) = u (n (1 - a)/k)^(-1/alpha) (Weissman, 1978).
    """

    display_name = "Hill's power tail"

    k: int | Literal["auto"] | None = field(default=None, metadata={"role": "exceedances"})
    fraction: float = 0.1
    inclusive: bool = False

    def __post_init__(self) -> None:
        require(
            not isinstance(self.k, int) or self.k >= MINIMUM,
            f"estimator.k={self.k} leaves too few exceedances: Hill needs at least {MINIMUM}, and better 50.",
        )
        require(0 < self.fraction < 1, f"estimator.fraction is a share such as 0.1, not {self.fraction:g}.")

    def fit(self, sample: Sample) -> Fit:
        tails = self.fit_many(Windows.whole(sample))
        threshold, k, xi = tails[0].threshold, int(tails.exceedances[0]), float(tails.xi[0])
        return replace(
            power_tail(sample.losses, k, threshold, xi),
            parameters={"tail_index": 1 / xi, "xi": xi, "threshold": threshold, "exceedances": k},
            errors={"tail_index": 1 / xi / math.sqrt(k), "xi": xi / math.sqrt(k)},
            warnings=few_exceedances("Hill's estimator", k),
        )

    def fit_many(self, samples: Samples) -> ParetoTails:
        k, sizes = self._counts(samples), samples.sizes
        depth = np.clip(k - self.inclusive, 0, sizes - 1)
        top = samples.largest(int(depth.max()) + 1)
        threshold = top[np.arange(len(top)), depth]
        fits = (k >= MINIMUM) & (k - self.inclusive < sizes) & (threshold > 0) & (top[:, 0] > threshold * (1 + 1e-13))
        xi = np.full(len(top), np.nan)
        xi[fits] = np.log(np.maximum(top[fits] / threshold[fits, None], 1)).sum(axis=1) / k[fits]
        failures = {row: self._cause(samples[row], k[row], threshold[row]) for row in np.flatnonzero(~fits).tolist()}
        return ParetoTails(samples, k, threshold, xi, xi * threshold, failures)

    def _counts(self, samples: Samples) -> Indices:
        if self.k == "auto":
            return np.array([double_bootstrap(sample) or 0 for sample in samples])
        return np.full(len(samples), self.k) if self.k else top_share(samples.sizes, self.fraction)

    def _cause(self, sample: Sample, k: int, threshold: float) -> str:
        size, positive = len(sample), np.count_nonzero(sample.losses > 0)
        if self.k == "auto" and not k:
            return (
                f"estimator.k=auto needs at least {FEWEST_POSITIVE} positive losses, and {positive} of {size:,} are. "
                "Give estimator.k a number, or use more data."
            )
        if k < MINIMUM:
            return (
                f"The top {100 * self.fraction:g}% of {size:,} losses is {k} of them, and Hill needs at least "
                f"{MINIMUM}. Raise estimator.k or estimator.fraction, or use more data."
            )
        if k - self.inclusive >= size:
            return f"estimator.k={k} exceedances need more than the {size:,} losses there are. Lower k."
        if threshold <= 0:
            most = positive - 1 + self.inclusive
            mend = f"Set estimator.k to at most {most}" if most >= MINIMUM else "Check the sign of the data (data.kind)"
            return (
                f"Hill needs a positive threshold, but k = {k} puts it at {threshold + 0:.6g}: only {positive:,} of "
                f"{size:,} losses are positive. {mend}, or use estimator=gpd."
            )
        return (
            f"The {k} largest of {size:,} losses all equal {threshold:.6g}, so Hill sees no tail. "
            "Raise estimator.k, or use estimator=historical if the losses are capped."
        )
