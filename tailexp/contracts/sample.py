"""Losses as an estimator sees them, and as a source hands them over."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from tailexp.contracts.arrays import Array, Dates, Indices
from tailexp.contracts.book import Book
from tailexp.contracts.distribution import LossDistribution
from tailexp.errors import TailexpError, require

YEAR = 365.2425  # in days


@dataclass(frozen=True)
class Sample:
    """A series of losses, as an estimator sees it. A loss is positive, and a gain negative.

    `len(sample)` counts the losses, and `sample[start:stop]` is a stretch with its dates and its book. An array
    of row numbers picks rows likewise.

    Attributes
    ----------
    losses : Array of shape (n,)
        Finite, and oldest first.
    dates : array of datetime64 of shape (n,), or None
    unit : {"amount", "simple", "log"}, default "amount"
        How losses add up: "simple" and "log" are negated returns, and "amount" is anything else.
    multiplier : float, default 1
        The size of a return of one: 100 for percent.
    seed : int, default 0
        The run's seed, behind `rng`.
    book : Book or None
        For a portfolio, what each position lost.
    short : bool, default False
        The losses are those of a short position, so "simple" and "log" are the returns themselves.
    per_year : float or None
        The number of losses in a year, where that is known.
    events : bool, default False
        The losses are a list of events that come at random times, such as claims, and not one for each period.
    """

    losses: Array
    dates: Dates | None = None
    unit: Literal["simple", "log", "amount"] = "amount"
    multiplier: float = 1.0
    seed: int = 0
    book: Book | None = None
    short: bool = False
    per_year: float | None = None
    events: bool = False

    @property
    def years(self) -> float | None:
        """The length of the record: the time that dated events span, or else the losses over `per_year`, if known."""
        if self.events and self.dates is not None and len(self) > 1 and self.dates[-1] > self.dates[0]:
            return float((self.dates[-1] - self.dates[0]) / np.timedelta64(1, "D")) / YEAR
        return len(self) / self.per_year if self.per_year else None

    def __len__(self) -> int:
        return len(self.losses)

    def __getitem__(self, rows: slice | Indices) -> "Sample":
        dates = None if self.dates is None else self.dates[rows]
        book = self.book and replace(self.book, losses=self.book.losses[rows])
        return replace(self, losses=self.losses[rows], dates=dates, book=book)

    def with_losses(self, losses: Array) -> "Sample":
        """Other losses in the same units. They keep the dates if they are as many.

        Losses of shape (n,) leave the book behind. Those of shape (n, assets) are a new book of the same assets.
        """
        book = replace(self.book, losses=losses) if self.book and np.ndim(losses) == 2 else None
        dates = self.dates if len(losses) == len(self) else None
        return replace(self, losses=losses.sum(axis=1) if book else losses, dates=dates, book=book)

    def boundary(self, text: str, side: Literal["start", "end"], key: str, within: bool = False) -> int:
        """The row at which a range that the user typed starts or stops, as for a slice.

        Parameters
        ----------
        text : str
            A year, month or day, such as "2008-09"; without dates, a position from 1. The range includes it.
        side : {"start", "end"}
        key : str
            The config key that holds the text, for a refusal.
        within : bool, default False
            Refuse a position beyond the last loss, in place of stopping there.

        Returns
        -------
        int
            From 0 to `len(sample)`.
        """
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
        """The losses over two stretches in a row, element by element, in the sample's units.

        Simple returns compound, until the price is zero: a long position has then lost everything, and a short one
        gained all that it can. Other losses add.
        """
        if self.unit != "simple":
            return first + second
        if self.short:
            return first + np.maximum(second, -self.multiplier) * (1 + first / self.multiplier)
        return first + np.minimum(second, self.multiplier) * (1 - first / self.multiplier)

    def rng(self, purpose: str, index: int = 0) -> np.random.Generator:
        """A random generator that depends on the run's seed, the purpose and the index alone.

        So one stage's draws never shift another's, and results do not depend on the number of processes.

        Parameters
        ----------
        purpose : str
            Any words that no other code uses, such as "dither".
        index : int, default 0
            Such as the number of a resample.

        Returns
        -------
        numpy.random.Generator
        """
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode()), index])

    def require_fit(self, model: str, minimum: int) -> None:
        """Raise `TailexpError` for fewer than `minimum` losses, or losses that are all the same.

        `model` opens the message, as in "The normal estimator".
        """
        require(
            len(self) >= minimum,
            f"{model} needs at least {minimum} losses and got {len(self)}. Give it more data or a longer window.",
        )
        require(
            np.ptp(self.losses) > 1e-13 * np.abs(self.losses).max(),
            f"{model} cannot fit a constant series: all {len(self):,} losses are {self.losses[0] + 0:g}. "
            f"{'The positions cancel: check them' if self.book else 'Check the column'}, or use estimator=historical.",
        )


@dataclass(frozen=True)
class Dataset:
    """A sample and where it came from: what a source hands over.

    Attributes
    ----------
    sample : Sample
    label : str
        A short name, for the run's name and folder.
    description : str
        What was read, as a phrase: "negated simple returns of the DAX, daily".
    prices : Array of shape (n,), or None
        The price at the end of each loss's period.
    truth : LossDistribution or None
        The true law of one loss, where it is known.
    column : callable or None
        Given a name, another column of the source as an Array of shape (n,), with NaN where it has no value.
    dropped : int
        The number of rows left out as missing.
    warnings : tuple of str
    subject : str
        The data's name in a title, such as "the DAX". By default, `label`.
    period : str
        What one loss stands for, such as "day" or "claim". By default the dates tell.
    routine : tuple of str
        Warnings that seldom change the answer.
    positions : tuple of float
        If the losses are those of a book in money, the amount held in each asset of `sample.book`; else empty.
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
    positions: tuple[float, ...] = ()

    @property
    def step(self) -> str:
        """What a backtest calls one loss: the `period`, and "day" where that is not known."""
        return "day" if self.period in ("", "period") else self.period
