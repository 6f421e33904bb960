"""Measures in money: the law is transformed first, and measured then."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tailexp.answer import money_metric
from tailexp.contracts.arrays import Array
from tailexp.contracts.batch import Batch
from tailexp.contracts.context import Context
from tailexp.contracts.distribution import LossDistribution
from tailexp.contracts.plugins import Measure
from tailexp.contracts.sample import Dataset, Sample
from tailexp.contracts.scaled import Scaled


@dataclass(frozen=True)
class _FromLogs(LossDistribution):
    """The law of position (1 - exp(-r)), where the loss r of log returns has the law `base`.

    The loss r of a short, whose `position` is negative, is the log return itself, and costs |position| (exp(r) - 1).
    """

    base: LossDistribution
    position: float

    @property
    def _side(self) -> float:
        return math.copysign(1.0, self.position)

    def _money(self, r: Array) -> Array:
        with np.errstate(over="ignore"):
            return -self.position * np.expm1(-self._side * r)

    def quantile(self, u: ArrayLike) -> Array:
        return self._money(self.base.quantile(u))

    def upper_quantile(self, p: ArrayLike) -> Array:
        return self._money(self.base.upper_quantile(p))

    def survival(self, x: ArrayLike) -> Array:
        with np.errstate(divide="ignore"):
            return self.base.survival(-self._side * np.log1p(-np.minimum(np.divide(x, self.position), 1)))

    def expect(self, f: Callable[[Array], Array], low: float = 0.0, high: float = 1.0, power: float = 1.0) -> float:
        if low == 0 and self.tail_indices[0] < power:
            return math.copysign(math.inf, f(np.array([-1e100]))[0])
        if high == 1 and self.tail_indices[1] < power:
            return math.copysign(math.inf, f(np.array([1e100]))[0])
        return self.base.expect(lambda r: f(self._money(r)), low, high, power=0)

    def return_chance(self, years: float, per_year: float, events: bool) -> float:
        return self.base.return_chance(years, per_year, events)

    def steps(self) -> tuple[Array, Array]:
        values, levels = self.base.steps()
        return self._money(values), levels

    @property
    def tail_indices(self) -> tuple[float, float]:
        """Rises in price with a power tail in logs have no moment at all in money; a fall is at most the position."""
        short = self.position < 0
        of_rises = 1e-300 if math.isfinite(self.base.tail_indices[short]) else math.inf
        return (math.inf, of_rises) if short else (of_rises, math.inf)


class _InMoney(Measure):
    measure: Measure
    position: float
    logs: bool
    multiplier: float

    @property
    def is_quantile(self) -> bool:  # type: ignore[override]
        return self.measure.is_quantile

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        if self.logs:  # Still in the units of the losses, as a measure's own options may be.
            whole = math.copysign(self.multiplier, self.position)
            distribution = _FromLogs(Scaled(distribution, 0.0, 1 / self.multiplier), whole)
        return self.measure.evaluate(distribution, level) * abs(self.position) / self.multiplier

    def evaluate_many(self, batch: Batch, level: float) -> Array:
        if self.logs:
            return super().evaluate_many(batch, level)
        return self.measure.evaluate_many(batch, level) * abs(self.position) / self.multiplier

    def reads_from(self, level: float) -> float | None:
        return self.measure.reads_from(level)


def with_money(context: Context) -> Context:
    """The context with a `<measure>_money` beside each measure that is an amount of loss."""
    position, sample, procedure = context.setup.position, context.sample, context.procedure
    if position is None:
        return context
    money = {
        money_metric(name): _InMoney(
            measure=measure, position=position, logs=sample.unit == "log", multiplier=sample.multiplier
        ).pinned_at(procedure.level_of(name))
        for name, measure in procedure.measures.items()
        if measure.is_amount
    }
    return with_measures(context, money)


def with_measures(context: Context, measures: Mapping[str, Measure]) -> Context:
    """The context with these measures added, or put in place of those of the same name."""
    procedure = replace(context.procedure, measures={**context.procedure.measures, **measures})
    return replace(context, setup=replace(context.setup, procedure=procedure))


def long_and_short(dataset: Dataset) -> tuple[float, float]:
    """The money on each side of a book, both positive; zeros if the losses are not a book's."""
    amounts = dataset.positions
    return math.fsum(max(amount, 0) for amount in amounts), math.fsum(max(-amount, 0) for amount in amounts)


def _largest_fall(sample: Sample) -> float:
    """Of the asset's price: the largest loss of a long position, or the largest gain of a short one."""
    return float(-sample.losses.min() if sample.short else sample.losses.max())


def within_the_whole(sample: Sample) -> bool:
    """Whether the losses can be shares of a position: the price never falls by more than all of it.

    A log return can be, so there only the bulk tells shares from unmarked percent.
    """
    size = np.quantile(np.abs(sample.losses), 0.99) if sample.unit == "log" else _largest_fall(sample)
    return bool(size <= sample.multiplier)


def doubts(context: Context) -> list[str]:
    """Money and compounding read a loss as a share of the position, which percent would inflate a hundredfold."""
    sample, setup = context.sample, context.setup
    compounds = sample.unit == "simple" and context.procedure.horizon.periods > 1
    largest = _largest_fall(sample) / sample.multiplier
    if largest > 1 and (compounds or setup.position):
        return [
            f"Losses are read as shares of the position, yet the largest{' gain' * sample.short} is {largest:.0%} of "
            "it. If the file holds percent, add data.percent=true; if it holds money already, leave position out."
        ]
    if sample.short and sample.unit == "log" and math.isfinite(context.estimate.distribution.tail_indices[1]):
        return [
            "The fitted log returns have a power tail, under which a short position's mean loss in money is infinite, "
            "and so is its ES. Its VaR holds. For a finite ES, model simple returns: data.returns=simple."
        ]
    if setup.currency and not setup.position and sample.unit != "amount":
        return [f"These losses are returns, so nothing is in {setup.currency}. Add the value held, as in position=1e6."]
    return []
