"""Many loss distributions at once: the output of the estimators' fast path."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from types import MappingProxyType

import numpy as np

from tailexp.contracts.arrays import Array, Indices
from tailexp.contracts.distribution import LossDistribution
from tailexp.contracts.fit import Fit
from tailexp.contracts.scaled import Scaled
from tailexp.errors import TailexpError


class Batch(ABC):
    """A row of distributions. Override `quantiles` and `integral` to compute them all at once.

    `failures` and `warnings` map a member's index to a sentence. A failed member's numbers are NaN.
    `fits` holds the fits of those members that were made as fits.
    """

    failures: Mapping[int, str] = MappingProxyType({})
    warnings: Mapping[int, str] = MappingProxyType({})
    fits: Mapping[int, Fit] = MappingProxyType({})

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def __getitem__(self, index: int) -> LossDistribution:
        """A member that did not fail."""

    @staticmethod
    def of(members: Iterable[LossDistribution | Fit | TailexpError]) -> "Batch":
        """A batch of distributions or fits made one by one; an error stands for a failed member."""
        return _Listed(members)

    def each(self, read: Callable[[LossDistribution], float]) -> Array:
        """One number from every member."""
        return np.array([np.nan if i in self.failures else read(self[i]) for i in range(len(self))], dtype=float)

    def quantile(self, level: float) -> Array:
        """Every member's quantile at one level."""
        return self.quantiles(np.arange(len(self)), np.full((len(self), 1), level))[:, 0]

    def quantiles(self, members: Indices, levels: Array) -> Array:
        """For each of `members`, its quantiles at the matching row of `levels`."""
        values = np.full(levels.shape, np.nan)
        for row, member in enumerate(members.tolist()):
            if member not in self.failures:
                values[row] = self[member].quantile(levels[row])
        return values

    def integral(self, low: float, high: float) -> Array:
        """Every member's integral of its quantile function over (low, high)."""
        return self.each(lambda member: member.integral(low, high))


class _Listed(Batch):
    def __init__(self, members: Iterable[LossDistribution | Fit | TailexpError]) -> None:
        self._members: dict[int, LossDistribution] = {}
        self.failures, self.warnings = failures, warnings = dict[int, str](), dict[int, str]()
        self.fits = fits = dict[int, Fit]()
        for index, member in enumerate(members):
            if isinstance(member, TailexpError):
                failures[index] = str(member)
            elif isinstance(member, Fit):
                self._members[index], fits[index] = member.distribution, member
                if member.warnings:
                    warnings[index] = member.warnings[0]
            else:
                self._members[index] = member

    def __len__(self) -> int:
        return len(self._members) + len(self.failures)

    def __getitem__(self, index: int) -> LossDistribution:
        return self._members[index]


class ScaledBatch(Batch):
    """Member i is loc[i] + scale[i] times member `members[i]` of `base`, and fails if that does.

    `failures` and `warnings` add to those of the base.
    """

    def __init__(
        self,
        base: Batch,
        members: Indices,
        loc: Array,
        scale: Array,
        failures: Mapping[int, str] = MappingProxyType({}),
        warnings: Mapping[int, str] = MappingProxyType({}),
    ) -> None:
        self.base, self.members, self.loc, self.scale = base, members, loc, scale.copy()
        self.failures = self._of_members(base.failures) | dict(failures)
        self.warnings = self._of_members(base.warnings) | dict(warnings)
        self.scale[list(self.failures)] = np.nan

    def _of_members(self, sentences: Mapping[int, str]) -> dict[int, str]:
        rows = np.flatnonzero(np.isin(self.members, list(sentences)))
        return {int(row): sentences[int(self.members[row])] for row in rows}

    def __len__(self) -> int:
        return len(self.members)

    def __getitem__(self, index: int) -> LossDistribution:
        return Scaled(self.base[int(self.members[index])], float(self.loc[index]), float(self.scale[index]))

    def quantile(self, level: float) -> Array:
        return self.loc + self.scale * self.base.quantile(level)[self.members]

    def quantiles(self, members: Indices, levels: Array) -> Array:
        return self.loc[members, None] + self.scale[members, None] * self.base.quantiles(self.members[members], levels)

    def integral(self, low: float, high: float) -> Array:
        return self.loc * (high - low) + self.scale * self.base.integral(low, high)[self.members]
