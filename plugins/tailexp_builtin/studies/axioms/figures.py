"""The figures of the axioms study."""

import numpy as np
import pandas as pd

from tailexp import Bars, Figure, Layer, Line, Rule
from tailexp_builtin.studies.axioms.trials import AXIOMS, Counterexample, in_words


def shares(table: pd.DataFrame) -> Figure:
    """A bar for the share of trials in which each measure violates each axiom."""
    bars = [
        Bars([axiom.replace("_", "\n") for axiom in rows["axiom"]], 100 * rows["share"], str(name))
        for name, rows in table.groupby("measure", sort=False)
    ]
    return Figure(
        "axioms",
        "Violations found",
        "",
        "% of trials that violate the axiom",
        bars,
        caption="One violation disproves an axiom. The heights depend on the search, and are not chances in a market.",
        wide=True,
    )


def counterexample(example: Counterexample, tail: float) -> Figure:
    """The positions, sorted by size unless their order is the point, and both sides of the axiom.

    `tail` is 1 - level.
    """
    axiom, layers = AXIOMS[example.axiom], list[Layer]()
    for color, (name, losses) in enumerate(example.trial.positions.items()):
        label = name.replace("_plus_", " + ").replace("_times_", " ").replace("_", " ")
        days = np.arange(1, len(losses) + 1)
        if example.axiom == "law_invariance":
            layers.append(Line(days, losses, label, color))
        else:
            layers.append(Line(np.maximum(days - 1, 0.5) / len(days), np.sort(losses)[::-1], label, color, "steps"))
    ranked = example.axiom != "law_invariance"
    layers += [
        Rule(y=example.left, label=axiom.left.replace("risk", example.measure), color="alert"),
        Rule(y=example.right, label=axiom.right.replace("risk", example.measure), color=3),
        *([Rule(x=tail, label="1 - level")] if ranked else []),
    ]
    return Figure(
        example.name,
        f"{example.measure} violates {in_words(example.axiom)}",
        "share of days with a larger loss" if ranked else "day",
        "loss",
        layers,
        caption=f"{example}.",
        log_x=ranked,
    )
