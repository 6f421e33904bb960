"""Brings samples to a common scale, so that no fit depends on units."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tailexp import Array, Batch, Fit, Indices, Samples, TailexpError, attempt

NORMAL_IQR = 1.349  # The interquartile range of the standard normal law.


@dataclass(frozen=True)
class Standardised:
    """Samples in the flat form of the kernels, with a centre and spread that outliers do not move.

    Only the m samples that can be fitted have a row, and a `row` counts among those alone.

    Attributes
    ----------
    values
        The losses of all samples in one vector, in their own units. Each sample is sorted, which the kernels run
        through faster.
    starts, stops : shape (m,)
        A row's losses are `values[start:stop]`.
    centres : shape (m,)
        The medians.
    spreads : shape (m,)
        The interquartile ranges over that of the normal law; where the quartiles coincide, the mean distance from
        the median.
    usable : shape (m,)
        Each row's index among all the samples.
    refused
        Why each of the others cannot be fitted, by that index.
    """

    values: Array
    starts: Indices
    stops: Indices
    centres: Array
    spreads: Array
    usable: Indices
    refused: dict[int, TailexpError]

    @classmethod
    def of(cls, samples: Samples, model: str, minimum: int) -> "Standardised":
        """Refuses a sample that is constant or has fewer than `minimum` losses, in a message that names `model`."""
        losses, firsts, lasts = samples.flat()
        stops = np.cumsum(lasts - firsts)
        starts, values = stops - (lasts - firsts), np.empty((lasts - firsts).sum())
        centres, spreads, refused = np.zeros(len(starts)), np.ones(len(starts)), {}
        for index, (first, start, stop) in enumerate(
            zip(firsts.tolist(), starts.tolist(), stops.tolist(), strict=True)
        ):
            ordered, size = values[start:stop], stop - start
            ordered[:] = losses[first : first + size]
            ordered.sort()
            centres[index] = centre = (ordered[size // 2] + ordered[(size - 1) // 2]) / 2
            spreads[index] = spread = (ordered[-1 - size // 4] - ordered[size // 4]) / NORMAL_IQR
            if size < minimum or spread <= 1e-13 * abs(centre):
                spreads[index] = np.abs(ordered - centre).mean()
                if error := attempt(samples[index].require_fit, model, minimum):
                    refused[index] = error
        usable = np.delete(np.arange(len(starts)), list(refused))
        return cls(values, starts[usable], stops[usable], centres[usable], spreads[usable], usable, refused)

    def __len__(self) -> int:
        return len(self.usable)

    @cached_property
    def sizes(self) -> Indices:
        return self.stops - self.starts

    def sample(self, row: int) -> Array:
        """The sorted losses of a row, less its centre and over its spread."""
        return (self.values[self.starts[row] : self.stops[row]] - self.centres[row]) / self.spreads[row]

    def batch(self, fit: Callable[[int], Fit | TailexpError]) -> Batch:
        """`fit(row)` for the usable samples, with the refused ones back in their places."""
        fits = {index: fit(row) for row, index in enumerate(self.usable.tolist())} | self.refused
        return Batch.of(fits[index] for index in range(len(fits)))

    def kernel_arguments(self, rows: Indices) -> tuple[Array, Indices, Indices, Array, Array]:
        """The first five arguments of a likelihood kernel, for these rows."""
        return self.values, self.starts[rows], self.stops[rows], self.centres[rows], self.spreads[rows]
