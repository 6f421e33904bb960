"""What a run has at hand, for the plugins that re-run its procedure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from tailexp.computation.procedure import Procedure
from tailexp.computation.selection import held_short
from tailexp.contracts.estimate import Estimate, Risks
from tailexp.contracts.forecasts import Forecasts
from tailexp.contracts.plugins import Backtest, Interval, Source, Study
from tailexp.contracts.sample import Dataset, Sample
from tailexp.contracts.samples import Samples
from tailexp.errors import require
from tailexp.parallel.pieces import spread

T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Setup:
    """The checked config of a run, as plugins and settings.

    Attributes
    ----------
    source : Source
    procedure : Procedure
        The volatility model, estimator, measures, level and horizon.
    interval : Interval or None
    backtest : Backtest or None
    study : Study or None
    position : float or None
        The value held, in money; below 0 for a short.
    monte_carlo : int
        The number of draws that check each measure; 0 for none.
    seed : int
    report : bool
        If false no figure is drawn, so none needs computing.
    jobs : int
        The number of processes to use; -1 is one for each core.
    currency : str or None
        A label for money.
    dataset : Dataset or None
        The run's data: there for a measure's `prepare`, and not yet for a `check`.
    """

    source: Source
    procedure: Procedure
    interval: Interval | None = None
    backtest: Backtest | None = None
    study: Study | None = None
    position: float | None = None
    monte_carlo: int = 0
    seed: int = 0
    report: bool = True
    jobs: int = 1
    currency: str | None = None
    dataset: Dataset | None = None

    def load(self, seed: int) -> Dataset:
        """The source's losses as the run holds them: under a negative `position`, those of a short.

        Parameters
        ----------
        seed : int
            The run's seed; or another, for a fresh sample of a simulated source.

        Returns
        -------
        Dataset
        """
        dataset = self.source.load(seed)
        require(
            self.position is None or not dataset.positions,
            "data.positions already gives the money in each asset, so the losses are in money. Leave position out.",
        )
        return held_short(dataset) if (self.position or 0) < 0 else dataset


@dataclass(frozen=True)
class Context:
    """A run so far: what an interval, a backtest or a study works from.

    Attributes
    ----------
    setup : Setup
    dataset : Dataset
    estimate : Estimate
        The procedure's answer on all the data.
    forecasts : Forecasts or None
        The backtest's record. Only a study has it, and only in a run with a backtest.
    """

    setup: Setup
    dataset: Dataset
    estimate: Estimate
    forecasts: Forecasts | None = None

    @property
    def sample(self) -> Sample:
        """The run's losses."""
        return self.dataset.sample

    @property
    def procedure(self) -> Procedure:
        """The run's procedure, with its horizon rule settled."""
        return self.setup.procedure

    def title_of(self, measure: str) -> str:
        """What a sentence calls the run's measure of this name, such as "99% VaR"."""
        from tailexp.stages.answer import blank_reading

        return blank_reading(self.procedure, measure).title

    def in_words(self, loss: float) -> str:
        """A loss in the units of the sample, as the run's answer writes it: "3.84% (384,343 EUR)", or an amount."""
        from tailexp.stages.answer import units_of

        return units_of(self).figure(loss)

    def map(self, work: Callable[[T], R], items: Sequence[T], label: str) -> list[R]:
        """Do some work on every item, under a progress bar and over `jobs` cores.

        Parameters
        ----------
        work : callable
            Takes one item. It may run in another process, so it must return all that it finds, and draw its random
            numbers from a generator that depends on the item alone.
        items : sequence
        label : str
            For the progress bar.

        Returns
        -------
        list
            What `work` returned, in the order of the items.
        """
        return spread(work, items, label, self.setup.jobs)

    def risks(self, samples: Sequence[Samples], label: str, procedure: Procedure | None = None) -> list[Risks]:
        """Fit and measure every sample of several sets, by the fast path and over `jobs` cores.

        Parameters
        ----------
        samples : sequence of Samples
        label : str
            For the progress bar.
        procedure : Procedure, optional
            By default, the run's own.

        Returns
        -------
        list of Risks
            One for each set.
        """
        chosen = procedure or self.procedure
        parts = [group.parts() for group in samples]
        flat = [part for group in parts for part in group]
        done = iter(self.map(lambda part: chosen.measure_many(chosen.fit_many(part)), flat, label))
        return [Risks.joined([next(done) for _ in group]) for group in parts]
