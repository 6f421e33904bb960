"""The figures of the misspecification study."""

import numpy as np
import pandas as pd

from tailexp import Band, Bars, Figure, Layer, Line, LossDistribution, Procedure, Rule
from tailexp_builtin.common.simulation.population import Population
from tailexp_builtin.common.simulation.wording import joined


def at_levels(procedure: Procedure) -> str:
    """Such as " at level 0.99", or " at level 0.99 for var and 0.975 for es"; "" if no measure has a level."""
    levels = {name: procedure.level_of(name) for name, measure in procedure.measures.items() if measure.uses_level}
    if len(levels) == len(procedure.measures) and len(procedure.levels) == 1:
        return f" at level {procedure.levels[0]:g}"
    return f" at level {joined(f'{level:g} for {name}' for name, level in levels.items())}" if levels else ""


def error_figures(curve: pd.DataFrame, procedure: Procedure) -> list[Figure]:
    """Each model's error at the measures' own levels, and for each measure against the level; none without errors.

    `curve` has a row for each measure, level and model. Infinite errors are left out.
    """
    curve = curve.assign(error=100 * curve["error"].where(np.isfinite(curve["error"])))
    chosen = curve[curve["level"] == curve["measure"].map(procedure.level_of)]
    if chosen["error"].isna().all():
        return []
    bars = [Bars(list(rows["model"]), rows["error"], str(name)) for name, rows in chosen.groupby("measure", sort=False)]
    figures = [
        Figure(
            "misspecification",
            f"Error of each model{at_levels(procedure)}",
            "model",
            "error, % of the truth",
            [*bars, Rule(y=0.0)],
            caption="Below zero the model understates the risk.",
        )
    ]
    for name, part in curve.dropna(subset="error").groupby("measure", sort=False):
        level = procedure.level_of(str(name))
        layers: list[Layer] = [Rule(y=0.0), Rule(x=1 / (1 - level), label=f"level {level:g}")]
        for model, rows in part.groupby("model", sort=False):
            periods = 1 / (1 - rows["level"])
            margin = 200 * rows["simulation error"]  # two errors, in percent
            color = list(chosen["model"]).index(model)
            layers.append(Band(periods, rows["error"] - margin, rows["error"] + margin, color=color))
            layers.append(Line(periods, rows["error"], str(model), color, "marked"))
        figures.append(
            Figure(
                f"misspecification_{name}",
                f"Error of {name} by level",
                "1 / (1 - level)",
                "error, % of the truth",
                layers,
                caption="Bands are two simulation errors wide on each side; the t laws have none.",
                log_x=True,
            )
        )
    return figures


def tails_figure(population: Population, t_laws: dict[str, LossDistribution]) -> Figure:
    """The survival functions of the t laws and of the truth."""
    chances = np.geomspace(0.5, 1e-4, 200)
    lines = [
        Line(law.upper_quantile(chances), chances, name, color) for color, (name, law) in enumerate(t_laws.items())
    ]
    return Figure(
        "misspecification_tails",
        "The tails that are compared",
        "loss in one period",
        "chance of a larger loss",
        [*lines, Line(population.law.upper_quantile(chances), chances, population.title, "alert", "dashed")],
        caption="Where a model crosses the dashed curve, its VaR is right by accident.",
        log_y=True,
    )
