"""The influence of each loss on each measure, found by leaving it out."""

from dataclasses import dataclass, replace

import numpy as np

from tailexp import Array, Context, Indices, Sample, Samples

# Up to this size every loss is left out in turn. A longer sample is cut into groups of neighbouring ranks.
LARGEST_FULL_JACKKNIFE = 3000
GROUPS_PER_HALF, GROUPS_PER_HALF_IF_COSTLY = 600, 100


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
        return self.sample[np.delete(np.arange(len(self.sample)), self.order[self.ranks[index]])]

    def largest(self, count: int) -> Array:
        descending = np.append(self.sample.losses[self.order[: count + 1]], np.full(count + 1, -np.inf))
        # From the rank that is left out onwards, each place takes the next smaller loss.
        places = np.arange(count)
        return descending[places + (places >= self.ranks[:, None])]


def influence_moments(context: Context) -> dict[str, tuple[float, float]]:
    """For each measure, the sums of the squared and of the cubed jackknife deviations.

    A deviation is the mean of the leave-one-out estimates less one of them. The root of the first sum is the standard
    error, and the two together give the acceleration of a BCa interval. Estimates that are not finite are left out;
    with none left, both sums are NaN. A volatility model is not refitted.

    Influence changes slowly with rank away from the ends, so in a long sample one loss stands for a group of its
    neighbours. The groups hold one loss at each end, and widen geometrically towards the median.
    """
    sample = context.estimate.fitted
    size = len(sample)
    edges = np.arange(size + 1)
    is_costly = context.procedure.dependence or context.procedure.horizon.year
    if size > LARGEST_FULL_JACKKNIFE or is_costly:
        groups = GROUPS_PER_HALF_IF_COSTLY if is_costly else GROUPS_PER_HALF
        half = np.geomspace(1, size // 2, groups).astype(np.int64)
        edges = np.unique(np.concatenate([[0], half, size - half, [size]]))
    middle_ranks = (edges[1:] + edges[:-1]) // 2
    left_out = LeftOut(sample, np.argsort(-sample.losses), middle_ranks)
    (risks,) = context.risks([left_out], "Jackknife", context.procedure.given(context.estimate, refit=False))
    moments = dict.fromkeys(risks.values, (np.nan, np.nan))
    for name, values in risks.values.items():
        known = np.isfinite(values)
        if known.any():
            group_sizes = np.diff(edges)[known]
            deviations = np.average(values[known], weights=group_sizes) - values[known]
            moments[name] = float(group_sizes @ deviations**2), float(group_sizes @ deviations**3)
    return moments
