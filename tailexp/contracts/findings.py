"""What a stage of a run hands back."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from tailexp.contracts.figures import Figure


@dataclass(frozen=True)
class Table:
    """A table, always saved as `<name>.csv`, without its index.

    `show` is how far it travels: "terminal" (and the report), "report", or "file" alone. In a
    column called "verdict", a cell that opens with "rejected", "fails" or "red" is shown as bad,
    "not rejected", "passes" or "green" as good, and "amber" as doubtful.

    `shown` is the table as people read it, where that differs from the file: "3.84%" for 0.0384. With `brief`, the
    terminal keeps each row on one line, with as many of those columns as fit, the most important named first.
    """

    name: str
    title: str
    frame: pd.DataFrame
    show: Literal["terminal", "report", "file"] = "report"
    caption: str = ""
    shown: pd.DataFrame | None = None
    brief: tuple[str, ...] = ()


@dataclass
class Findings:
    """Metrics (named without their section), sentences for the reader, tables, figures, warnings.

    `routine` holds warnings that do not change the answer. The result folds them into one line, after the others.
    """

    metrics: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    routine: list[str] = field(default_factory=list)

    def extend(self, other: "Findings") -> None:
        """Add everything in `other` to these findings."""
        self.metrics |= other.metrics
        self.notes += other.notes
        self.tables += other.tables
        self.figures += other.figures
        self.warnings += other.warnings
        self.routine += other.routine
