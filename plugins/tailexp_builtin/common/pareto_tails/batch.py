"""Generalised Pareto tails over many samples: the fast path of every estimator with such a tail."""

from dataclasses import dataclass, field

import numpy as np

from tailexp import Array, Batch, Empirical, Indices, Samples, Scaled, TailexpError
from tailexp_builtin.common.laws.gpd import StandardGpd, excess_integral, excess_quantile
from tailexp_builtin.common.laws.spliced import EDGE, Spliced

FEW_EXCEEDANCES = 25


def pareto_tail(
    sample_law: Empirical, rate: float, threshold: float, xi: float, beta: float, cluster_size: float | None = None
) -> Spliced:
    """The sample's law below `threshold`, and P(X > threshold + y) = rate (1 + xi y/beta)^(-1/xi) above it."""
    return Spliced(sample_law, rate, Scaled(StandardGpd(xi), threshold, beta), threshold, cluster_size)


@dataclass
class ParetoTails(Batch):
    """The `pareto_tail` of each of m samples, with quantiles and their integrals in closed form.

    Attributes
    ----------
    exceedances : shape (m,)
        How many of each sample's losses are in its tail.
    threshold, xi, beta : shape (m,)
        Where the tail starts, and the shape and scale of the excesses over it.
    failures, warnings
        Messages by sample index. Indexing a failed sample raises its message as a `TailexpError`.
    clusters : shape (m,), or None
        How many clusters each sample's exceedances form, if the tail was fitted to their peaks.
    rate : shape (m,)
        The share of each sample that is in its tail; NaN for a failed one.
    """

    samples: Samples
    exceedances: Indices
    threshold: Array
    xi: Array
    beta: Array
    failures: dict[int, str] = field(default_factory=dict)
    warnings: dict[int, str] = field(default_factory=dict)
    clusters: Indices | None = None

    def __post_init__(self) -> None:
        self.rate = self.exceedances / self.samples.sizes
        self.rate[list(self.failures)] = np.nan

    def __len__(self) -> int:
        return len(self.rate)

    def __getitem__(self, index: int) -> Spliced:
        if index in self.failures:
            raise TailexpError(self.failures[index])
        rate, threshold, xi, beta = (float(array[index]) for array in (self.rate, self.threshold, self.xi, self.beta))
        cluster_size = None if self.clusters is None else float(self.exceedances[index] / self.clusters[index])
        return pareto_tail(Empirical(self.samples.losses(index)), rate, threshold, xi, beta, cluster_size)

    def quantiles(self, members: Indices, levels: Array) -> Array:
        share_of_tail = (1 - levels) / self.rate[members, None]
        excess = excess_quantile(self.xi[members, None], np.minimum(share_of_tail, 1))
        values = self.threshold[members, None] + self.beta[members, None] * excess
        below_threshold = (1 - levels > self.rate[members, None] + EDGE).any(axis=1)
        values[below_threshold] = super().quantiles(members[below_threshold], levels[below_threshold])
        return values

    def integral(self, low: float, high: float) -> Array:
        excess = excess_integral(self.xi, (1 - low) / self.rate)
        if high < 1:
            with np.errstate(invalid="ignore"):
                excess = excess - excess_integral(self.xi, (1 - high) / self.rate)
        values = self.threshold * (high - low) + self.rate * self.beta * excess
        # The closed form fails below the threshold, and as a difference of two integrals that are (nearly) infinite.
        below_threshold = 1 - low > self.rate + EDGE
        cancels = (self.xi > 0.999) & (high < 1) & (self.rate > 0)
        for index in np.flatnonzero(below_threshold | cancels):
            values[index] = self[int(index)].integral(low, high)
        return values


def top_share(sizes: Indices, fraction: float) -> Indices:
    """How many losses make the top `fraction` of each size: rounded down, but 0.29 of 100 is 29 and not 28."""
    return (sizes * fraction * (1 + 1e-13)).astype(np.int64)


def few_exceedances(model: str, count: int, what: str = "exceedances") -> list[str]:
    """A warning that opens with `model` if `count` is too small to trust, and else none."""
    if count >= FEW_EXCEEDANCES:
        return []
    return [f"{model} rests on only {count} {what}, so its shape is very uncertain."]
