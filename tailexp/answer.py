"""A run's answer in its reader's terms: each number with its name, level, horizon and unit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tailexp.contracts.arrays import Array
from tailexp.presentation.formatting import format_level, format_money, format_percent, format_quantity
from tailexp.presentation.wording import capitalised, counted

# What follows a measure's name in the metrics of its estimate and of the ends of its interval.
ENDS = ("", "_low", "_high")


def money_metric(measure: str) -> str:
    """The name of a measure's metric in money. Code that must tell money from shares asks a `Reading`, not a name."""
    return f"{measure}_money"


def annual_metric(measure: str) -> str:
    return f"{measure}_annual"


def estimate_and_ends(metrics: Mapping[str, float], key: str) -> tuple[float, ...]:
    """The metric `key`, such as "risk/var", and the ends of its interval: those of the three that there are."""
    return tuple(metrics[key + end] for end in ENDS if key + end in metrics)


@dataclass(frozen=True)
class Units:
    """How to read a loss in the units of the data.

    `multiplier` is the loss of everything: 1, or 100 in percent. With `shares`, losses are shown as percentages of it.
    With `logs` they are log returns. `position` is the value held, in `currency`, and negative for a short. For a book
    of positions, whose losses are money already, `long` and `short` are the totals of its two sides.
    """

    multiplier: float = 1.0
    shares: bool = False
    logs: bool = False
    position: float | None = None
    currency: str | None = None
    long: float = 0.0
    short: float = 0.0

    @property
    def is_book(self) -> bool:
        return bool(self.long or self.short)

    @property
    def holding(self) -> str:
        """What is held, as a clause that follows the horizon; "" if that is not known."""
        if self.position:
            return f" and the position {self.money(abs(self.position))}{' short' * (self.position < 0)}"
        sides = [f"{self.money(size)} {side}" for side, size in (("long", self.long), ("short", self.short)) if size]
        return f", for a book of {' and '.join(sides)}" if sides else ""

    def loss(self, value: float) -> str:
        """Such as "3.84%", or an amount."""
        if self.shares:
            return format_percent(value / self.multiplier)
        return self.money(value) if self.is_book or (self.currency and not self.position) else format_quantity(value)

    def cost(self, losses: ArrayLike) -> Array:
        """What these losses cost the position."""
        assert self.position is not None
        # The fall in the asset's price, which is at most all of it. A short loses by a rise, which has no limit.
        fall = np.divide(losses, math.copysign(self.multiplier, self.position))
        with np.errstate(over="ignore"):
            fall = -np.expm1(-fall) if self.logs else fall
        return np.asarray(self.position * (np.minimum(fall, 1) if self.shares else fall))

    def figure(self, loss: float) -> str:
        """Such as "3.84% (384,343)". A loss of more than a whole long position has no price."""
        if not self.position or (self.position > 0 and self.shares and not self.logs and loss > self.multiplier):
            return self.loss(loss)
        return f"{self.loss(loss)} ({self.money(float(self.cost(loss)))})"

    def on_axis(self, losses: ArrayLike) -> Array:
        """For a chart: in money if there is a position, and else in percent if they are shares."""
        return (
            self.cost(losses) if self.position else np.multiply(losses, 100 / self.multiplier if self.shares else 1.0)
        )

    def axis_label(self, name: str) -> str:
        """The label that goes with `on_axis`."""
        in_money = self.position or self.is_book
        unit = (self.currency or "money") if in_money else "percent" if self.shares else self.currency
        return f"{name}, in {unit}" if unit else name

    def money(self, value: float) -> str:
        return format_money(value, self.currency)


@dataclass(frozen=True)
class Reading:
    """One measure. `values` holds the estimate and then the ends of its interval, if any; `money` the same in money.

    `level` is None for a measure that has none, and `is_amount` false for one that is no loss, such as a probability.
    `has_horizon` is false if its name holds a span of time already, as the 100-year level's does.
    """

    measure: str
    name: str
    level: float | None
    values: tuple[float, ...]
    money: tuple[float, ...] = ()
    is_amount: bool = True
    has_horizon: bool = True

    @property
    def title(self) -> str:
        """Such as "99% VaR"."""
        return self.name if self.level is None else f"{format_level(self.level)} {self.name}"


@dataclass(frozen=True)
class Answer:
    """The readings over `horizon` times one `period` ("day"; "period" if unknown), as of the last loss.

    `source` is the section of the metrics that they repeat: "forecast" or "risk"; or "backtest" for the last of
    forecasts made elsewhere. `basis` is a sentence on how they were made, and `fitted_to` from how many losses.
    `confidence` is that of the intervals.
    """

    subject: str
    as_of: str
    horizon: int
    period: str
    units: Units
    readings: tuple[Reading, ...]
    source: str
    basis: str
    fitted_to: int | None = None
    confidence: float | None = None

    @classmethod
    def from_record(cls, stored: Mapping[str, Any]) -> "Answer":
        """From the field `answer` of `result.json`, in which numbers that are not finite are text."""
        readings = tuple(
            Reading(**each | {key: tuple(map(float, each[key])) for key in ("values", "money")})
            for each in stored["readings"]
        )
        return cls(**{**stored, "units": Units(**stored["units"]), "readings": readings})

    def label(self, reading: Reading) -> str:
        """Such as "1-day 99% VaR"."""
        if not reading.has_horizon or (self.horizon == 1 and self.period in ("period", "claim", "event")):
            return reading.title
        return f"{self.horizon:,}-{self.period} {reading.title}"

    def figure(self, reading: Reading) -> str:
        """Such as "3.84% (384,343)"."""
        return self._numbers(reading, slice(1))

    def interval(self, reading: Reading) -> str:
        """Such as "95% interval 3.51% to 4.20% (351,006 to 420,113)"; "" if there is none."""
        if self.confidence is None or len(reading.values) < 3 or any(map(math.isnan, reading.values)):
            return ""
        return f"{format_level(self.confidence)} interval {self.bounds(reading)}"

    def bounds(self, reading: Reading) -> str:
        return self._numbers(reading, slice(1, 3))

    def lines(self) -> list[tuple[str, str, str]]:
        """The label, figure and interval of each reading."""
        return [(capitalised(self.label(each)), self.figure(each), self.interval(each)) for each in self.readings]

    def in_words(self) -> str:
        """The whole answer as one paragraph."""
        lines = [
            f"{f'{label}:' if each.has_horizon else f'The {each.title} is'} {figure}{interval and ', '}{interval}."
            for each, (label, figure, interval) in zip(self.readings, self.lines(), strict=True)
        ]
        return " ".join([*lines, self.scope, self.basis])

    @property
    def scope(self) -> str:
        """A sentence on what was measured, over what horizon, and as of when."""
        if not any(reading.has_horizon for reading in self.readings):
            return f"The data run to {self.as_of}{self.units.holding.replace('position', 'position is')}."
        return f"The horizon is {counted(self.horizon, self.period)}{self.units.holding}, as of {self.as_of}."

    def _numbers(self, reading: Reading, part: slice) -> str:
        text = " to ".join(map(self.units.loss if reading.is_amount else format_quantity, reading.values[part]))
        return f"{text} ({' to '.join(map(self.units.money, reading.money[part]))})" if reading.money else text
