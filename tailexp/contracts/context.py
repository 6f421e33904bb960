"""What a run has at hand, for the plugins that re-run its procedure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from tailexp.computation.procedure import Estimate, Procedure, Risks
from tailexp.contracts.forecasts import Forecasts
from tailexp.contracts.plugins import Backtest, Interval, Source, Study
from tailexp.contracts.sample import Dataset, Sample
from tailexp.contracts.samples import Samples
from tailexp.parallel.pieces import spread

T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Setup:
    """The checked config, as plugins. With `report` false no figure is drawn, so none needs computing."""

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


@dataclass(frozen=True)
class Context:
    """A run so far: its setup, its data, the estimate on that data, and the backtest's record if any."""

    setup: Setup
    dataset: Dataset
    estimate: Estimate
    forecasts: Forecasts | None = None

    @property
    def sample(self) -> Sample:
        return self.dataset.sample

    @property
    def procedure(self) -> Procedure:
        return self.setup.procedure

    def map(self, work: Callable[[T], R], items: Sequence[T], label: str) -> list[R]:
        """`work` on every item, in order, under a progress bar and over `jobs` cores."""
        return spread(work, items, label, self.setup.jobs)

    def risks(self, samples: Sequence[Samples], label: str, procedure: Procedure | None = None) -> list[Risks]:
        """The measures of the procedure (the run's own by default) on each of several sets of samples."""
        chosen = procedure or self.procedure
        parts = [group.parts() for group in samples]
        flat = [part for group in parts for part in group]
        done = iter(self.map(lambda part: chosen.measure_many(chosen.fit_many(part)), flat, label))
        return [Risks.joined([next(done) for _ in group]) for group in parts]
