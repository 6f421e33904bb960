"""What one more loss does to each measure, in the sample and under the law."""

import math

import numpy as np
import pandas as pd

from tailexp import (
    Array,
    Context,
    Empirical,
    Figure,
    Findings,
    Layer,
    Line,
    LossDistribution,
    Rule,
    Scaled,
    Study,
    Table,
    require,
)
from tailexp_builtin.common.limits import MOST_REPEATS, require_at_most
from tailexp_builtin.common.simulation.outliers import LimitBehaviour
from tailexp_builtin.common.simulation.repeats import spread_of
from tailexp_builtin.common.simulation.setting import next_period, tail_level
from tailexp_builtin.common.simulation.wording import span_in_words
from tailexp_builtin.studies.influence.function import InfluenceFunction
from tailexp_builtin.studies.influence.horizon import Totals, root_factor, stretched
from tailexp_builtin.studies.influence.laws import Smoothed
from tailexp_builtin.studies.influence.sensitivity import sensitivity_curves
from tailexp_builtin.studies.influence.sentences import sentences

# An influence with a larger relative error gives a warning; beyond the second, it is reported as NaN.
WARNING_ERROR = 1e-4
LARGEST_ERROR = 0.01
BOUNDED_IN_WORDS = {1.0: "bounded", 0.0: "unbounded"}


class Influence(Study):
    r"""The measure's influence function under the law (Hampel, 1974), and the whole procedure's sensitivity curve.

    .. math:: IF(y) = \frac{d}{d\varepsilon} T((1 - \varepsilon) F + \varepsilon \delta_y) \Big|_{\varepsilon = 0},
        \qquad SC(y) = (n + 1) (T_{n+1}(x_1, \dots, x_n, y) - T_n(x_1, \dots, x_n))

    Here :math:`T` is the measure, :math:`\delta_y` a point mass at the loss :math:`y`, and :math:`T_n` the estimate
    from the losses :math:`x_1, \dots, x_n`. :math:`F` is the law of one period's loss: the true one of simulated data,
    and otherwise the fitted one of the next period. :math:`T` extends it over the horizon, and smooths the result if
    that is a step function at the level. The curves differ where the estimator has a say: VaR's influence function is
    bounded, but a normal fit's sensitivity curve is not.

    At the loss `at` it reports `<measure>_influence`, its numerical or simulation error `<measure>_influence_error`,
    and `<measure>_sensitivity`. `<measure>_bounded` and `<measure>_sensitivity_bounded` are 1 if the curve is bounded
    for both losses and gains, 0 if not, and NaN if failed fits or an infinite measure leave it open.

    Parameters
    ----------
    at : float or None, default None
        The loss whose influence is reported, in the data's units and for one period. None is the largest in the
        data; under a volatility model, the largest shock at the next period's volatility.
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
        factor = root_factor(context)
        one_period, described = next_period(context), "the fitted law"
        if context.dataset.truth is not None and factor is not None:
            one_period, described = context.dataset.truth, "the true law"
        totals = Totals(context) if factor is None else None
        laws = [
            _with_density(law, context) for law in (totals.laws if totals else [stretched(one_period, factor or 1)])
        ]
        described += _over_horizon(context, totals) + laws[0][1]
        at, origin = _worst_loss(context) if self.at is None else (self.at, "")
        # The curves reach three quarters of the way into the tail's probability, even where the data stop short.
        deep_quantile = float(one_period.quantile((3 + tail_level(procedure)) / 4))
        low, high = min(losses.min(), at), max(losses.max(), at, deep_quantile)
        margin = (high - low) or spread_of(losses)
        grid = np.union1d(np.linspace(low - 0.05 * margin, high + 0.25 * margin, self.points), [at])
        findings = Findings({"at": at})
        sensitivities, sample_behaviours = sensitivity_curves(context, grid, findings)
        functions = {
            name: [InfluenceFunction(measure, law, procedure.level_of(name)) for law, _ in laws]
            for name, measure in procedure.measures.items()
        }
        simulated = totals.influences(functions, grid, at) if totals else {}
        rows, curves = [], []
        for name, (function, *_) in functions.items():
            if factor is None:
                curve, error = simulated[name]
                value = float(curve[grid == at][0])
            else:
                curve, (value, error) = function.curve(factor * grid), function.at(factor * at)
            bounded, sensitivity_bounded = _bounded(function.limit_behaviours()), _bounded(sample_behaviours[name])
            sensitivity = float(sensitivities[name][grid == at][0])
            if factor is not None or math.isnan(value):
                findings.warnings += _accuracy_warnings(name, value, error, curve)
                value = math.nan if error > LARGEST_ERROR * _error_scale(value, curve) else value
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
        findings.notes += sentences(context, summary, context.in_words(at) + origin, described, totals is not None)
        if factor is not None and self.at is None:
            findings.warnings += _short_of_the_tail(context, one_period, at)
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


def _worst_loss(context: Context) -> tuple[float, str]:
    """The default loss, and what it is if it is not simply the largest.

    A crash in calm times may be smaller than a usual loss in wild ones, so it is taken to the next period's volatility.
    """
    estimate, size = context.estimate, len(context.sample)
    if estimate.volatility is not None:
        loss = estimate.volatility.mean + estimate.sigma * float(estimate.fitted.losses.max())
        return loss, ", which is the largest shock at the next period's volatility"
    if context.procedure.estimator.follows_losses:
        loss = float(estimate.fit.distribution.upper_quantile(0.5 / size))
        return loss, f", which is as rare as the largest of {size:,}"
    return float(context.sample.losses.max()), ""


def _over_horizon(context: Context, totals: Totals | None) -> str:
    procedure = context.procedure
    if procedure.horizon.periods == 1:
        return ""
    independent = totals and not procedure.volatility and procedure.estimator.follows_losses
    span = "over a year" if procedure.horizon.year else span_in_words(context)
    return f" {span}{', taken as independent' if independent else ''}"


def _with_density(law: LossDistribution, context: Context) -> tuple[LossDistribution, str]:
    """The law with a density at the run's level, and a remark if that took smoothing."""
    base = law.base if isinstance(law, Scaled) else law
    if isinstance(base, Empirical) and not len(base.steps()[0]):
        law = Scaled(Empirical(base.values), law.loc, law.scale) if isinstance(law, Scaled) else Empirical(base.values)
    levels = law.steps()[1]
    if not len(levels) or levels[-1] < min(context.procedure.levels[0], tail_level(context.procedure)) - 1e-12:
        return law, ""
    smoothed = Smoothed(law)
    return smoothed, f" (its steps smoothed with a bandwidth of {smoothed.bandwidth:.2g} in normal scores)"


def _short_of_the_tail(context: Context, law: LossDistribution, at: float) -> list[str]:
    level = tail_level(context.procedure)
    if at >= (quantile := float(law.quantile(level))):
        return []
    return [
        f"The loss of {context.in_words(at)} lies below one period's {100 * level:.10g}% quantile, "
        f"{context.in_words(quantile)}, so more such losses thin out the tail beyond it. For the influence of a loss "
        f"in that tail, set study.at above {quantile:.4g}."
    ]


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


def _figure(curves: pd.DataFrame, column: str, title: str, at: float, caption: str) -> Figure:
    layers: list[Layer] = [
        Line(rows["loss"], rows[column].where(np.isfinite(rows[column])), str(name), color)
        for color, (name, rows) in enumerate(curves.groupby("measure", sort=False))
    ]
    return Figure(column, title, "added loss y", column, [*layers, Rule(x=at, label="reported loss")], caption)
