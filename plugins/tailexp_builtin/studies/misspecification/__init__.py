"""How wrong each measure is when the data come from one law and the risk from another."""

import math
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from tailexp import (
    Array,
    Context,
    Findings,
    Generated,
    LossDistribution,
    Measure,
    Procedure,
    Scaled,
    Setup,
    Study,
    Table,
    TailexpError,
    attempt,
    create,
    require,
)
from tailexp_builtin.common.laws.student_t import StandardT
from tailexp_builtin.common.limits import MOST_REPEATS, require_at_most
from tailexp_builtin.common.simulation.population import Population
from tailexp_builtin.common.simulation.repeats import is_noise, mean_and_error
from tailexp_builtin.common.simulation.wording import joined, titles
from tailexp_builtin.studies.misspecification.averages import over_levels
from tailexp_builtin.studies.misspecification.figures import at_levels, error_figures, tails_figure

LEVELS = (0.9, 0.95, 0.975, 0.99, 0.995, 0.999, 0.9999)
OWN = "procedure"  # what the metrics call the run's own model
QUANTILES = 20_000  # So many evenly spaced quantiles stand for a law.
COLUMNS = ["measure", "level", "model", "truth", "value", "error", "simulation error", "rmse"]


class Misspecification(Study):
    """The relative error (model - truth) / |truth| of each measure, over a grid of levels.

    The truth is the law of simulated data, or else the law fitted to the run's own. The models are Student t laws,
    whose error is exact, and procedures refitted on the same fresh samples, whose error is a mean. The defaults on
    Laplace data give the classic comparison with t laws of equal variance.

    At each measure's own level it reports `<measure>_truth` and `<measure>_<model>_error`, which is negative where
    the model understates the risk. A model is called as in `t3`, by its estimator's name, or `procedure` for the
    run's own. Refitted models add `<measure>_<model>_error_se` and the relative `<measure>_<model>_rmse`; their
    failures are left out, and counted in `failed_fits`.

    `<measure>_<model>_mean_abs_error` is the mean size of the error over the levels that every measure accepts.
    `<measure>_mean_abs_error` is the mean of that over the models other than the run's own, if there are any.

    Parameters
    ----------
    dfs : tuple of float, default (3, 7, 12)
        The degrees of freedom of the Student t models.
    scales : {"given", "variance", "fitted"}, default "variance"
        How those are placed: at the true median with `scale`; with the true mean and variance, which needs degrees of
        freedom above 2; or by maximum likelihood on unlimited data.
    scale : float or None, default None
        Their scale under `scales=given`, in the data's units; None is 1.
    estimators : tuple of str, default ()
        Estimators to refit beside the run's own, such as `[normal, gpd]`.
    levels : tuple of float or None, default None
        The confidence levels of the curves; None takes seven, from 0.9 to 0.9999.
    repeats : int, default 200
        The fresh samples for the refitted models.
    """

    dfs: tuple[float, ...] = (3.0, 7.0, 12.0)
    scales: Literal["given", "variance", "fitted"] = "variance"
    scale: float | None = None
    estimators: tuple[str, ...] = ()
    levels: tuple[float, ...] | None = None
    repeats: int = 200

    def __post_init__(self) -> None:
        require_at_most("study.repeats", self.repeats, MOST_REPEATS)
        require(self.repeats >= 2, f"study.repeats must be at least 2 to tell a simulation error, not {self.repeats}.")
        for df in self.dfs:
            require(0 < df < math.inf, f"study.dfs are degrees of freedom, positive and finite, not {df:g}.")
            require(
                df > 2 or self.scales != "variance",
                f"A t with {df:g} degrees of freedom has no variance to match. Set study.scales=fitted or given.",
            )
        for level in self.levels or ():
            require(0 < level < 1, f"study.levels lie strictly between 0 and 1, such as 0.99, not {level:g}.")
        if self.scale is not None:
            require(self.scales == "given", "study.scale is read only with study.scales=given. Set that, or drop it.")
            require(0 < self.scale < math.inf, f"study.scale must be positive and finite, not {self.scale:g}.")

    def check(self, setup: Setup) -> None:
        for procedure in self._procedures(setup.procedure).values():
            procedure.estimator.check(replace(setup, procedure=procedure, interval=None, backtest=None))

    def run(self, context: Context) -> Findings:
        population, own, findings = Population.of(context), context.procedure, Findings()
        # Losses are independent here, so their true sum is that of simulated paths, whatever rule the models use.
        exactly = own.horizon if own.horizon.is_compound else replace(own.horizon, rule="paths")
        truth = exactly.extend(population.law, context.sample)
        grid = self._level_grid(context.setup, truth, findings)
        gridded = replace(own, measures={key: point.measure for key, point in grid.items()})
        truths, t_laws = gridded.measure(truth), self._t_laws(population, findings)
        # By model and point of the grid: one exact value for a t law, and one for each sample for a refitted model.
        values: dict[str, dict[str, Array]] = {}
        for model, law in t_laws.items():
            exact = gridded.measure(own.horizon.extend(law, context.sample))
            values[model] = {key: np.array([value]) for key, value in exact.items()}
        samples, failed = Generated(context.sample, population.draw, range(self.repeats)), 0
        for model, procedure in self._procedures(gridded).items():
            risks = context.risks([samples], f"Misspecification: {model}", procedure)[0]
            values[model], failed = dict(risks.values), failed + len(risks.failures)
            findings.warnings += risks.warnings(f"fresh samples ({model})")
        rows = [
            (point.name, point.level, model, truths[key], *_score(found[key], truths[key], model in t_laws))
            for key, point in grid.items()
            for model, found in values.items()
        ]
        curve = pd.DataFrame(rows, columns=COLUMNS)
        chosen = curve[curve["level"] == curve["measure"].map(own.level_of)].drop(columns="level")
        findings.metrics["failed_fits"] = failed
        for name, model, true, _, error, simulation_error, rmse in chosen.itertuples(index=False):
            findings.metrics |= {f"{name}_truth": true, f"{name}_{model}_error": error}
            if model not in t_laws:
                findings.metrics |= {f"{name}_{model}_error_se": simulation_error, f"{name}_{model}_rmse": rmse}
            if model == OWN and not 0 < abs(true) < math.inf:
                findings.warnings.append(f"Under {population.title} {name} is {true:g}, so it has no relative error.")
        findings.notes.append(_sentence(chosen.assign(measure=chosen["measure"].map(titles(context))), population))
        findings.tables += [
            Table("misspecification", f"Relative error{at_levels(own)}", chosen, "terminal"),
            Table("misspecification_by_level", "Relative error by level", curve, "file"),
        ]
        findings.extend(over_levels(curve, OWN))
        findings.figures += error_figures(curve, own) + ([tails_figure(population, t_laws)] if t_laws else [])
        return findings

    def _procedures(self, own: Procedure) -> dict[str, Procedure]:
        return {OWN: own} | {name: replace(own, estimator=create("estimator", name)) for name in self.estimators}

    def _level_grid(self, setup: Setup, truth: LossDistribution, findings: Findings) -> dict[str, "_GridPoint"]:
        """Each measure at each level that it accepts: a trimmed VaR ends below its upper level."""
        own, grid = setup.procedure, {}
        for name, measure in own.measures.items():
            for level in sorted({own.level_of(name), *(LEVELS if self.levels is None else self.levels)}):
                pinned = measure.pinned_at(level)
                value = attempt(pinned.evaluate, truth, level)
                outcome = attempt(pinned.check, setup) or value
                if not isinstance(outcome, TailexpError):
                    grid[f"{name} at {level}"] = _GridPoint(name, level, pinned)
                elif level == own.level_of(name):
                    raise outcome
                elif self.levels is not None:
                    findings.warnings.append(f"{name} is left out at level {level:g}: {outcome}")
        return grid

    def _t_laws(self, population: Population, findings: Findings) -> dict[str, LossDistribution]:
        """The Student t models of one period's loss, by name. Without a variance to match they are fitted instead."""
        law = population.law
        if self.scales == "given" or not self.dfs:
            return {f"t{df:g}": Scaled(StandardT(df), population.median, self.scale or 1.0) for df in self.dfs}
        if self.scales == "variance":
            mean = law.integral()
            variance = law.expect(lambda x: (x - mean) ** 2, power=2) if math.isfinite(mean) else math.inf
            if 0 < variance < math.inf:
                return {f"t{df:g}": Scaled(StandardT(df), mean, math.sqrt(variance * (df - 2) / df)) for df in self.dfs}
            findings.warnings.append(
                f"The variance of {population.title} is {variance:g}, so the t laws are fitted (study.scales=fitted)."
            )
        return {f"t{df:g}": _closest_t(population, df) for df in self.dfs}


