"""How close the procedure comes to a known truth."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tailexp import (
    Context,
    Figure,
    Findings,
    Layer,
    Line,
    Rule,
    Setup,
    Study,
    Table,
    TailexpError,
    attempt,
    create,
    require,
)
from tailexp_builtin.common.limits import MOST_DRAWS, MOST_REPEATS, require_at_most
from tailexp_builtin.common.simulation.repeats import mean_and_error
from tailexp_builtin.common.simulation.source import Simulated

COLUMNS = ["name", "truth", "bias", "bias_se", "rmse", "rmse_se", "coverage", "coverage_se"]
Trial = dict[str, tuple[float, float, float]]  # name: truth, error, whether the interval covered


class Accuracy(Study):
    """Draws fresh samples from a simulated source, and compares each measure and parameter with its true value.

    It reports bias, root mean squared error and the interval's coverage, and plots them against n and k.
    """

    repeats: int = 400
    sizes: tuple[int, ...] | None = None
    ks: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        require_at_most("study.repeats", self.repeats, MOST_REPEATS)
        require_at_most("study.sizes", max(self.sizes or [0]), MOST_DRAWS)
        require(self.repeats >= 2, f"study.repeats must be at least 2 to tell a simulation error, not {self.repeats}.")

    def check(self, setup: Setup) -> None:
        require(setup.procedure.horizon.periods == 1, "The truth is known for one period only. Set horizon=1.")
        require(
            setup.source.option_for("draws"), "study=accuracy needs a known truth. Simulate the data, as in data=sim/t."
        )
        require(
            not self.ks or setup.procedure.estimator.option_for("exceedances"),
            "study.ks needs an estimator with the option k, such as hill or gpd. Choose one, or leave it out.",
        )

    def run(self, context: Context) -> Findings:
        require(context.dataset.truth, "study=accuracy needs a source that knows its true law, such as data=sim/t.")
        setup = replace(context.setup, report=False, jobs=1)
        table, failures = self._score(context, setup, self.repeats)
        require(len(table), f"Every fresh sample failed. {''.join(failures[:1])}")
        findings = Findings({"failed_fits": len(failures)}, [self._sentence(table, setup)])
        for row in table.to_dict("records"):
            covered = not math.isnan(row["coverage"])
            findings.metrics |= {f"{row['name']}_{key}": row[key] for key in COLUMNS[2 : 8 if covered else 6]}
        shown = table.dropna(axis=1, how="all")
        findings.tables.append(Table("accuracy", f"Over {self.repeats:,} fresh samples", shown, "terminal"))
        if failures:
            findings.warnings.append(f"{len(failures):,} of {self.repeats:,} samples failed. One cause: {failures[0]}")
        for axis, variants in self._variants(context, setup).items():
            scores = {at: self._score(context, other, max(self.repeats // 4, 2)) for at, other in variants.items()}
            parts = [score.assign(**{axis: at}, failed=len(failed)) for at, (score, failed) in scores.items()]
            curve = pd.concat([part for part in parts if len(part)] or parts)[[axis, *COLUMNS, "failed"]]
            findings.tables.append(Table(f"accuracy_by_{axis}", f"Accuracy against {axis}", curve, "file"))
            findings.figures += _figures(curve, axis, setup)
        return findings

    def _variants(self, context: Context, setup: Setup) -> dict[str, dict[int, Setup]]:
        source: Any = setup.source
        estimator: Any = setup.procedure.estimator
        plotted, count = context.setup.report, len(context.sample)
        n_option, k_option = source.option_for("draws"), estimator.option_for("exceedances")
        own_n, own_k = getattr(source, n_option), k_option and getattr(estimator, k_option)
        sizes = [round(own_n * factor) for factor in (0.25, 0.5, 1, 2, 4)] if plotted else []
        ks = [round(k) for k in np.geomspace(max(count // 100, 10), max(count // 3, 10), 7) if plotted and k_option]

        def with_size(n: int) -> Setup:
            # A fixed k would change the threshold's level along with n.
            other = with_k(max(round(own_k * n / own_n), 5)) if isinstance(own_k, int) else setup
            return replace(other, source=replace(source, **{n_option: n}))

        def with_k(k: int) -> Setup:
            options: dict[str, int | None] = {k_option: k}
            if threshold := estimator.option_for("threshold"):
                options[threshold] = None
            return replace(setup, procedure=replace(setup.procedure, estimator=replace(estimator, **options)))

        variants = {
            "n": {n: with_size(n) for n in (sizes if self.sizes is None else self.sizes) if n > 0},
            "k": {k: with_k(k) for k in (ks if self.ks is None else self.ks)},
        }
        return {axis: found for axis, found in variants.items() if found}

    def _score(self, context: Context, setup: Setup, repeats: int) -> tuple[pd.DataFrame, list[str]]:
        seeds = context.sample.rng("accuracy").integers(2**62, size=repeats).tolist()
        done = context.map(partial(attempt, _trial, setup, _true_parameters(setup)), seeds, "Accuracy")
        trials = [trial for trial in done if not isinstance(trial, TailexpError)]
        rows = []
        for name in dict.fromkeys(name for trial in trials for name in trial):
            truths, errors, covered = np.array([trial[name] for trial in trials if name in trial]).T
            square, square_error = mean_and_error(errors**2)
            rmse = math.sqrt(square), square_error / (2 * math.sqrt(square)) if square else 0.0
            rows.append((name, truths.mean(), *mean_and_error(errors), *rmse, *mean_and_error(covered)))
        return pd.DataFrame(rows, columns=COLUMNS), [str(trial) for trial in done if isinstance(trial, TailexpError)]

    def _sentence(self, table: pd.DataFrame, setup: Setup) -> str:
        parts = []
        for row in table[table["name"].isin(setup.procedure.measures)].itertuples():
            covers = f", and its interval covers {row.coverage:.1%} of the time" if setup.interval else ""
            parts.append(f"{row.name} has bias {row.bias:.3g} and RMSE {row.rmse:.3g}{covers}")
        return f"Over {self.repeats:,} fresh samples, {'; '.join(parts)}."


def _true_parameters(setup: Setup) -> dict[str, float]:
    source = setup.source
    if not isinstance(source, Simulated) or setup.procedure.volatility:
        return {}
    if source.multiplier != 1 or source.draws_returns:
        return {}
    own = type(attempt(create, "estimator", source.title)) is type(setup.procedure.estimator)
    return (source.own_parameters() if own else {}) | source.tail_parameters()


def _trial(setup: Setup, parameters: dict[str, float], seed: int) -> Trial:
    dataset = setup.source.load(seed)
    context = Context(setup, dataset, setup.procedure.fit(dataset.sample))
    bounds: dict[str, tuple[float, float]] = {}
    if setup.interval:
        if obstacle := setup.interval.obstacle(context):
            raise TailexpError(obstacle)
        bounds = setup.interval.bounds(context)[0]
    assert dataset.truth is not None
    truths = setup.procedure.measure(dataset.truth)
    estimates = {**context.estimate.fit.parameters, **setup.procedure.measure(context.estimate.distribution)}
    return {
        name: (
            truth,
            estimates[name] - truth,
            bounds[name][0] <= truth <= bounds[name][1] if name in bounds else np.nan,
        )
        for name, truth in (truths | parameters).items()
        if name in estimates
    }


def _figures(curve: pd.DataFrame, axis: str, setup: Setup) -> list[Figure]:
    """Errors are shown relative to the truth, so that measures and parameters share an axis."""
    groups = list(curve.groupby("name", sort=False))
    x_label = {"n": "sample size n", "k": "tail size k"}[axis]

    def figure(column: str, title: str, rule: float | None) -> Figure:
        layers: list[Layer] = [] if rule is None else [Rule(y=rule)]
        for color, (name, rows) in enumerate(groups):
            size = 1 if column == "coverage" else rows["truth"].abs().where(rows["truth"] != 0, 1)
            if rows[column].notna().any():
                layers.append(Line(rows[axis], rows[column] / size, str(name), color, "marked"))
        y_label = column if column == "coverage" else f"{column} / true value"
        return Figure(
            f"{column}_by_{axis}", f"{title} against {axis}", x_label, y_label, layers, log_x=True, log_y=rule is None
        )

    figures = [figure("bias", "Bias", 0.0), figure("rmse", "RMSE", None)]
    return figures + ([figure("coverage", "Coverage", setup.interval.confidence)] if setup.interval else [])
