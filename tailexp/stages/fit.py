"""Describes the fitted law."""

import math

import numpy as np
import pandas as pd
from scipy import special

from tailexp.contracts.context import Context
from tailexp.contracts.figures import Figure, Layer, Line, Points, Rule
from tailexp.contracts.findings import Findings, Table
from tailexp.presentation.formatting import named_values
from tailexp.stages import members


def describe(context: Context) -> Findings:
    fit = context.estimate.fit
    criteria = fit.criteria(len(context.estimate.fitted))
    errors = {f"{name}_se": error for name, error in fit.errors.items()}
    # The law of an estimator that follows the losses is the next period's alone, and not that of its sample.
    of_sample = not context.procedure.estimator.follows_losses
    # A fit to block maxima or cluster peaks answers in years without any claim on the single losses.
    in_years = not any(measure.has_horizon for measure in context.procedure.measures.values())
    of_peaks = in_years and (fit.parameters.get("block", 1) > 1 or "clusters" in fit.parameters)
    levels = _levels_read(context) if of_sample and not of_peaks else []
    misfits = [
        *(_peaks_for_all(context) if levels else ()),
        *(text for level in levels for text in _misfit(context, level)),
    ]
    findings = Findings({**fit.parameters, **errors, **criteria}, warnings=[*fit.warnings, *misfits[:1]])
    findings.extend(fit.findings)
    findings.warnings += _backtest_of_censored(context)
    if fit.parameters:
        findings.notes.append(f"The fitted law has {named_values(fit.parameters)}.")
        rows = [(name, value, fit.errors.get(name, math.nan)) for name, value in {**fit.parameters, **criteria}.items()]
        frame = pd.DataFrame(rows, columns=["parameter", "estimate", "standard error"])
        findings.tables.append(Table("parameters", "Parameters", frame))
    findings.extend(members.describe(context))
    if context.setup.report and of_sample and not of_peaks:
        findings.figures.insert(0, _tail_figure(context))
    return findings


def _levels_read(context: Context) -> list[float]:
    """Falling. A run of return levels alone says nothing of the run's level."""
    procedure = context.procedure
    own = [
        None if measure.uses_level else measure.reads_from(procedure.level) for measure in procedure.measures.values()
    ]
    levels = [level for level in own if level is not None and 0 < level < 1]
    return sorted(levels if len(levels) == len(own) else procedure.levels, reverse=True)


def _misfit(context: Context, level: float) -> list[str]:
    """A fit that contradicts its own sample at the level asked for must not pass in silence."""
    losses = context.estimate.fitted.losses
    quantile = context.estimate.fit.distribution.quantile(level)
    if quantile >= (context.estimate.fit.limit or math.inf):  # Censored losses may lie on either side of it.
        return []
    above, reached, count = int((losses > quantile).sum()), int((losses >= quantile).sum()), len(losses)
    too_many = special.bdtrc(above - 1, count, 1 - level) if above else 1.0
    if min(too_many, special.bdtr(reached, count, 1 - level)) >= 0.0005:
        return []
    other = "model of dependence, or another estimator" if context.procedure.dependence else "estimator"
    return [
        f"The fitted law misses its own sample: {above:,} of {count:,} values lie above its {level:g} quantile, "
        f"where {count * (1 - level):,.1f} are expected. Try another {other}."
    ]


def _peaks_for_all(context: Context) -> list[str]:
    """A declustered tail gives every exceedance the law of a cluster's peak, though most may be far smaller."""
    fit, losses = context.estimate.fit, context.estimate.fitted.losses
    if "clusters" not in fit.parameters or not (count := fit.parameters.get("exceedances")):
        return []
    median = float(fit.distribution.upper_quantile(count / 2 / len(losses)))
    share = np.count_nonzero(losses > median) / count
    if share > 0.5 - max(0.1, 1.5 / math.sqrt(fit.parameters["clusters"])):
        return []
    return [
        f"Only {share:.0%} of the exceedances lie above the median of the clusters' peaks, whose law the fit gives "
        "them all. So every figure but a return level in years is too high. For those, leave out estimator.decluster, "
        "and take interval=bootstrap interval.scheme=stationary."
    ]


def _backtest_of_censored(context: Context) -> list[str]:
    limit, backtest = context.estimate.fit.limit, context.setup.backtest
    if not (limit and backtest and backtest.uses_model and math.isclose(context.sample.losses.max(), limit)):
        return []
    return [
        f"The backtest holds forecasts of the claims before the limit against claims cut at {limit:,.10g}, so ES, and "
        "any VaR above the limit, look more cautious than they are. Trust only the tests of a VaR below the limit."
    ]


def _tail_figure(context: Context) -> Figure:
    losses, level = context.estimate.fitted.losses, context.procedure.levels[-1]
    distribution, count = context.estimate.fit.distribution, len(losses)
    share = min(max(0.2, 2 * (1 - level), 20 / count), 0.99)
    top = np.sort(losses)[::-1][: math.ceil(share * count)]
    chances = np.geomspace(share, min(0.3 / count, (1 - level) / 2), 200)
    curve = distribution.upper_quantile(chances)
    # A law far heavier than the data would squeeze the data into a corner.
    shown = (curve <= top[0] + 2 * (top[0] - top[-1])) | (chances >= 1 - level)
    limit = context.estimate.fit.limit or math.inf
    known = (top < limit) & ~np.isclose(top, limit, rtol=1e-9, atol=0)
    left_out = "" if known.all() else " Those that reach the limit are not drawn."
    layers: list[Layer] = [
        Points(top[known], (np.flatnonzero(known) + 0.5) / count, "observed", "data"),
        Line(curve[shown], chances[shown], "fitted", 0),
    ]
    if any(measure.uses_level for measure in context.procedure.measures.values()):
        layers.append(Rule(x=float(distribution.quantile(level)), label=f"{level:g} quantile", color="alert"))
    filtered = "loss at the next volatilities" if context.procedure.dependence else "standardised loss"
    return Figure(
        "tail",
        "The fitted tail",
        "loss" if context.estimate.fitted is context.sample else filtered,
        "chance of a larger loss",
        layers,
        caption=f"Points to the right of the curve are losses larger than the model expects.{left_out}",
        log_x=bool(min(top[-1], curve[0]) > 0 and top[0] > 20 * top[-1]),
        log_y=True,
    )
