"""The mean of several laws' quantile functions, for one forecast and for many."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from tailexp import Array, Batch, Indices, LossDistribution

LOG_UNDERFLOW = math.log(np.finfo(float).tiny)
# A tail probability is found by cutting its bracket into so many parts, so many times.
PARTS, ROUNDS = 64, 8


@dataclass(frozen=True)
class Average(LossDistribution):
    """The law whose quantile at each level is the mean of those of `laws`. So are its VaR and its ES."""

    laws: tuple[LossDistribution, ...]

    def quantile(self, u: ArrayLike) -> Array:
        return np.asarray(sum(law.quantile(u) for law in self.laws)) / len(self.laws)

    def upper_quantile(self, p: ArrayLike) -> Array:
        return np.asarray(sum(law.upper_quantile(p) for law in self.laws)) / len(self.laws)

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        return sum(law.integral(low, high) for law in self.laws) / len(self.laws)

    def survival(self, x: ArrayLike) -> Array:
        return np.exp(self.log_survival(x))

    def log_survival(self, x: ArrayLike) -> Array:
        """The largest log p whose quantile is above x. It lies between the least and the greatest of the laws' own."""
        x = np.asarray(x, dtype=float)
        own = np.array([law.log_survival(x) for law in self.laws])
        low, high = np.maximum(own.min(axis=0), LOG_UNDERFLOW), np.maximum(own.max(axis=0), LOG_UNDERFLOW)
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            for _ in range(ROUNDS):
                width = (high - low) / PARTS
                inner = low[..., None] + width[..., None] * np.arange(1, PARTS)
                low = low + width * (self.upper_quantile(np.exp(inner)) > x[..., None]).sum(axis=-1)
                high = np.minimum(low + width, 0)
            has_ended = x >= self.upper_quantile(0.0)
        # Below the smallest float the search stops, and the heaviest of the laws goes on alone.
        return np.where(has_ended, -np.inf, np.minimum(high, own.max(axis=0)))

    def steps(self) -> tuple[Array, Array]:
        """The law is discrete as far as all of its laws are."""
        levels = [law.steps()[1] for law in self.laws]
        if not all(map(len, levels)):
            return super().steps()
        shared = reduce(np.union1d, levels)
        shared = shared[shared <= min(each[-1] for each in levels)]
        shared = shared[np.diff(shared, append=2.0) > 1e-12]  # One level, rounded in two ways, is one step.
        return self.quantile(shared - np.diff(shared, prepend=0.0) / 2), shared

    @property
    def tail_indices(self) -> tuple[float, float]:
        left, right = zip(*(law.tail_indices for law in self.laws), strict=True)
        return min(left), min(right)

    @property
    def resolution(self) -> float:
        return max(law.resolution for law in self.laws)

    def caution(self, level: float) -> str | None:
        return next(filter(None, (law.caution(level) for law in self.laws)), None)


class AverageBatch(Batch):
    """The `Average` of the members of several batches, row by row, which keeps their fast paths.

    A row is the mean of the batches that did not fail in it, with a warning. It fails if all did.
    """

    def __init__(self, batches: Sequence[Batch], labels: Sequence[str]) -> None:
        self.batches = batches
        self.usable = np.ones((len(batches), len(batches[0])), dtype=bool)
        warnings: dict[int, str] = {}
        for label, batch in zip(labels, batches, strict=True):
            warnings |= {row: f"In the member {label}: {text}" for row, text in batch.warnings.items()}
        for label, batch, usable in zip(labels, batches, self.usable, strict=True):
            usable[list(batch.failures)] = False
            warnings |= {row: f"The member {label} is left out: {cause}" for row, cause in batch.failures.items()}
        lost = np.flatnonzero(~self.usable.any(axis=0)).tolist()
        self.failures = {row: f"No member could be fitted. {batches[0].failures[row]}" for row in lost}
        self.warnings = {row: text for row, text in warnings.items() if row not in self.failures}

    def __len__(self) -> int:
        return self.usable.shape[1]

    def __getitem__(self, index: int) -> Average:
        return Average(tuple(batch[index] for batch in self.batches if index not in batch.failures))

    def quantile(self, level: float) -> Array:
        return _mean([batch.quantile(level) for batch in self.batches], self.usable)

    def quantiles(self, members: Indices, levels: Array) -> Array:
        return _mean([batch.quantiles(members, levels) for batch in self.batches], self.usable[:, members, None])

    def integral(self, low: float, high: float) -> Array:
        return _mean([batch.integral(low, high) for batch in self.batches], self.usable)


def _mean(values: list[Array], usable: np.ndarray) -> Array:
    with np.errstate(invalid="ignore"):  # A row with nothing usable is NaN.
        return np.asarray(np.where(usable, values, 0).sum(axis=0) / usable.sum(axis=0))
