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
    """Many loss distributions at once: what an estimator's `fit_many` returns.

    `Batch.of` makes one from a list. For speed, subclass it: write `__len__` and `__getitem__`, and override
    `quantiles` and `integral` to compute all members at once. Every number of a member that failed is NaN.

    Attributes
    ----------
    failures : mapping of int to str
        The cause, by the index of each member that could not be fitted.
    warnings : mapping of int to str
        One sentence for each member whose fit gave a warning.
    fits : mapping of int to Fit
        The whole fit, for those members that have one.
    """

    failures: Mapping[int, str] = MappingProxyType({})
    warnings: Mapping[int, str] = MappingProxyType({})
    fits: Mapping[int, Fit] = MappingProxyType({})

    @abstractmethod
    def __len__(self) -> int:
        """The number of members, with those that failed."""

    @abstractmethod
    def __getitem__(self, index: int) -> LossDistribution:
        """A member that did not fail."""

    @staticmethod
    def of(members: Iterable[LossDistribution | Fit | TailexpError]) -> "Batch":
        """A batch of distributions or fits made one by one; an error stands for a failed member."""
        return _Listed(members)

    def each(self, read: Callable[[LossDistribution], float]) -> Array:
        """The number that `read` takes from each member's law: shape (len(batch),)."""
        return np.array([np.nan if i in self.failures else read(self[i]) for i in range(len(self))], dtype=float)

    def quantile(self, level: float) -> Array:
        """Every member's quantile at one level between 0 and 1: shape (len(batch),)."""
        return self.quantiles(np.arange(len(self)), np.full((len(self), 1), level))[:, 0]

    def quantiles(self, members: Indices, levels: Array) -> Array:
        """Quantiles of chosen members, each at levels of its own.

        Parameters
        ----------
        members : Indices of shape (m,)
            A member may appear more than once.
        levels : Array of shape (m, k)

        Returns
        -------
        Array of shape (m, k)
            In the units of the losses.
        """
        values = np.full(levels.shape, np.nan)
        for row, member in enumerate(members.tolist()):
            if member not in self.failures:
                values[row] = self[member].quantile(levels[row])
        return values

    def integral(self, low: float, high: float) -> Array:
        """Every member's integral of its quantile function over the levels (low, high): shape (len(batch),)."""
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
    """A batch whose member i is the law of `loc[i] + scale[i] * X`, where X has the law `base[members[i]]`.

    It keeps the fast path of its base. A member fails if its base does.

    Parameters
    ----------
    base : Batch
    members : Indices of shape (m,)
    loc, scale : Array of shape (m,)
        In the units of the losses. Each scale is above 0.
    failures, warnings : mapping of int to str, optional
        By the new members' indices. They add to those of the base.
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
