"""A choice of law in words, with the likelihood-ratio tests that bear on it."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from tailexp import Findings, Table

SIGNIFICANCE = 0.05


def explanation(choice: str, winner: str, tables: Sequence[Table]) -> Findings:
    """`choice` names the `winner`. `tables` holds that of the likelihood-ratio tests, or nothing without any."""
    if not tables:
        return Findings(notes=[choice, "No candidate is nested in another, so there is no likelihood-ratio test."])
    tests = tables[0].frame
    p = tests["bootstrap p" if "bootstrap p" in tests else "p"]
    rejected, simpler, richer = p < SIGNIFICANCE, tests["general"] == winner, tests["restricted"] == winner

    def named(rows: pd.Series, column: str) -> str:
        return ", ".join(f"{tests.loc[row, column]} (p = {_p_value(p[row])})" for row in tests.index[rows])

    clauses = [
        text.format(names)
        for text, names in (
            (f"{winner} fits significantly better than {{}}", named(simpler & rejected, "restricted")),
            (f"{winner} fits no significantly better than {{}}", named(simpler & ~rejected, "restricted")),
            (f"{winner} fits significantly worse than {{}}", named(richer & rejected, "general")),
            ("nothing significant is gained by the more general {}", named(richer & ~rejected, "general")),
        )
        if names
    ]
    verdict = (
        f"By likelihood-ratio tests at {SIGNIFICANCE:.0%}, {'; '.join(clauses) or f'{winner} has no nested rival'}."
    )
    # On the boundary the chi-square p is too large, by a factor of two for one restriction and more for several.
    doubtful = (simpler | richer) & ~rejected & (tests["on the boundary"] == "yes")
    if doubtful.any() and "bootstrap p" not in tests:
        rivals = tests["restricted"].where(simpler, tests["general"])[doubtful]
        verdict += f" The p against {', '.join(rivals)} is too large, as that test lies on a boundary."
    shown = tests.rename(columns={"p": "chi-square p", "on the boundary": "boundary"})
    return Findings(notes=[choice, verdict], tables=[replace(tables[0], show="terminal", shown=shown)])


def _p_value(p: float) -> str:
    return f"{p:.2g}" if p < 0.01 else f"{p:.3f}"
