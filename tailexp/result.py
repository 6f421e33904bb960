"""The result of one run."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from tailexp.answer import Answer
from tailexp.contracts.findings import Findings
from tailexp.errors import TailexpError
from tailexp.judgement.verdict import Judgement
from tailexp.redaction import inert, redact


@dataclass(frozen=True)
class Section:
    """The findings of one stage. `key` is the prefix of its metrics, such as "backtest"."""

    key: str
    title: str
    findings: Findings


@dataclass
class Result:
    """What one run found. The attributes listed here are public; the others serve the core.

    Attributes
    ----------
    metrics : dict of str to float
        By `section/name`, such as `risk/var`. Measures are in the units of the losses, and those that end in `_money`
        in the units of `position`. A metric that has no value is NaN.
    warnings : list of str
        Plain sentences. Those that change the answer come first, and routine ones are folded into the last.
    config : dict
        The resolved config, without credentials.
    folder : pathlib.Path
        Where the run's `result.json`, tables, figures and report are.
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
    summary: list[str] = field(default_factory=list, repr=False)
    metrics: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list, repr=False)
    tags: dict[str, str] = field(default_factory=dict, repr=False)
    members: list[str] = field(default_factory=list, repr=False)
    folder: Path | None = None
    tracked: str | None = field(default=None, repr=False)
    config_dir: str | None = field(default=None, repr=False)
    title: str = field(default="", repr=False)
    # What the run found, which `summary` says in words; `finding` is the study's, and `lead` names their figure.
    answer: Answer | None = field(default=None, repr=False)
    verdict: Judgement | None = field(default=None, repr=False)
    finding: str = field(default="", repr=False)
    lead: str = field(default="", repr=False)
    routine: list[str] = field(default_factory=list, repr=False)

    def add(self, key: str, title: str, findings: Findings, headline: bool = False) -> None:
        """Take in a stage's findings; with `headline`, their first note joins the summary."""
        self.sections.append(Section(key, title, findings))
        if headline:
            self.summary += findings.notes[:1]
        self.metrics |= {f"{key}/{name}": float(value) for name, value in findings.metrics.items()}
        self.warnings += [text for text in dict.fromkeys(findings.warnings) if text not in self.warnings]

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
