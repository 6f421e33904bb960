"""Losses as an estimator sees them, and as a source hands them over."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from tailexp.contracts.arrays import Array, Dates
from tailexp.contracts.distribution import LossDistribution
from tailexp.errors import TailexpError, require


@dataclass(frozen=True)
class Sample:
    """Finite losses, oldest first.

    `unit` says how they add up: "simple" and "log" are negated returns, "amount" is anything else.
    `multiplier` is the size of a return of one: 100 for percent.
    """

    losses: Array
    dates: Dates | None = None
    unit: Literal["simple", "log", "amount"] = "amount"
    multiplier: float = 1.0
    seed: int = 0

    def __len__(self) -> int:
        return len(self.losses)

    def __getitem__(self, rows: slice) -> "Sample":
        return replace(self, losses=self.losses[rows], dates=None if self.dates is None else self.dates[rows])

    def with_losses(self, losses: Array) -> "Sample":
        """Other losses in the same units. They keep the dates if they are as many."""
        return replace(self, losses=losses, dates=self.dates if len(losses) == len(self) else None)

    def boundary(self, text: str, side: Literal["start", "end"], key: str, within: bool = False) -> int:
        """The row at which a range starts or stops, as for a slice."""
        if self.dates is None:
            require(
                text.isdecimal() and int(text) >= 1 and not (within and int(text) > len(self)),
                f"These losses have no dates, so {key} is a position from 1 to {len(self)}, not {text}.",
            )
            return min(int(text) - (side == "start"), len(self))
        refusal = f"{key}={text} is not a date. Write it year first: 2008, 2008-09 or 2008-09-15."
        require(text[:4].isdecimal(), refusal)
        try:
            period = pd.Period(text)
            edge = (period if side == "start" else period + 1).start_time
        except ValueError:
            raise TailexpError(refusal) from None
        return int(np.searchsorted(self.dates, edge.to_datetime64()))

    def compound(self, first: Array, second: Array) -> Array:
        """The loss over two stretches in a row. Simple returns compound, up to the loss of everything."""
        if self.unit != "simple":
            return first + second
        return first + np.minimum(second, self.multiplier) * (1 - first / self.multiplier)

    def rng(self, purpose: str, index: int = 0) -> np.random.Generator:
        """A generator that depends on the run's seed, the purpose and the index alone."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode()), index])

    def require_fit(self, model: str, minimum: int) -> None:
        """Refuse, by the model's name, fewer than `minimum` losses or losses without spread."""
        require(
            len(self) >= minimum,
            f"{model} needs at least {minimum} losses and got {len(self)}. Give it more data or a longer window.",
        )
        require(
            np.ptp(self.losses) > 1e-13 * np.abs(self.losses).max(),
            f"{model} cannot fit a constant series: all {len(self):,} losses are {self.losses[0] + 0:g}. "
            "Check the column, or use estimator=historical.",
        )


@dataclass(frozen=True)
class Dataset:
    """A sample and where it came from.

    `description` tells the reader what was read. `prices`, and each array that `column(name)` gives,
    run beside the losses; a column is NaN where it has no value. `truth` is the law of one loss, where it
    is known. `dropped` counts rows left out as missing. `subject` names the data in a title ("the DAX"), and `period`
    what one loss stands for ("day", "claim"); by default they come from `label` and from the dates.
    `routine` holds warnings that seldom change the answer.
    """

    sample: Sample
    label: str
    description: str
    prices: Array | None = None
    truth: LossDistribution | None = None
    column: Callable[[str], Array] | None = None
    dropped: int = 0
    warnings: tuple[str, ...] = ()
    subject: str = ""
    period: str = ""
    routine: tuple[str, ...] = ()

    @property
    def step(self) -> str:
        """What a backtest calls one loss: the `period`, and "day" where that is not known."""
        return "day" if self.period in ("", "period") else self.period