class _GridPoint(NamedTuple):
    """A measure pinned at one level of the grid, so that one fit serves the whole grid."""

    name: str
    level: float
    measure: Measure


def _closest_t(population: Population, df: float) -> Scaled:
    """The t of `df` degrees of freedom where maximum likelihood ends with unlimited data.

    It is found by EM on the law's evenly spaced quantiles x, counted in spreads from the median. Each step takes their
    mean and standard deviation under the weights 1 / (df + ((x - loc) / scale)^2).
    """
    x = (population.law.quantile((np.arange(QUANTILES) + 0.5) / QUANTILES) - population.median) / population.spread
    loc, scale = 0.0, 1.0
    for _ in range(2000):
        weights, before = 1 / (df + ((x - loc) / scale) ** 2), (loc, scale)
        loc = float(np.average(x, weights=weights))
        scale = math.sqrt(np.average((x - loc) ** 2, weights=weights))
        if scale < 1e-9:  # The fit is collapsing onto one value.
            break
        if math.dist(before, (loc, scale)) < 1e-10 * scale:
            return Scaled(StandardT(df), population.median + population.spread * loc, population.spread * scale)
    raise TailexpError(
        f"No t with {df:g} degrees of freedom fits {population.title}: one value holds too much of it. "
        "Set study.scales=given, or study.dfs=[]."
    )


def _score(values: Array, truth: float, exact: bool) -> tuple[float, float, float, float]:
    """The mean value, its relative error, the simulation error of that, and the relative RMSE."""
    errors = (values - truth) / abs(truth) if 0 < abs(truth) < math.inf else np.full(len(values), np.nan)
    error, simulation_error = mean_and_error(errors)
    rmse = math.sqrt(mean_and_error(errors**2)[0])
    return mean_and_error(values)[0], error, 0.0 if exact else simulation_error, rmse


def _sentence(chosen: pd.DataFrame, population: Population) -> str:
    known = chosen.dropna(subset="error")
    if known.empty:
        return f"No measure has a relative error under {population.title}."
    worst = known.sort_values("error", key=abs).drop_duplicates("measure", keep="last")
    parts = [
        f"{name} by no more than simulation error"
        if math.isfinite(spread) and is_noise(error, spread)
        else f"{name} by {f'{error:+.1%}' if math.isfinite(error) else 'an infinite amount'} ({model})"
        for name, model, error, spread in worst[["measure", "model", "error", "simulation error"]].itertuples(
            index=False
        )
    ]
    return f"On data from {population.title}, the worst model misses {joined(parts)}."
