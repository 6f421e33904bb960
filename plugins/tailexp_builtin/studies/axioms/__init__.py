"""A search for positions on which the procedure breaks an axiom of risk measures."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from tailexp import (
    Array,
    Bars,
    Context,
    Figure,
    Findings,
    Generated,
    Layer,
    Line,
    Risks,
    Rule,
    Study,
    Table,
    require,
)
from tailexp_builtin.common.limits import MOST_REPEATS, require_at_most
from tailexp_builtin.studies.axioms.trials import AXIOMS, Positions, Trial

NUDGE, MARGIN = 1e-9, 10
COLUMNS = ["measure", "axiom", "trials", "violations", "share", "simulation error"]


@dataclass(frozen=True)
class Counterexample:
    """A trial in which `left` should have been at most, or equal to, `right`."""

    measure: str
    axiom: str
    trial: Trial
    left: float
    right: float

    @property
    def name(self) -> str:
        return f"counterexample_{self.measure}_{self.axiom}"

    def __str__(self) -> str:
        axiom = AXIOMS[self.axiom]
        text = f"{axiom.left} is {self.left:.5g}, against {self.right:.5g} for {axiom.right}"
        return text.replace("risk", self.measure)


class Axioms(Study):
    """Tries the axioms of Artzner, Delbaen, Eber and Heath (1999), comonotonic additivity and law invariance.

    `<measure>_<axiom>` is the share of trials that violate it: 0 means that none was found, which is no proof.
    A gap counts if it exceeds `tolerance` times the size of the risks, and ten times the change that a nudge of
    the losses in their ninth digit makes to it. That change shows the noise of rounding and of an optimiser.
    """

    trials: int = 60
    tolerance: float = 1e-3

    def __post_init__(self) -> None:
        require_at_most("study.trials", self.trials, MOST_REPEATS)
        require(self.trials >= 6, f"study.trials must be at least 6 to try each kind of position, not {self.trials}.")
        require(
            1e-10 <= self.tolerance < 1,
            f"study.tolerance is a relative gap from 1e-10 (clear of rounding) to below 1, not {self.tolerance:g}.",
        )

    def run(self, context: Context) -> Findings:
        procedure, tail = context.procedure, 1 - context.procedure.levels[-1]
        # With nothing beyond the level a quantile is the largest loss, which is subadditive.
        size = max(len(context.sample), math.ceil(5 / tail), 100)
        require(
            size <= max(len(context.sample), 600_000), f"The search needs positions of {size:,} days. Lower the level."
        )
        source = Positions(context.sample.losses, size, tail, procedure.horizon.periods)
        rows, found, fitted = [], [], []
        for axiom in AXIOMS:
            draw = partial(_draw, context, source, axiom)
            terms = np.array([(trial.constant, *trial.weights) for trial in map(draw, range(self.trials))]).T
            samples = [
                Generated(
                    context.sample, partial(_losses, context, source, axiom, position, nudge), range(self.trials), size
                )
                for nudge in (0.0, NUDGE)
                for position in draw(0).positions
            ]
            risks = context.risks(samples, f"Axioms: {_words(axiom)}")
            fitted += risks
            for name, measure in procedure.measures.items():
                values = np.array([each.values[name] for each in risks]).reshape(2, -1, self.trials)
                left, right, gaps = self._gaps(
                    values, terms, AXIOMS[axiom].equality, source.spread if measure.is_amount else min(source.spread, 1)
                )
                judged, count = int(np.isfinite(gaps).sum()), int((gaps > 0).sum())
                share = count / judged if judged else math.nan
                rows.append((name, axiom, judged, count, share, math.sqrt(share * (1 - share) / max(judged, 1))))
                if count:
                    worst = int(np.nanargmax(gaps))
                    found.append(Counterexample(name, axiom, draw(worst), left[worst], right[worst]))
        return self._findings(pd.DataFrame(rows, columns=COLUMNS), found, Risks.joined(fitted), tail)

    def _gaps(self, values: Array, terms: Array, equality: bool, unit: float) -> tuple[Array, Array, Array]:
        """Both sides of each trial, and their relative gap: 0 if no violation, NaN if a risk is not finite.

        `values` are indexed by nudge, position and trial; `terms` holds the constant and then the weights.
        """
        values = np.where(np.isfinite(values), values, np.nan)
        left, right = values[:, 0], terms[0] + (terms[1:] * values[:, 1:]).sum(axis=1)
        gap, nudged = np.abs(left - right) if equality else left - right
        scale = np.maximum(np.abs(values[0]).max(axis=0), unit)
        threshold = np.maximum(self.tolerance * scale, MARGIN * np.abs(gap - nudged))
        return left[0], right[0], np.where(np.isnan(threshold), np.nan, np.where(gap > threshold, gap / scale, 0.0))

    def _findings(self, table: pd.DataFrame, found: list[Counterexample], fitted: Risks, tail: float) -> Findings:
        findings = Findings({"failed_fits": len(fitted.failures)}, [self._sentence(table)])
        findings.warnings += fitted.warnings("positions")
        for name, axiom, _, _, share, error in table.itertuples(index=False):
            findings.metrics |= {f"{name}_{axiom}": share, f"{name}_{axiom}_se": error}
        for name, rows in table[table["trials"] < self.trials / 2].groupby("measure", sort=False):
            findings.warnings.append(
                f"The measure {name} was infinite or could not be fitted in most trials of "
                f"{', '.join(map(_words, rows['axiom']))}."
            )
        grid = table.assign(cell=[f"{row.violations} of {row.trials}" for row in table.itertuples()])
        grid = grid.pivot(index="axiom", columns="measure", values="cell").loc[list(AXIOMS), table["measure"].unique()]
        findings.tables.append(Table("axioms", "Trials that violate each axiom", grid.reset_index(), "terminal"))
        findings.tables.append(Table("axiom_shares", "Shares of trials that violate each axiom", table, "file"))
        findings.figures.append(_shares(table))
        if found:
            shown = pd.DataFrame(
                [(each.measure, each.axiom, each.left, each.right, str(each), f"{each.name}.csv") for each in found],
                columns=["measure", "axiom", "left", "right", "counterexample", "file"],
            )
            findings.tables.append(Table("counterexamples", "The widest violation of each axiom", shown))
            findings.tables += [
                Table(each.name, str(each), pd.DataFrame(each.trial.positions), "file") for each in found
            ]
            firsts = {each.axiom: each for each in reversed(found)}
            findings.notes += [f"{_words(each.axiom).capitalize()}: {each}." for each in reversed(firsts.values())]
            findings.figures += [_picture(each, tail) for each in reversed(firsts.values())]
        return findings

    def _sentence(self, table: pd.DataFrame) -> str:
        parts = []
        for name, rows in table.groupby("measure", sort=False):
            broken = ", ".join(map(_words, rows.loc[rows["violations"] > 0, "axiom"]))
            untried = int((rows["trials"] == 0).sum())
            verdict = f"{name} violates {broken}" if broken else f"{name} shows no violation"
            parts.append(verdict + (f" ({untried} of the axioms could not be tried)" if untried else ""))
        return f"In {self.trials:,} trials of each axiom, {'; '.join(parts)}."


def _draw(context: Context, source: Positions, axiom: str, index: int) -> Trial:
    return AXIOMS[axiom].draw(source, index, context.sample.rng(axiom, index))


def _losses(context: Context, source: Positions, axiom: str, position: str, nudge: float, index: int) -> Array:
    losses = _draw(context, source, axiom, index).positions[position]
    # The nudge is a function of the loss, so that ties stay ties.
    return losses + nudge * source.spread * np.sin(1000 * losses / source.spread) if nudge else losses


def _words(axiom: str) -> str:
    return axiom.replace("_", " ")


def _shares(table: pd.DataFrame) -> Figure:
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


def _picture(example: Counterexample, tail: float) -> Figure:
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
        f"{example.measure} violates {_words(example.axiom)}",
        "share of days with a larger loss" if ranked else "day",
        "loss",
        layers,
        caption=f"{example}.",
        log_x=ranked,
    )
