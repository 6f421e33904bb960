"""The influence of each loss on each measure, found by leaving it out."""

from dataclasses import dataclass, replace

import numpy as np

from tailexp import Array, Context, Indices, Sample, Samples

EXACT = 3000


@dataclass(frozen=True)
class LeftOut(Samples):
    """The sample less the loss of each of `ranks`, where 0 is the largest. `order` sorts the losses that way."""

    sample: Sample
    order: Indices
    ranks: Indices

    @property
    def sizes(self) -> Indices:
        return np.full(len(self.ranks), len(self.sample) - 1)

    def part(self, start: int, stop: int) -> "LeftOut":
        return replace(self, ranks=self.ranks[start:stop])

    def losses(self, index: int) -> Array:
        return np.delete(self.sample.losses, self.order[self.ranks[index]])

    def __getitem__(self, index: int) -> Sample:
        dates = self.sample.dates
        kept = None if dates is None else np.delete(dates, self.order[self.ranks[index]])
        return replace(self.sample, losses=self.losses(index), dates=kept)

    def largest(self, count: int) -> Array:
        falling = np.append(self.sample.losses[self.order[: count + 1]], np.full(count + 1, -np.inf))
        return falling[np.arange(count) + (np.arange(count) >= self.ranks[:, None])]


def influence_moments(context: Context) -> dict[str, tuple[float, float]]:
    """For each measure, the sums of the squared and of the cubed jackknife deviations.

    Influence changes slowly with rank away from the ends, so in a long sample one loss stands for its neighbours.
    """
    sample = context.estimate.fitted
    size = len(sample)
    edges = np.arange(size + 1)
    if size > EXACT:
        half = np.geomspace(1, size // 2, 600).astype(np.int64)
        edges = np.unique(np.concatenate([[0], half, size - half, [size]]))
    left_out = LeftOut(sample, np.argsort(-sample.losses), (edges[1:] + edges[:-1]) // 2)
    (risks,) = context.risks([left_out], "Jackknife", context.procedure.given(context.estimate, refit=False))
    moments = dict.fromkeys(risks.values, (np.nan, np.nan))
    for name, values in risks.values.items():
        known = np.isfinite(values)
        if known.any():
            weights = np.diff(edges)[known]
            deviations = np.average(values[known], weights=weights) - values[known]
            moments[name] = float(weights @ deviations**2), float(weights @ deviations**3)
    return moments
