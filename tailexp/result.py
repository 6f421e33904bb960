"""The result of one run."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from textwrap import shorten
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from tailexp.answer import Answer
from tailexp.config.targets import passed_from_python
from tailexp.contracts.distribution import LossDistribution
from tailexp.contracts.findings import Findings
from tailexp.errors import TailexpError
from tailexp.judgement.verdict import Judgement
from tailexp.presentation.wording import counted
from tailexp.redaction import inert, redact
from tailexp.storage.frames import as_stored

if TYPE_CHECKING:
    import matplotlib.figure

    from tailexp.storage.reading import StoredRun

# The key of the section that a result opens with, if it has one.
OPENING = "opening"


@dataclass(frozen=True)
class Section:
    """The findings of one stage. `key` is the prefix of its metrics, such as "backtest"."""

    key: str
    title: str
    findings: Findings


@dataclass(repr=False)
class Result:
    """What one run found. Only what is documented here is public; the rest serves the core.

    Attributes
    ----------
    metrics : dict of str to float
        By `section/name`, such as `risk/var`. Measures are in the units of the losses, and those that end in `_money`
        in the units of `position`. A metric that has no value is NaN.
    warnings : list of str
        Plain sentences. Those that change the answer come first, and routine ones are folded into the last.
    config : dict
        The resolved config, without credentials.
    folder : pathlib.Path or None
        Where the run's `result.json`, tables, figures and report are; None with `save=False`.
    id : str
        By which `tailexp.load` and the commands find the run.
    summary : list of str
        Sentences: the answer, then the backtest's verdict and the study's finding, if any. A finding that the result
        opens with comes before them.
    """

    id: str
    name: str
    started: str
    config: dict[str, Any]
    overrides: list[str]
    versions: dict[str, str]
    status: Literal["finished", "failed", "interrupted"] = "finished"
    error: str | None = None
    data: dict[str, Any] = field(default_factory=dict)
    summary: list[str] = field(default_factory=list)
    metrics: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    tags: dict[str, str] = field(default_factory=dict)
    members: list[str] = field(default_factory=list)
    folder: Path | None = None
    tracked: str | None = None
    config_dir: str | None = None
    title: str = ""
    # What the run found, which `summary` says in words; `finding` is the study's, and `lead` names their figure.
    answer: Answer | None = None
    verdict: Judgement | None = None
    finding: str = ""
    lead: str = ""
    # The sentences that come before all else, and the name of the table that bears them out.
    opening: list[str] = field(default_factory=list)
    opening_table: str = ""
    routine: list[str] = field(default_factory=list)
    config_flags: list[str] = field(default_factory=list)
    # Of a comparison: where its `members` were written, and what each ranking and the objective made of them.
    member_folders: list[Path] = field(default_factory=list)
    rankings: list[dict[str, Any]] = field(default_factory=list)
    # A result that was read from disk has no `sections`, but its files.
    stored: "StoredRun | None" = field(default=None, compare=False)
    law: "LossDistribution | Callable[[], LossDistribution] | None" = field(default=None, compare=False)

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the run by name, such as "risk" or "tests", as in the CSV files of its folder."""
        if self.stored:
            return self.stored.tables()
        return {table.name: as_stored(table.frame) for each in self.sections for table in each.findings.tables}

    @cached_property
    def forecasts(self) -> pd.DataFrame | None:
        """A backtest's `loss`, `var`, `es` and `violation` by date, or by position without dates; else None."""
        frame = self.tables.get("forecasts")
        return None if frame is None else frame.set_index(frame.columns[0])

    @cached_property
    def figures(self) -> "dict[str, matplotlib.figure.Figure]":
        """The report's figures by name. `report=false` leaves most out, and a stored run has only their pictures."""
        from tailexp.presentation.notebook import figures_of

        return figures_of(self)

    @property
    def distribution(self) -> LossDistribution | None:
        """The fitted law over the horizon, from which `risk/` was read. None from `tailexp.load`: it is not stored."""
        if self.law is not None and not isinstance(self.law, LossDistribution):
            self.law = self.law()
        return self.law

    @property
    def repeatable(self) -> bool:
        return not passed_from_python(self.config)

    def __repr__(self) -> str:
        lines = [shorten(text, 200, placeholder=" ...") for text in filter(None, [self.error, *self.summary])][:3]
        count = len(self.warnings) - bool(self.routine)
        lines += [f"Read its {counted(count, 'warning')}."] if count else []
        return "\n  ".join([f"<Result {self.id[:8]}: {self.name[:80]}", *lines]) + ">"

    def _repr_html_(self) -> str:
        from tailexp.presentation.notebook import first_screen

        return first_screen(self)

    def add(self, key: str, title: str, findings: Findings, headline: bool = False) -> None:
        """Take in a stage's findings; with `headline`, their first note joins the summary."""
        self.sections.append(Section(key, title, findings))
        if headline:
            self.summary += findings.notes[:1]
        self.metrics |= {f"{key}/{name}": float(value) for name, value in findings.metrics.items()}
        self.warnings += [text for text in dict.fromkeys(findings.warnings) if text not in self.warnings]
        if findings.opening:
            self.open_with(findings.opening)

    def open_with(self, findings: Findings) -> None:
        """Put these findings first: in the summary, the terminal and the report."""
        self.sections.insert(0, Section(OPENING, "Finding", findings))
        self.opening = [*findings.notes, *self.opening]
        self.opening_table = findings.tables[0].name if findings.tables else self.opening_table
        self.summary = [*findings.notes, *(text for text in self.summary if text not in findings.notes)]

    def stop(self, error: BaseException, opening: str = "") -> "Result":
        """Mark the run as failed or interrupted by `error`, unless it has stopped already."""
        if self.status == "finished":
            interrupted = isinstance(error, KeyboardInterrupt)
            cause = str(error) if isinstance(error, TailexpError) else f"{type(error).__name__}: {error}"
            cause = "It was stopped by Ctrl-C or a signal." if interrupted else inert(redact(cause))
            self.status, self.error = (
                "interrupted" if interrupted else "failed",
                f"{opening}. {cause}" if opening else cause,
            )
        return self

    def set_warnings(self, pressing: list[str], routine: list[str]) -> None:
        self.routine, self.warnings = routine, [*pressing, *folded(routine)]


def folded(routine: Sequence[str]) -> list[str]:
    """The one warning that stands for the routine ones, if there are any."""
    return [f"Routine: {' '.join(routine)}"] if routine else []


@contextmanager
def timed(result: Result, stage: str) -> Iterator[None]:
    """Record the block's seconds as the metric `time/<stage>`."""
    start = time.perf_counter()
    yield
    result.metrics[f"time/{stage}"] = time.perf_counter() - start
