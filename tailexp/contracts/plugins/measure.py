"""The plugins that read a number from a loss distribution."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

from tailexp.contracts.arrays import Array
from tailexp.contracts.batch import Batch
from tailexp.contracts.distribution import LossDistribution
from tailexp.contracts.findings import Findings
from tailexp.contracts.plugins.base import Plugin

if TYPE_CHECKING:
    from tailexp.contracts.context import Context, Setup


class Measure(Plugin, ABC):
    """A plugin that reads one number from a loss distribution: `measure=` in the config. Write `evaluate`.

    Attributes
    ----------
    is_quantile : bool, default False
        It is the quantile at `reads_from`, which gives it exact intervals from order statistics.
    is_amount : bool, default True
        It is in the units of the losses, and scales with them and with any options in those units. So it is also
        given in money.
    uses_level : bool, default True
        If false, no level is shown beside it, and it takes no `measure.<name>.level`.
    has_horizon : bool, default True
        If false it names a span of time itself, as the 100-year level does, and the answer puts none before it.
    adds_up : bool, default False
        It is a mean over losses, so where their rate is known the run adds a year's as `<measure>_annual`.
    is_probability : bool, default False
        Its value is the chance of a larger loss, so the run warns if that lies far beyond the data.

    Examples
    --------
    >>> from tailexp import Empirical, Measure
    >>> class TailMedian(Measure):
    ...     def evaluate(self, distribution, level):
    ...         return float(distribution.quantile((1 + level) / 2))
    >>> TailMedian().evaluate(Empirical(range(1, 101)), 0.9)
    95.0
    """

    is_quantile: ClassVar[bool] = False
    is_amount: ClassVar[bool] = True
    uses_level: ClassVar[bool] = True
    has_horizon: ClassVar[bool] = True
    adds_up: ClassVar[bool] = False
    is_probability: ClassVar[bool] = False

    @abstractmethod
    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        """The measure of one law.

        Parameters
        ----------
        distribution : LossDistribution
        level : float
            A confidence level between 0 and 1, such as 0.99.

        Returns
        -------
        float
            Infinite where it diverges, and NaN where it is not defined. The run warns of both.
        """

    def evaluate_many(self, batch: Batch, level: float) -> Array:
        """The fast path. It must give what `evaluate` gives, and by default loops over it.

        Parameters
        ----------
        batch : Batch
        level : float

        Returns
        -------
        Array of shape (len(batch),)
            NaN for a member that failed.
        """
        return batch.each(lambda member: self.evaluate(member, level))

    def reads_from(self, level: float) -> float | None:
        """The level from which the measure reads the tail, when asked for `level`; None if it reads the whole law.

        The run warns if the fitted law is not to be trusted there.
        """
        return level

    def prepare(self, setup: Setup) -> Measure:
        """The measure to use in this run, for one that needs more than a law, such as other data."""
        return self

    def explain(self, distribution: LossDistribution, level: float) -> Findings:
        """Tables or warnings to show beside the run's own estimate."""
        return Findings()

    def report(self, context: Context, name: str, values: tuple[float, ...]) -> Findings:
        """What else there is to show, for a measure that needs more of the run than `explain` has.

        Parameters
        ----------
        context : Context
        name : str
            The measure's name in this run.
        values : tuple of float
            Its estimate, and then the ends of its interval if the run has one.

        Returns
        -------
        Findings
            Its metrics become `risk/<name>`.
        """
        return Findings()

    def pinned_at(self, level: float) -> Measure:
        """This measure at a confidence level of its own, whatever level it is then asked for."""
        return Pinned(measure=self, level=level)


class Pinned(Measure):
    """`measure`, always read at `level`."""

    measure: Measure
    level: float

    def __post_init__(self) -> None:
        for name in (
            "display_name",
            "is_quantile",
            "is_amount",
            "uses_level",
            "has_horizon",
            "adds_up",
            "is_probability",
        ):
            object.__setattr__(self, name, getattr(self.measure, name))

    def check(self, setup: Setup) -> None:
        self.measure.check(self._seen_from(setup))

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        return self.measure.evaluate(distribution, self.level)

    def evaluate_many(self, batch: Batch, level: float) -> Array:
        return self.measure.evaluate_many(batch, self.level)

    def reads_from(self, level: float) -> float | None:
        return self.measure.reads_from(self.level)

    def prepare(self, setup: Setup) -> Measure:
        return self.measure.prepare(self._seen_from(setup)).pinned_at(self.level)

    def explain(self, distribution: LossDistribution, level: float) -> Findings:
        return self.measure.explain(distribution, self.level)

    def report(self, context: Context, name: str, values: tuple[float, ...]) -> Findings:
        return self.measure.report(context, name, values)

    def pinned_at(self, level: float) -> Measure:
        return self.measure.pinned_at(level)

    def _seen_from(self, setup: Setup) -> Setup:
        return replace(setup, procedure=replace(setup.procedure, level=self.level))
