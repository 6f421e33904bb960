"""What a stage of a run hands back."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from tailexp.contracts.figures import Figure


@dataclass(frozen=True)
class Table:
    """A table for the reader, which is always saved as `<name>.csv`, without its index.

    In a column called "verdict", a cell that opens with "rejected", "fails" or "red" is shown as bad, "not rejected",
    "passes" or "green" as good, and "amber" as doubtful.

    Attributes
    ----------
    name : str
        Unique within the run.
    title : str
    frame : pandas.DataFrame
    show : {"report", "terminal", "file"}, default "report"
        How far it travels: to the report; to the terminal and the report; or to its file alone.
    caption : str
        How to read it.
    shown : pandas.DataFrame or None
        The table as people read it, where that differs from the file: "3.84%" for 0.0384.
    brief : tuple of str
        Columns, the most important first. The terminal then keeps each row on one line, with as many of them as fit.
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
    """What a plugin found, for the core to store and show.

    Attributes
    ----------
    metrics : dict of str to float
        Named without their section: a study's "bias" becomes `study/bias`.
    notes : list of str
        Sentences for the reader.
    tables : list of Table
    figures : list of Figure
    warnings : list of str
        Why the answer may be wrong, and the mend.
    routine : list of str
        Warnings that do not change the answer. The result folds them into one line, after the others.
    opening : Findings or None
        Notes, tables and figures that the result opens with, ahead of its measures. They are not repeated here.
    """

    metrics: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    routine: list[str] = field(default_factory=list)
    opening: "Findings | None" = None

    def extend(self, other: "Findings") -> None:
        """Add everything in `other` to these findings."""
        self.metrics |= other.metrics
        self.notes += other.notes
        self.tables += other.tables
        self.figures += other.figures
        self.warnings += other.warnings
        self.routine += other.routine
        self.opening = self.opening or other.opening
