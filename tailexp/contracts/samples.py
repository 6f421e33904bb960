"""Many samples at once, made only when asked for: the input of the estimators' fast path."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tailexp.contracts.arrays import Array, Indices
from tailexp.contracts.sample import Sample

# A part is a sixteenth of the samples, so that work can be shared and its progress shown, within these bounds.
PARTS = 16
LEAST_SAMPLES, LEAST_VALUES = 64, 50_000  # Smaller parts would spend their time in Python.
MOST_VALUES = 4_000_000  # 32 MB an array

# In `Windows.largest`, the windows of a group start within a third of a window's length, and are so many at most.
GROUPS_PER_LENGTH, MOST_IN_GROUP = 3, 400


class Samples(ABC):
    """Many samples, each made only when it is asked for: what an estimator's `fit_many` takes.

    `len(samples)` counts them, and `samples[i]` is one as a `Sample`. A fast path reads them all at once, through
    `flat` or `largest`. To make your own, use `Windows` or `Generated`, or write `sizes`, `losses` and `part`.

    Attributes
    ----------
    sample : Sample
        The series that they derive from, which gives their units and seed.
    """

    sample: Sample

    @property
    @abstractmethod
    def sizes(self) -> Indices:
        """The length of each sample: shape (len(samples),)."""

    @abstractmethod
    def losses(self, index: int) -> Array:
        """The losses of one sample, counted from 0: shape (sizes[index],)."""

    @abstractmethod
    def part(self, start: int, stop: int) -> Self:
        """The samples from `start` up to, and without, `stop`."""

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, index: int) -> Sample:
        return self.sample.with_losses(self.losses(index))

    def __iter__(self) -> Iterator[Sample]:
        return (self[index] for index in range(len(self)))

    def parts(self) -> list[Self]:
        """These samples in consecutive parts, each of which fits in memory.

        The parts depend on the sizes alone, so results never depend on `jobs`.
        """
        count = len(self)
        longest = int(self.sizes.max())
        wanted = max(count // PARTS, LEAST_SAMPLES, LEAST_VALUES // longest)
        step = max(min(wanted, MOST_VALUES // longest), 1)
        return [self.part(start, min(start + step, count)) for start in range(0, count, step)]

    def flat(self) -> tuple[Array, Indices, Indices]:
        """All the samples in one array: the form for a compiled loop.

        Returns
        -------
        values : Array
        starts, stops : Indices of shape (len(samples),)
            Sample i is `values[starts[i]:stops[i]]`. Samples may overlap.
        """
        stops = np.cumsum(self.sizes)
        return np.concatenate([self.losses(index) for index in range(len(self))]), stops - self.sizes, stops

    def largest(self, count: int) -> Array:
        """The largest losses of each sample, which is all that a tail estimator needs.

        Parameters
        ----------
        count : int

        Returns
        -------
        Array of shape (len(samples), count)
            Falling along each row, and -inf where a sample has fewer losses.
        """
        top = np.full((len(self), count), -np.inf)
        for index, row in enumerate(top):
            ordered = np.sort(self.losses(index))[: -count - 1 : -1]
            row[: len(ordered)] = ordered
        return top


@dataclass(frozen=True)
class Windows(Samples):
    """Stretches of one series, as a backtest fits them. They are views, and keep their dates.

    Attributes
    ----------
    sample : Sample
    starts, stops : Indices of shape (m,)
        Window i is `sample[starts[i]:stops[i]]`. Neither may fall from one window to the next.

    Examples
    --------
    >>> import numpy as np
    >>> from tailexp import Sample, Windows
    >>> windows = Windows(Sample(np.array([3.0, 1, 4, 1, 5])), np.array([0, 1, 2]), np.array([3, 4, 5]))
    >>> windows.largest(2).tolist()
    [[4.0, 3.0], [4.0, 1.0], [5.0, 4.0]]
    """

    sample: Sample
    starts: Indices
    stops: Indices

    @classmethod
    def whole(cls, sample: Sample) -> "Windows":
        """The one window that is all of the sample."""
        return cls(sample, np.array([0]), np.array([len(sample)]))

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def sizes(self) -> Indices:
        return self.stops - self.starts

    def losses(self, index: int) -> Array:
        return self.sample.losses[self.starts[index] : self.stops[index]]

    def __getitem__(self, index: int) -> Sample:
        return self.sample[self.starts[index] : self.stops[index]]

    def part(self, start: int, stop: int) -> "Windows":
        first, last = self.starts[start], self.stops[stop - 1]
        return Windows(self.sample[first:last], self.starts[start:stop] - first, self.stops[start:stop] - first)

    def flat(self) -> tuple[Array, Indices, Indices]:
        return self.sample.losses, self.starts, self.stops

    def largest(self, count: int) -> Array:
        """As for any samples, but a group of overlapping windows at a time."""
        if len(self) == 1 or self.starts[1] >= self.stops[0]:
            return super().largest(count)
        top, first = np.empty((len(self), count)), 0
        while first < len(self):
            latest_start = self.starts[first] + (self.stops[first] - self.starts[first]) // GROUPS_PER_LENGTH
            last = min(int(np.searchsorted(self.starts, latest_start, side="right")), first + MOST_IN_GROUP)
            top[first:last] = self.part(first, last)._largest_of_group(count)
            first = last
        return top

    def _largest_of_group(self, count: int) -> Array:
        """`largest` for overlapping windows, without sorting each.

        All of them hold the core, from the last start to the first stop. So no loss below the core's `count`-th
        largest is among the largest of any window. The few others are sorted once, and each window takes the first
        `count` of them that lie inside it.
        """
        losses = self.sample.losses
        core = losses[self.starts[-1] : self.stops[0]]
        if len(core) < count:
            return Samples.largest(self, count)
        candidates = np.flatnonzero(losses >= np.partition(core, -count)[-count])
        candidates = candidates[np.argsort(-losses[candidates])]
        taken = (candidates >= self.starts[:, None]) & (candidates < self.stops[:, None])  # (windows, candidates)
        taken &= np.cumsum(taken, axis=1, dtype=np.int32) <= count
        return np.broadcast_to(losses[candidates], taken.shape)[taken].reshape(-1, count)


@dataclass(frozen=True)
class Generated(Samples):
    """Samples that a function makes on demand, such as resamples or perturbed copies.

    Attributes
    ----------
    sample : Sample
        Gives the units, and the length unless `size` does.
    make : callable
        Given i, the losses of sample i as an Array. It must give the same losses for the same i, which
        `sample.rng(purpose, i)` ensures. For a model of dependence it gives a book, of shape (size, assets).
    indices : range
        The values of i.
    size : int or None
        The length of every sample.
    """

    sample: Sample
    make: Callable[[int], Array]
    indices: range
    size: int | None = None

    def __len__(self) -> int:
        return len(self.indices)

    @property
    def sizes(self) -> Indices:
        return np.full(len(self), self.size or len(self.sample))

    def losses(self, index: int) -> Array:
        losses = self.make(self.indices[index])
        return losses.sum(axis=1) if np.ndim(losses) == 2 else losses

    def __getitem__(self, index: int) -> Sample:
        return self.sample.with_losses(self.make(self.indices[index]))

    def part(self, start: int, stop: int) -> "Generated":
        return replace(self, indices=self.indices[start:stop])
