"""Resamples of a sample, made only as far as an estimator looks at them."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from tailexp import Array, Generated, Indices, Sample, Samples

# So many draws of each resample come from one generator for the whole part: making one costs as much as these.
SHARED = 256


@dataclass(frozen=True)
class Resamples(Samples):
    """Draws with replacement from `falling`, the sorted losses.

    Each is built from its largest value down, by Renyi's representation of uniform order statistics, so the top
    k of a resample cost k draws and not n. The whole resample is the same descent carried to the end, and shuffled.
    """

    sample: Sample
    falling: Array
    indices: range

    @classmethod
    def of(cls, sample: Sample, count: int) -> "Resamples":
        return cls(sample, np.sort(sample.losses)[::-1], range(count))

    @property
    def sizes(self) -> Indices:
        return np.full(len(self.indices), len(self.falling))

    def part(self, start: int, stop: int) -> "Resamples":
        return replace(self, indices=self.indices[start:stop])

    def losses(self, index: int) -> Array:
        rng, size = self.sample.rng("resample", self.indices[index]), len(self.falling)
        spacings = np.concatenate([self._first_spacings[index], rng.standard_exponential(max(size - SHARED, 0))])
        return rng.permutation(self._descend(spacings[:size]))

    def largest(self, count: int) -> Array:
        depth = min(count, len(self.falling))
        spacings = self._first_spacings[:, :depth]
        if depth > SHARED:
            rest = [self.sample.rng("resample", index).standard_exponential(depth - SHARED) for index in self.indices]
            spacings = np.hstack([spacings, rest])
        return np.pad(self._descend(spacings), ((0, 0), (0, count - depth)), constant_values=-np.inf)

    @property
    def _first_spacings(self) -> Array:
        return _shared_spacings(self.sample.seed, self.indices)

    def _descend(self, spacings: Array) -> Array:
        size = len(self.falling)
        chances = -np.expm1(-np.cumsum(spacings / (size - np.arange(spacings.shape[-1])), axis=-1))
        return self.falling[np.minimum((chances * size).astype(np.int64), size - 1)]


@lru_cache(maxsize=1)  # One part at a time: kept on each, they would grow with the number of resamples.
def _shared_spacings(seed: int, indices: range) -> Array:
    return Sample(np.empty(0), seed=seed).rng("resample tops", indices[0]).standard_exponential((len(indices), SHARED))


def stationary(sample: Sample, count: int, block: float) -> Generated:
    """Politis and Romano's resamples: runs of geometric length with mean `block`, wrapped round the end."""
    from arch.bootstrap import StationaryBootstrap

    def make(index: int) -> Array:
        scheme = StationaryBootstrap(block, sample.losses, seed=sample.rng("stationary resample", index))  # type: ignore[arg-type]
        return sample.losses[scheme.update_indices()]

    return Generated(sample, make, range(count))


def block_length(losses: Array) -> float:
    """Politis and White's choice, for the losses or their sizes, whichever remember longer."""
    from arch.bootstrap import optimal_block_length

    both = np.column_stack([losses, np.abs(losses - np.median(losses))])
    with np.errstate(invalid="ignore", divide="ignore"):
        return float(np.nanmax([1.0, *optimal_block_length(both)["stationary"]]))
