"""A search for positions on which the procedure breaks an axiom of risk measures."""

import math
from functools import partial

import numpy as np
import pandas as pd

from tailexp import Array, Context, Findings, Generated, Horizon, Risks, Study, Table, require
from tailexp_builtin.common.limits import MOST_REPEATS, require_at_most
from tailexp_builtin.common.simulation.setting import tail_level, without_compounding
from tailexp_builtin.common.simulation.wording import titles
from tailexp_builtin.studies.axioms import figures
from tailexp_builtin.studies.axioms.trials import AXIOMS, Counterexample, Positions, Trial, in_words

# Each trial is run again with its losses moved by up to this many spreads, which shows the numerical noise in its gap.
PERTURBATION = 1e-9
# A gap counts only if it is so many times that noise.
NOISE_MARGIN = 10
COLUMNS = ["measure", "axiom", "trials", "violations", "share", "simulation error"]


class Axioms(Study):
    r"""Tries the axioms of Artzner, Delbaen, Eber and Heath (1999), comonotonic additivity and law invariance.

    A position :math:`X` or :math:`Y` is a series of losses, drawn on the scale of the data, :math:`\rho` is a measure
    as the whole procedure estimates it, and :math:`c` is a constant.

    - `monotonicity`: :math:`\rho(X) \le \rho(Y)` if :math:`X \le Y` on every day
    - `translation`: :math:`\rho(X + c) = \rho(X) + h c` over a horizon of :math:`h` periods
    - `homogeneity`: :math:`\rho(c X) = c \rho(X)` for :math:`c > 0`
    - `subadditivity`: :math:`\rho(X + Y) \le \rho(X) + \rho(Y)`
    - `comonotonic_additivity`: the same with equality, if :math:`Y` never falls as :math:`X` rises
    - `law_invariance`: shuffling the days leaves :math:`\rho` as it is

    A gap counts if it exceeds `tolerance` times the size of the risks, and ten times the change that a nudge of
    the losses in their ninth digit makes to it. That change shows the noise of rounding and of an optimiser.

    It reports `<measure>_<axiom>`, the share of trials that violate it, with its simulation error (`_se`), and saves
    the widest counterexample to each. A share of 0 means that none was found, which is no proof.

    Parameters
    ----------
    trials : int, default 60
        The trials of each axiom; at least 6.
    tolerance : float, default 0.001
        A smaller gap, relative to the risks compared, is no violation.

    References
    ----------
    Artzner, Delbaen, Eber and Heath (1999). Coherent measures of risk.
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
        context = without_compounding(context)  # The axioms speak of losses that add up.
        procedure, tail = context.procedure, 1 - tail_level(context.procedure)
        require(
            not procedure.horizon.is_compound,
            "study=axioms needs a fixed number of losses, to add a sure amount to each. Set horizon=1 "
            "horizon_rule=null.",
        )
        # With nothing beyond the level a quantile is the largest loss, which is subadditive.
        size = max(len(context.sample), math.ceil(5 / tail), 100)
        require(
            size <= max(len(context.sample), 600_000),
            f"The search needs positions of {size:,} days. Lower the level or the return period.",
        )
        source = Positions(context.sample.losses, size, tail, procedure.horizon.periods)
        rows, examples, fitted = [], [], []
        for axiom in AXIOMS:
            draw = partial(_draw, context, source, axiom)
            terms = np.array([(trial.constant, *trial.weights) for trial in map(draw, range(self.trials))]).T
            samples = [
                Generated(
                    context.sample,
                    partial(_losses, context, source, axiom, position, perturbation),
                    range(self.trials),
                    size,
                )
                for perturbation in (0.0, PERTURBATION)
                for position in draw(0).positions
            ]
            risks = context.risks(samples, f"Axioms: {in_words(axiom)}")
            fitted += risks
            for name, measure in procedure.measures.items():
                values = np.array([each.values[name] for each in risks]).reshape(2, -1, self.trials)
                least_scale = source.spread if measure.is_amount else min(source.spread, 1)
                left, right, gaps = self._gaps(values, terms, AXIOMS[axiom].equality, least_scale)
                judged, count = int(np.isfinite(gaps).sum()), int((gaps > 0).sum())
                share = count / judged if judged else math.nan
                error = math.sqrt(share * (1 - share) / max(judged, 1))
                rows.append((name, axiom, judged, count, share, error))
                if count:
                    worst = int(np.nanargmax(gaps))
                    examples.append(Counterexample(name, axiom, draw(worst), left[worst], right[worst]))
        table = pd.DataFrame(rows, columns=COLUMNS)
        findings = self._findings(table, examples, Risks.joined(fitted), tail)
        blame = _horizons_part(procedure.horizon, {each.axiom for each in examples})
        findings.notes.insert(0, self._sentence(table, titles(context)) + blame)
        return findings

    def _gaps(self, values: Array, terms: Array, equality: bool, least_scale: float) -> tuple[Array, Array, Array]:
        """Both sides of each trial, and their relative gap: 0 if no violation, NaN if a risk is not finite.

        `values` holds the risks, shape (2, positions, trials): first as drawn, and then perturbed. `terms`, shape
        (positions, trials), holds the right side's constant and then its weights. A gap is relative to the trial's
        largest risk, or to `least_scale` if that is larger.
        """
        values = np.where(np.isfinite(values), values, np.nan)
        constant, weights = terms[0], terms[1:]
        left = values[:, 0]
        right = constant + (weights * values[:, 1:]).sum(axis=1)
        gap, perturbed_gap = np.abs(left - right) if equality else left - right
        scale = np.maximum(np.abs(values[0]).max(axis=0), least_scale)
        threshold = np.maximum(self.tolerance * scale, NOISE_MARGIN * np.abs(gap - perturbed_gap))
        relative_gap = np.where(gap > threshold, gap / scale, 0.0)
        return left[0], right[0], np.where(np.isnan(threshold), np.nan, relative_gap)

    def _findings(self, table: pd.DataFrame, examples: list[Counterexample], fitted: Risks, tail: float) -> Findings:
        findings = Findings({"failed_fits": len(fitted.failures)})
        findings.warnings += fitted.warnings("positions")
        for name, axiom, _, _, share, error in table.itertuples(index=False):
            findings.metrics |= {f"{name}_{axiom}": share, f"{name}_{axiom}_se": error}
        for name, rows in table[table["trials"] < self.trials / 2].groupby("measure", sort=False):
            findings.warnings.append(
                f"The measure {name} was infinite or could not be fitted in most trials of "
                f"{', '.join(map(in_words, rows['axiom']))}."
            )
        grid = table.assign(cell=[f"{row.violations} of {row.trials}" for row in table.itertuples()])
        grid = grid.pivot(index="axiom", columns="measure", values="cell").loc[list(AXIOMS), table["measure"].unique()]
        findings.tables.append(Table("axioms", "Trials that violate each axiom", grid.reset_index(), "terminal"))
        findings.tables.append(Table("axiom_shares", "Shares of trials that violate each axiom", table, "file"))
        findings.figures.append(figures.shares(table))
        if examples:
            shown = pd.DataFrame(
                [(each.measure, each.axiom, each.left, each.right, str(each), f"{each.name}.csv") for each in examples],
                columns=["measure", "axiom", "left", "right", "counterexample", "file"],
            )
            findings.tables.append(Table("counterexamples", "The widest violation of each axiom", shown))
            findings.tables += [
                Table(each.name, str(each), pd.DataFrame(each.trial.positions), "file") for each in examples
            ]
            # One note and figure for each axiom: that of the first measure to violate it.
            firsts = {each.axiom: each for each in reversed(examples)}
            findings.notes += [f"{in_words(each.axiom).capitalize()}: {each}." for each in reversed(firsts.values())]
            findings.figures += [figures.counterexample(each, tail) for each in reversed(firsts.values())]
        return findings

    def _sentence(self, table: pd.DataFrame, title: dict[str, str]) -> str:
        parts = []
        for name, rows in table.groupby("measure", sort=False):
            broken = ", ".join(map(in_words, rows.loc[rows["violations"] > 0, "axiom"]))
            untried = int((rows["trials"] == 0).sum())
            verdict = title[str(name)] + (f" violates {broken}" if broken else " shows no violation")
            parts.append(verdict + (f" ({untried} of the axioms could not be tried)" if untried else ""))
        return f"In {self.trials:,} trials of each axiom, {'; '.join(parts)}."


def _horizons_part(horizon: Horizon, violated: set[str]) -> str:
    """A sentence on a violation that the horizon brings about, so that it is not laid to the measure."""
    if horizon.periods == 1:
        return ""
    if horizon.rule in ("sqrt", "alpha_root"):
        cause = " A root rule breaks translation for any measure: it scales a sure loss by a root of the horizon."
        return cause * ("translation" in violated)
    cause = " The horizon alone breaks comonotonic additivity: losses that rise together have totals that need not."
    return cause * ("comonotonic_additivity" in violated)


def _draw(context: Context, source: Positions, axiom: str, index: int) -> Trial:
    return AXIOMS[axiom].draw(source, index, context.sample.rng(axiom, index))


def _losses(context: Context, source: Positions, axiom: str, position: str, perturbation: float, index: int) -> Array:
    losses = _draw(context, source, axiom, index).positions[position]
    # The perturbation is a function of the loss, so that ties stay ties.
    return losses + perturbation * source.spread * np.sin(1000 * losses / source.spread) if perturbation else losses
