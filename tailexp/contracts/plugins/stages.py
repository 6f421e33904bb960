"""The plugins that re-run or judge a procedure: intervals, backtests, their tests, and studies."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from tailexp.contracts.findings import Findings
from tailexp.contracts.forecasts import Forecasts, Question, Verdict
from tailexp.contracts.plugins.base import Plugin
from tailexp.contracts.sample import Sample
from tailexp.errors import require

if TYPE_CHECKING:
    from tailexp.contracts.context import Context


class Interval(Plugin, ABC):
    """A plugin that puts a confidence interval on every measure: `interval=` in the config. Write `bounds`.

    Parameters
    ----------
    confidence : float, default 0.95
        The chance that an interval holds the true value. It has nothing to do with a measure's level.

    Attributes
    ----------
    handles_dependence : bool, default False
        It works under a model of dependence, because every sample that it re-runs has a book.
    """

    handles_dependence: ClassVar[bool] = False

    confidence: float = 0.95

    def __post_init__(self) -> None:
        require(
            0 < self.confidence < 1,
            f"interval.confidence must lie strictly between 0 and 1, such as 0.95, not {self.confidence:g}.",
        )

    def obstacle(self, context: Context) -> str | None:
        """Why this interval makes no sense for the estimate, if it does not."""
        return None

    @abstractmethod
    def bounds(self, context: Context) -> tuple[dict[str, tuple[float, float]], Findings]:
        """The intervals of the run's measures.

        Parameters
        ----------
        context : Context

        Returns
        -------
        bounds : dict of str to (float, float)
            The lower and upper end for each name in `context.procedure.measures`, in that measure's units. An end is
            infinite where nothing bounds it, and NaN where the method has no answer.
        findings : Findings
            What else there is to say.
        """


class Backtest(Plugin, ABC):
    """A plugin that makes a record of forecasts: `backtest=` in the config. Write `forecast`.

    The core runs the tests on the record, and gives the verdict.

    Parameters
    ----------
    tests : tuple of str, optional
        Names of backtest tests. By default, all that apply.
    significance : float, default 0.05
        The chance of failing a right model that the verdict allows itself.

    Attributes
    ----------
    uses_model : bool, default True
        If false, the forecasts were made elsewhere, and the run's answer is the last of them.
    """

    uses_model: ClassVar[bool] = True

    tests: tuple[str, ...] | None = None
    significance: float = 0.05

    def __post_init__(self) -> None:
        require(
            0 < self.significance < 0.5,
            f"backtest.significance is a test's chance of a false alarm, such as 0.05, not {self.significance:g}.",
        )

    @abstractmethod
    def forecast(self, context: Context, needs: frozenset[str]) -> Forecasts:
        """Forecast each tested period from what was known before it.

        Parameters
        ----------
        context : Context
            Its `procedure` is what is tested, at `procedure.level`.
        needs : frozenset of str
            The optional fields of `Forecasts` that the tests would like. Give those that you can.

        Returns
        -------
        Forecasts
        """

    def next_window(self, sample: Sample) -> Sample | None:
        """The losses from which it would forecast the period after `sample`; None if it cannot say.

        The run fits them once more, and leads with that forecast.
        """
        return None


class BacktestTest(Plugin, ABC):
    """A plugin that judges or scores a record of forecasts. Write `judge`.

    It has no config. Once installed, it joins every backtest whose record holds what it needs.

    Attributes
    ----------
    needs : frozenset of str
        The optional fields of `Forecasts` that it reads: "es", "tail_probability", "tail_depth" or "tail_draws". A test
        that needs any gets the record at the level of ES.
    question : {"count", "clusters", "depth", "score"} or None
        What it asks of the violations: are they too many or too few, do they come in clusters, or go too deep? A
        "score" ranks models. A test without a question enters the verdict only if `backtest.tests` names it.
    place : int, default 1000
        Its place in the table of tests, among those of the same question.
    decides : bool, default False
        It enters the verdict. It must then always answer, with an exact p-value that a larger loss never raises, unless
        there were too few violations.
    """

    needs: ClassVar[frozenset[str]] = frozenset()
    place: ClassVar[int] = 1000
    question: ClassVar[Question | None] = None
    decides: ClassVar[bool] = False

    @abstractmethod
    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict | Sequence[Verdict]:
        """Test one record.

        Parameters
        ----------
        forecasts : Forecasts
            Of at least one day, and without the days that lack a forecast.
        rng : numpy.random.Generator
            For a simulated p-value.

        Returns
        -------
        Verdict or sequence of Verdict
            One for each row of the table of tests.
        """


class Study(Plugin, ABC):
    """A plugin that re-runs the procedure to learn something about it: `study=` in the config. Write `run`.

    Attributes
    ----------
    handles_dependence : bool, default False
        It works under a model of dependence, because every sample that it re-runs has a book.
    needs_book : bool, default False
        It reads the positions of a portfolio, so a run on one series is refused before anything is fitted.
    """

    handles_dependence: ClassVar[bool] = False
    needs_book: ClassVar[bool] = False

    @abstractmethod
    def run(self, context: Context) -> Findings:
        """Do the study.

        Parameters
        ----------
        context : Context
            `context.risks` measures many samples at once, and `context.map` spreads any other work over cores.

        Returns
        -------
        Findings
            Whose first note is the headline. Its metrics become `study/<name>`.
        """
