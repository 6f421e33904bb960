"""Resamples of a sample, made only as far as an estimator looks at them."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from tailexp import Array, Generated, Indices, Sample, Samples
from tailexp_builtin.common.pareto_tails.clusters import Clusters

# So many draws of each resample come from one generator for the whole part: making one costs as much as these.
SHARED_DRAWS = 256


@dataclass(frozen=True)
class Resamples(Samples):
    """Samples drawn with replacement from `descending`, the losses from the largest down. `indices` numbers them.

    Each is built from its largest value down, by Renyi's representation of uniform order statistics, so the top
    k of a resample cost k draws and not n. The whole resample is the same construction carried to n, and shuffled.
    """

    sample: Sample
    descending: Array
    indices: range

    @classmethod
    def of(cls, sample: Sample, count: int) -> "Resamples":
        """`count` resamples, each as long as the sample."""
        return cls(sample, np.sort(sample.losses)[::-1], range(count))

    @property
    def sizes(self) -> Indices:
        return np.full(len(self.indices), len(self.descending))

    def part(self, start: int, stop: int) -> "Resamples":
        return replace(self, indices=self.indices[start:stop])

    def losses(self, index: int) -> Array:
        rng, size = self.sample.rng("resample", self.indices[index]), len(self.descending)
        spacings = np.concatenate([self._first_spacings[index], rng.standard_exponential(max(size - SHARED_DRAWS, 0))])
        return rng.permutation(self._order_statistics(spacings[:size]))

    def largest(self, count: int) -> Array:
        depth = min(count, len(self.descending))
        spacings = self._first_spacings[:, :depth]
        if depth > SHARED_DRAWS:
            rest = [
                self.sample.rng("resample", index).standard_exponential(depth - SHARED_DRAWS) for index in self.indices
            ]
            spacings = np.hstack([spacings, rest])
        return np.pad(self._order_statistics(spacings), ((0, 0), (0, count - depth)), constant_values=-np.inf)

    @property
    def _first_spacings(self) -> Array:
        return _shared_spacings(self.sample.seed, self.indices)

    def _order_statistics(self, spacings: Array) -> Array:
        """The largest losses of a resample, from standard exponential `spacings` E_1, E_2, ... along the last axis.

        The j-th smallest of n uniforms is 1 - exp(-sum over i <= j of E_i / (n - i + 1)). A uniform U picks the
        loss of rank floor(n U), where 0 is the largest.
        """
        size = len(self.descending)
        exponentials = np.cumsum(spacings / (size - np.arange(spacings.shape[-1])), axis=-1)
        uniforms = -np.expm1(-exponentials)
        return self.descending[np.minimum((uniforms * size).astype(np.int64), size - 1)]


@lru_cache(maxsize=1)  # One part at a time: kept on each, they would grow with the number of resamples.
def _shared_spacings(seed: int, indices: range) -> Array:
    """The first spacings of every resample in a part: shape (resamples, `SHARED_DRAWS`)."""
    rng = Sample(np.empty(0), seed=seed).rng("resample tops", indices[0])
    return rng.standard_exponential((len(indices), SHARED_DRAWS))


def of_rows(sample: Sample, rows: Array, count: int) -> Generated:
    """`count` resamples of the rows of a book, which keep what the positions lost together."""
    return Generated(sample, lambda index: sample.rng("row resample", index).choice(rows, len(rows)), range(count))


def of_clusters(sample: Sample, clusters: Clusters, count: int) -> Generated:
    """`count` resamples of the stretches from one cluster's start to the next, joined up to the sample's length.

    Only the ends of a resample can cut a cluster, and the number of clusters varies as the waits between them do.
    """
    size, starts, waits = len(sample), clusters.starts, clusters.waits

    def make(index: int) -> Array:
        rng = sample.rng("cluster resample", index)
        # It opens at a random time, as the sample does: opening with a cluster would add one on average.
        drawn = rng.choice(len(starts), 1, p=waits / size)
        times = rng.integers(waits[drawn[0]]) + np.arange(size)
        while waits[drawn].sum() <= times[-1]:
            drawn = np.append(drawn, rng.integers(len(starts), size=len(starts) // 4 + 1))
        lengths = waits[drawn]
        shifts = np.repeat(starts[drawn] - (np.cumsum(lengths) - lengths), lengths)
        return sample.losses.take(times + shifts[times], mode="wrap")

    return Generated(sample, make, range(count))


def stationary(sample: Sample, count: int, block: float, book: Array | None = None) -> Generated:
    """`count` of Politis and Romano's resamples: runs of geometric length with mean `block`, wrapped round the end."""
    from arch.bootstrap import StationaryBootstrap

    rows = sample.losses if book is None else book

    def make(index: int) -> Array:
        scheme = StationaryBootstrap(block, sample.losses, seed=sample.rng("stationary resample", index))  # type: ignore[arg-type]
        return rows[scheme.update_indices()]

    return Generated(sample, make, range(count))


def block_length(losses: Array) -> float:
    """Politis and White's mean block length, in observations and at least 1.

    It is the longer of those for the losses and for their distances from the median, since returns depend on their
    past mostly through their size.
    """
    from arch.bootstrap import optimal_block_length

    both = np.column_stack([losses, np.abs(losses - np.median(losses))])
    with np.errstate(invalid="ignore", divide="ignore"):
        return float(np.nanmax([1.0, *optimal_block_length(both)["stationary"]]))
