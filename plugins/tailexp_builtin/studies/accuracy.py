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
from tailexp_builtin.common.simulation.wording import change_in_words, titles

ERROR_COLUMNS = ["bias", "bias_se", "rmse", "rmse_se"]
COVERAGE_COLUMNS = ["coverage", "coverage_se"]
QUARTILE_COLUMNS = ["lower_quartile", "median", "upper_quartile"]  # of the estimates
COLUMNS = ["name", "truth", *ERROR_COLUMNS, *COVERAGE_COLUMNS, *QUARTILE_COLUMNS]
# By measure or parameter: its true value, the estimate's error, and whether the interval covered (NaN without one).
Trial = dict[str, tuple[float, float, float]]


class Accuracy(Study):
    r"""Draws fresh samples from a simulated source, and compares each measure and parameter with its true value.

    With :math:`\theta` the true value and :math:`\hat\theta_r` its estimate from sample :math:`r` of :math:`R`,

    .. math:: \text{bias} = \frac{1}{R} \sum_r (\hat\theta_r - \theta), \qquad
        \text{RMSE} = \sqrt{\frac{1}{R} \sum_r (\hat\theta_r - \theta)^2}

    It reports `<name>_bias` and `<name>_rmse`, and with an interval `<measure>_coverage`, the share of intervals that
    hold the truth. Each has its simulation error, `_se`. Samples that fail are left out, and counted in
    `failed_fits`. It plots all three against the sample size n and the number of exceedances k.

    Parameters
    ----------
    repeats : int, default 400
        The number of fresh samples. Each point of the plots gets a quarter as many.
    sizes : tuple of int or None, default None
        The sample sizes to plot; None takes a quarter of `data.n` to four times it, if there is a report. A fixed k
        changes in proportion.
    ks : tuple of int or None, default None
        The values of `estimator.k` to plot; None takes seven, from about 1% to a third of the sample, if there is a
        report.
    """

    handles_dependence = True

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
        findings = Findings({"failed_fits": len(failures)}, [self._sentence(table, context)])
        for row in table.to_dict("records"):
            keys = ERROR_COLUMNS if math.isnan(row["coverage"]) else ERROR_COLUMNS + COVERAGE_COLUMNS
            findings.metrics |= {f"{row['name']}_{key}": row[key] for key in keys}
        shown = table.drop(columns=QUARTILE_COLUMNS).dropna(axis=1, how="all")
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
        """The setups behind the plots: by axis ("n" or "k"), and then by the value on that axis."""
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
        """A row of `COLUMNS` for each measure and parameter, and the cause of each failed sample."""
        seeds = context.sample.rng("accuracy").integers(2**62, size=repeats).tolist()
        done = context.map(partial(attempt, _trial, setup, _true_parameters(setup)), seeds, "Accuracy")
        trials = [trial for trial in done if not isinstance(trial, TailexpError)]
        rows = []
        for name in dict.fromkeys(name for trial in trials for name in trial):
            truths, errors, covered = np.array([trial[name] for trial in trials if name in trial]).T
            mse, mse_error = mean_and_error(errors**2)
            rmse = math.sqrt(mse)
            rmse_error = mse_error / (2 * rmse) if mse else 0.0  # the delta method
            scores = (*mean_and_error(errors), rmse, rmse_error, *mean_and_error(covered))
            quartiles = pd.Series(errors).add(truths).quantile([0.25, 0.5, 0.75], interpolation="nearest")
            rows.append((name, truths.mean(), *scores, *quartiles))
        return pd.DataFrame(rows, columns=COLUMNS), [str(trial) for trial in done if isinstance(trial, TailexpError)]

    def _sentence(self, table: pd.DataFrame, context: Context) -> str:
        setup, title, parts = context.setup, titles(context), []
        for row in table[table["name"].isin(setup.procedure.measures)].itertuples():
            covers = f", and its interval covers {row.coverage:.1%} of the time" if setup.interval else ""
            noise = ", which is within simulation error," if abs(row.bias) < 2 * row.bias_se else ""
            bias, rmse = (change_in_words(context, row.name, each) for each in (row.bias, row.rmse))
            errors = f"bias {bias}{noise} and RMSE {rmse}"
            if not math.isfinite(row.bias):
                errors = "no finite bias or RMSE, since it or an estimate of it is infinite"
            parts.append(f"{title[row.name]} has {errors}{covers}")
        return f"Over {self.repeats:,} fresh samples, {'; '.join(parts)}."


def _true_parameters(setup: Setup) -> dict[str, float]:
    """The true values of the fit's parameters; none if the estimator sees rescaled, mirrored or standardised draws."""
    source = setup.source
    if not isinstance(source, Simulated) or setup.procedure.volatility:
        return {}
    if source.multiplier != 1 or source.draws_returns or (setup.position or 0) < 0:
        return {}
    fits_own_law = type(attempt(create, "estimator", source.title)) is type(setup.procedure.estimator)
    return (source.own_parameters() if fits_own_law else {}) | source.tail_parameters()


def _trial(setup: Setup, parameters: dict[str, float], seed: int) -> Trial:
    dataset = setup.load(seed)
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
