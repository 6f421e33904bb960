"""What one more loss does to each measure, in the sample and under the law."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from tailexp import (
    Array,
    Context,
    Empirical,
    Figure,
    Findings,
    Generated,
    Layer,
    Line,
    LossDistribution,
    Rule,
    Sample,
    Study,
    Table,
    require,
)
from tailexp_builtin.common.limits import MOST_REPEATS, require_at_most
from tailexp_builtin.common.simulation.outliers import LimitBehaviour, far_points, limit_behaviour
from tailexp_builtin.common.simulation.repeats import spread_of
from tailexp_builtin.studies.influence.function import InfluenceFunction
from tailexp_builtin.studies.influence.laws import Smoothed

# An influence with a larger relative error gives a warning; beyond the second, it is reported as NaN.
WARNING_ERROR = 1e-4
LARGEST_ERROR = 0.01
BOUNDED_IN_WORDS = {1.0: "bounded", 0.0: "unbounded"}


class Influence(Study):
    r"""The measure's influence function under the law (Hampel, 1974), and the whole procedure's sensitivity curve.

    .. math:: IF(y) = \frac{d}{d\varepsilon} T((1 - \varepsilon) F + \varepsilon \delta_y) \Big|_{\varepsilon = 0},
        \qquad SC(y) = (n + 1) (T_{n+1}(x_1, \dots, x_n, y) - T_n(x_1, \dots, x_n))

    Here :math:`T` is the measure, :math:`\delta_y` a point mass at the loss :math:`y`, and :math:`T_n` the estimate
    from the losses :math:`x_1, \dots, x_n`. :math:`F` is the true law of simulated data over one period, and otherwise
    the forecast, smoothed if it is a step function at the level. The curves differ where the estimator has a say:
    VaR's influence function is bounded, but a normal fit's sensitivity curve is not.

    At the loss `at` it reports `<measure>_influence`, its numerical error `<measure>_influence_error`, and
    `<measure>_sensitivity`. `<measure>_bounded` and `<measure>_sensitivity_bounded` are 1 if the curve is bounded for
    both losses and gains, 0 if not, and NaN if failed fits or an infinite measure leave it open.

    Parameters
    ----------
    at : float or None, default None
        The loss whose influence is reported, in the data's units; None is the largest in the data.
    points : int, default 61
        The points on each curve.

    References
    ----------
    Hampel (1974). The influence curve and its role in robust estimation. Journal of the American Statistical
    Association 69(346).

    Tukey (1977), for the sensitivity curve.
    """

    at: float | None = None
    points: int = 61

    def __post_init__(self) -> None:
        require_at_most("study.points", self.points, MOST_REPEATS)
        require(self.at is None or math.isfinite(self.at), f"study.at is a loss, so it is finite, not {self.at}.")
        require(self.points >= 2, f"study.points must be at least 2 to draw a curve, not {self.points}.")

    def run(self, context: Context) -> Findings:
        procedure, losses = context.procedure, context.sample.losses
        law, described = _law(context)
        at = float(losses.max()) if self.at is None else self.at
        # The curves reach three quarters of the way into the tail's probability, even where the data stop short.
        deep_quantile = float(law.quantile((3 + procedure.levels[-1]) / 4))
        low, high = min(losses.min(), at), max(losses.max(), at, deep_quantile)
        margin = (high - low) or spread_of(losses)
        grid = np.union1d(np.linspace(low - 0.05 * margin, high + 0.25 * margin, self.points), [at])
        findings = Findings({"at": at})
        sensitivities, sample_behaviours = _sensitivity(context, grid, findings)
        rows, curves = [], []
        for name, measure in procedure.measures.items():
            function = InfluenceFunction(measure, law, procedure.level_of(name))
            value, error = function.at(at)
            curve = function.curve(grid)
            bounded, sensitivity_bounded = _bounded(function.limit_behaviours()), _bounded(sample_behaviours[name])
            sensitivity = float(sensitivities[name][grid == at][0])
            findings.warnings += _accuracy_warnings(name, value, error, curve)
            if error > LARGEST_ERROR * _error_scale(value, curve):
                value = math.nan
            findings.metrics |= {
                f"{name}_influence": value,
                f"{name}_influence_error": error,
                f"{name}_bounded": bounded,
                f"{name}_sensitivity": sensitivity,
                f"{name}_sensitivity_bounded": sensitivity_bounded,
            }
            law_word, sample_word = (BOUNDED_IN_WORDS.get(each, "unknown") for each in (bounded, sensitivity_bounded))
            rows.append((name, value, error, law_word, sensitivity, sample_word))
            columns = {"loss": grid, "measure": name, "influence": curve, "sensitivity": sensitivities[name]}
            curves.append(pd.DataFrame(columns))
        headings = ["measure", "influence", "numerical error", "under the law", "sensitivity", "in the sample"]
        summary, both = pd.DataFrame(rows, columns=headings), pd.concat(curves, ignore_index=True)
        findings.notes += _sentences(summary, at, described)
        findings.tables += [
            Table("influence", f"Influence of a loss of {at:.4g}", summary, "terminal"),
            Table("influence_curves", "Influence functions and sensitivity curves", both, "file"),
        ]
        under_law = f"Under {described}. A small share e of losses at y moves the measure by e times the curve."
        in_sample = f"The whole procedure, refitted with one more loss as the newest of {len(losses) + 1:,}."
        findings.figures += [
            _figure(both, "influence", "Influence function of each measure", at, under_law),
            _figure(both, "sensitivity", "Sensitivity curve of each estimate", at, in_sample),
        ]
        return findings


def _law(context: Context) -> tuple[LossDistribution, str]:
    """The law to differentiate at, with a density at the run's level, and its description."""
    law, described = context.estimate.distribution, "the fitted law"
    if context.dataset.truth is not None and context.procedure.horizon.periods == 1:
        law, described = context.dataset.truth, "the true law"
    if isinstance(law, Empirical) and not len(law.steps()[0]):
        law = Empirical(law.values)
    levels = law.steps()[1]
    if not len(levels) or levels[-1] < context.procedure.levels[0] - 1e-12:
        return law, described
    smoothed = Smoothed(law)
    return smoothed, f"{described} (its steps smoothed with a bandwidth of {smoothed.bandwidth:.2g} in normal scores)"


