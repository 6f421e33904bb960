"""Generalised Pareto tails over many samples: the fast path of every estimator with such a tail."""

from dataclasses import dataclass, field

import numpy as np

from tailexp import Array, Batch, Empirical, Indices, Samples, Scaled, TailexpError
from tailexp_builtin.common.laws.gpd import StandardGpd, excess_integral, excess_quantile
from tailexp_builtin.common.laws.spliced import EDGE, Spliced


def pareto_tail(sample_law: Empirical, rate: float, threshold: float, xi: float, beta: float) -> Spliced:
    return Spliced(sample_law, rate, Scaled(StandardGpd(xi), threshold, beta), threshold)


@dataclass
class ParetoTails(Batch):
    """In each sample the top `exceedances` lie above `threshold`, by an excess of shape `xi` and scale `beta`."""

    samples: Samples
    exceedances: Indices
    threshold: Array
    xi: Array
    beta: Array
    failures: dict[int, str] = field(default_factory=dict)
    warnings: dict[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.rate = self.exceedances / self.samples.sizes
        self.rate[list(self.failures)] = np.nan

    def __len__(self) -> int:
        return len(self.rate)

    def __getitem__(self, index: int) -> Spliced:
        if index in self.failures:
            raise TailexpError(self.failures[index])
        numbers = (float(row[index]) for row in (self.rate, self.threshold, self.xi, self.beta))
        return pareto_tail(Empirical(self.samples.losses(index)), *numbers)

    def quantiles(self, members: Indices, levels: Array) -> Array:
        share = (1 - levels) / self.rate[members, None]
        excess = excess_quantile(self.xi[members, None], np.minimum(share, 1))
        values = self.threshold[members, None] + self.beta[members, None] * excess
        body = (1 - levels > self.rate[members, None] + EDGE).any(axis=1)
        values[body] = super().quantiles(members[body], levels[body])
        return values

    def integral(self, low: float, high: float) -> Array:
        excess = excess_integral(self.xi, (1 - low) / self.rate)
        if high < 1:
            with np.errstate(invalid="ignore"):
                excess = excess - excess_integral(self.xi, (1 - high) / self.rate)
        values = self.threshold * (high - low) + self.rate * self.beta * excess
        for index in np.flatnonzero((1 - low > self.rate + EDGE) | ((self.xi > 0.999) & (high < 1) & (self.rate > 0))):
            values[index] = self[int(index)].integral(low, high)
        return values


def top_share(sizes: Indices, fraction: float) -> Indices:
    """How many losses make the top `fraction`, guarded against rounding."""
    return (sizes * fraction * (1 + 1e-13)).astype(np.int64)


def few_exceedances(model: str, count: int) -> list[str]:
    return [f"{model} rests on only {count} exceedances, so its shape is very uncertain."] if count < 25 else []
