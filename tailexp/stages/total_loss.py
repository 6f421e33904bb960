"""A long position loses at most itself, whatever a fitted tail or a root rule says. A short has no such limit."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tailexp.answer import money_metric
from tailexp.contracts.arrays import Array
from tailexp.contracts.context import Context
from tailexp.contracts.distribution import LossDistribution
from tailexp.contracts.plugins import Measure
from tailexp.stages import money

# Every unbounded law gives some chance to a loss of over 100%. Below this share of the tail it moves no figure much,
# and the law is left as it was fitted.
NEGLIGIBLE = 0.01


@dataclass(frozen=True)
class _Limited(LossDistribution):
    """The law of min(X, `limit`), where X has the law `base`."""

    base: LossDistribution
    limit: float

    def quantile(self, u: ArrayLike) -> Array:
        return np.minimum(self.base.quantile(u), self.limit)

    def upper_quantile(self, p: ArrayLike) -> Array:
        return np.minimum(self.base.upper_quantile(p), self.limit)

    def survival(self, x: ArrayLike) -> Array:
        return np.where(np.less(x, self.limit), self.base.survival(x), 0.0)

    def return_chance(self, years: float, per_year: float, events: bool) -> float:
        return self.base.return_chance(years, per_year, events)

    def steps(self) -> tuple[Array, Array]:
        values, levels = self.base.steps()
        return np.minimum(values, self.limit), levels

    @property
    def tail_indices(self) -> tuple[float, float]:
        return self.base.tail_indices[0], math.inf

    @property
    def resolution(self) -> float:
        return self.base.resolution


class _OfLimited(Measure):
    measure: Measure
    limit: float

    @property
    def is_quantile(self) -> bool:  # type: ignore[override]
        return self.measure.is_quantile

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        return self.measure.evaluate(_Limited(distribution, self.limit), level)

    def reads_from(self, level: float) -> float | None:
        return self.measure.reads_from(level)


def ceilings(context: Context) -> dict[str, float]:
    """The most that each figure can be, by its name: those of a position, and returns that are compounded."""
    sample, procedure, position = context.sample, context.procedure, context.setup.position
    if sample.short or not money.within_the_whole(sample):
        return {}
    amounts = [name for name, measure in procedure.measures.items() if measure.is_amount]
    compounded = sample.unit == "simple" and procedure.horizon.periods > 1
    shares = amounts if compounded or (position and sample.unit != "log") else []
    in_money = {money_metric(name): position for name in amounts if position}
    return dict.fromkeys(shares, sample.multiplier) | in_money


def limited(context: Context) -> tuple[Context, list[str]]:
    """`money.with_money(context)`, in which the figures that have a ceiling read the law cut off at a total loss.

    That is done, with a warning, only where the law gives a larger loss a chance that matters.
    """
    priced, whole, names = money.with_money(context), context.sample.multiplier, ceilings(context)
    if not names or context.sample.unit == "log":
        return priced, []
    procedure, law = priced.procedure, context.estimate.distribution
    chance = float(law.survival(whole * (1 + 1e-9)))
    readings = [measure.reads_from(procedure.level) for measure in context.procedure.measures.values()]
    tail = 1 - max((level for level in readings if level is not None), default=procedure.level)
    if chance <= NEGLIGIBLE * tail and all(
        procedure.measures[name].evaluate(law, procedure.level) <= most * (1 + 1e-9) for name, most in names.items()
    ):
        return priced, []
    cut = {
        name: _OfLimited(measure=procedure.measures[name], limit=whole).pinned_at(procedure.level_of(name))
        for name in names
    }
    warning = (
        f"The model gives a chance of {chance:.2g} to losing more than the whole position, which a long position "
        "cannot. The figures count such a loss as 100%."
    )
    if context.setup.study:
        warning += " The study reads the model without that limit, so its figures can be higher."
    return money.with_measures(priced, cut), [warning]