def _sensitivity(
    context: Context, grid: Array, findings: Findings
) -> tuple[dict[str, Array], dict[str, list[LimitBehaviour]]]:
    """Each measure's sensitivity curve on the grid, and what it does far out. Failed fits go into `findings`."""
    sample, procedure = context.sample, context.procedure
    size = len(sample)
    # The place matters to a model of time: the newest loss drives a volatility, but may fall in no whole block.
    far = [
        _with_one_more(sample, far_points(sample.losses, side), place)
        for side in (1, -1)
        for place in (size, size // 2)
    ]
    risks = context.risks([_with_one_more(sample, grid, size), *far], "Influence")
    near, *distant = risks
    findings.metrics["failed_fits"] = sum(len(each.failures) for each in risks)
    findings.warnings += near.joined(risks).warnings("samples with one more loss")
    curves, behaviours = {}, {}
    for name, value in procedure.measure(context.estimate.distribution).items():
        finite, scale = math.isfinite(value), spread_of(sample.losses)
        curves[name] = (size + 1) * (near.values[name] - (value if finite else math.nan))
        behaviours[name] = [
            limit_behaviour(procedure.measures[name], each.values[name], scale) for each in distant if finite
        ]
    return curves, behaviours


def _with_one_more(sample: Sample, points: Array, place: int) -> Generated:
    """For each of `points`, the sample with that loss inserted at the position `place`. The dates gain a day."""
    dates = None if sample.dates is None else np.append(sample.dates, sample.dates[-1] + np.timedelta64(1, "D"))
    longer = replace(sample, losses=np.append(sample.losses, sample.losses[-1]), dates=dates)
    return Generated(longer, lambda index: np.insert(sample.losses, place, points[index]), range(len(points)))


def _bounded(behaviours: list[LimitBehaviour]) -> float:
    """The metric of boundedness: 0 if any experiment diverges, 1 if all stay, and else NaN."""
    if "grows without bound" in behaviours or "becomes infinite" in behaviours:
        return 0.0
    return 1.0 if set(behaviours) == {"stays"} else math.nan


def _error_scale(value: float, curve: Array) -> float:
    """What an error is compared with: the value itself, unless the curve is close to zero there."""
    return max(abs(value), 0.01 * float(np.abs(curve[np.isfinite(curve)]).max(initial=0)))


def _accuracy_warnings(name: str, value: float, error: float, curve: Array) -> list[str]:
    if math.isnan(value):
        return [f"The measure {name} is not finite under this law or next to it, so it has no influence function."]
    if error <= WARNING_ERROR * _error_scale(value, curve):
        return []
    return [
        f"The influence on {name} did not settle: {value:.4g} is off by {error:.2g} or more. The loss lies at a jump "
        "of the curve, or too far out for a measure that weighs the far tail without limit. Try another study.at."
    ]


def _sentences(summary: pd.DataFrame, at: float, described: str) -> list[str]:
    def verdicts(column: str) -> str:
        groups = summary.groupby(column)["measure"]
        return "; ".join(f"{word} for {', '.join(names)}" for word, names in groups)

    known = summary.dropna(subset="influence")
    sizes = ", ".join(
        f"{value:.4g} on {name}" for name, value in zip(known["measure"], known["influence"], strict=True)
    )
    first = [f"Under {described}, a loss of {at:.4g} has an influence of {sizes}."] if sizes else []
    return [
        *first,
        f"The influence function is {verdicts('under the law')}.",
        f"Through the whole procedure, the effect of one more loss is {verdicts('in the sample')}.",
    ]


def _figure(curves: pd.DataFrame, column: str, title: str, at: float, caption: str) -> Figure:
    layers: list[Layer] = [
        Line(rows["loss"], rows[column].where(np.isfinite(rows[column])), str(name), color)
        for color, (name, rows) in enumerate(curves.groupby("measure", sort=False))
    ]
    return Figure(column, title, "added loss y", column, [*layers, Rule(x=at, label="reported loss")], caption)
