"""Reads the measures from the forecast law."""

import math
from dataclasses import replace

import pandas as pd

from tailexp import registry
from tailexp.answer import ENDS, annual_metric, estimate_and_ends, money_metric
from tailexp.contracts.context import Context, Setup
from tailexp.contracts.findings import Findings, Table
from tailexp.contracts.plugins import Interval, attempt
from tailexp.contracts.sample import Dataset
from tailexp.errors import TailexpError, require
from tailexp.presentation.formatting import format_quantity
from tailexp.stages import beyond, money, monte_carlo, total_loss
from tailexp.stages.answer import blank_reading, units_of, yearly_rate


def fitted(setup: Setup, dataset: Dataset) -> Context:
    """The estimate on all the data, with the horizon rule settled and the measures prepared."""
    procedure = setup.procedure
    if procedure.horizon.for_sample(dataset.sample).is_compound:
        require(
            not (procedure.volatility or procedure.estimator.follows_losses),
            "A year of claims adds up a random number of independent ones, and a volatility model needs a fixed "
            "number. "
            "Use volatility=none with an estimator such as gpd, or horizon_rule=paths.",
        )
        require(
            not setup.backtest,
            "A total of a random number of claims cannot be backtested: each year is one observation. Set "
            "backtest=none, or test single claims with horizon=1 horizon_rule=null.",
        )
    estimate = setup.procedure.fit(dataset.sample)
    setup = replace(setup, procedure=setup.procedure.settled(estimate), dataset=dataset)
    measures = {name: plugin.prepare(setup) for name, plugin in setup.procedure.measures.items()}
    return money.with_measures(Context(setup, dataset, estimate), measures)


def measure(context: Context) -> Findings:
    priced, cut_off = total_loss.limited(context)
    procedure, distribution, ceilings = priced.procedure, context.estimate.distribution, total_loss.ceilings(context)

    def at_most(name: str, value: float) -> float:
        rounding_error = name in ceilings and abs(value) < 1e-13 * ceilings[name]  # as in 100% less 100%
        return 0.0 if rounding_error else min(value, ceilings.get(name, math.inf))

    values = {name: at_most(name, value) for name, value in procedure.measure(distribution).items()}
    frame = pd.DataFrame({"measure": list(values), "estimate": list(values.values())})
    findings = Findings(dict(values), warnings=[*cut_off, *_doubts(context, values)])
    for plugin in context.procedure.measures.values():
        findings.extend(plugin.explain(distribution, procedure.level))
    if interval := context.setup.interval:
        found, remarks = _bounds(interval, priced)
        bounds = {name: (at_most(name, low), at_most(name, high)) for name, (low, high) in found.items()}
        frame[[f"{100 * interval.confidence:g}% from", "to"]] = [bounds[name] for name in values]
        for name, (low, high) in bounds.items():
            findings.metrics |= {f"{name}_low": low, f"{name}_high": high}
        findings.extend(remarks)
        if lacking := [name for name, ends in bounds.items() if math.isnan(ends[0]) or math.isnan(ends[1])]:
            findings.warnings.append(f"This method gives no interval for {', '.join(lacking)}. Try another.")
    for name, plugin in context.procedure.measures.items():
        numbers = estimate_and_ends(findings.metrics, name)
        if plugin.adds_up and (rate := yearly_rate(context)):
            annual, costs = annual_metric(name), estimate_and_ends(findings.metrics, money_metric(name))
            for key, each in ((annual, numbers), (money_metric(annual), costs)):
                findings.metrics |= {key + end: rate * value for end, value in zip(ENDS, each, strict=False)}
        findings.extend(plugin.report(context, name, numbers))
    if context.setup.monte_carlo:
        simulated = monte_carlo.simulate(priced)
        frame[["Monte Carlo", "its error"]] = list(simulated.values())
        for name, (value, error) in simulated.items():
            findings.metrics |= {f"{name}_mc": value, f"{name}_mc_se": error}
        apart = [name for name, (value, error) in simulated.items() if not abs(value - values[name]) <= 4 * error]
        verdict = f"does not confirm {', '.join(apart)}" if apart else "confirms every estimate"
        findings.notes.append(f"Monte Carlo with {context.setup.monte_carlo:,} draws {verdict} to within four errors.")
    if true_values := truth(context).metrics:
        frame["truth"] = [true_values[name] for name in values]
    # Otherwise the answer has said it all.
    adds_more = true_values or context.setup.monte_carlo or _beside_own_forecasts(context)
    table = Table("risk", "Estimates", frame, "terminal" if adds_more else "report", shown=_readable(frame, context))
    findings.tables.insert(0, table)
    return findings


def _beside_own_forecasts(context: Context) -> bool:
    """Forecasts made elsewhere lead the answer, and hold no interval and no measure but VaR and ES."""
    setup = context.setup
    asked = setup.interval or context.procedure.measures.keys() - {"var", "es"}
    return bool(setup.backtest and not setup.backtest.uses_model and asked)


def _readable(frame: pd.DataFrame, context: Context) -> pd.DataFrame:
    """Each row under its measure's name and level, and in its units."""
    units, styles = units_of(context), {}
    for name in context.procedure.measures:
        reading = blank_reading(context.procedure, name)
        styles[name] = reading.title, units.loss if reading.is_amount else format_quantity
        styles[money_metric(name)] = f"{reading.title} in money", units.money
    rows = [[styles[name][0], *map(styles[name][1], numbers)] for name, *numbers in frame.itertuples(index=False)]
    return pd.DataFrame(rows, columns=frame.columns)


def _bounds(interval: Interval, context: Context) -> tuple[dict[str, tuple[float, float]], Findings]:
    if obstacle := interval.obstacle(context):
        others = {name: attempt(registry.create, "interval", name) for name in sorted(registry.offered("interval"))}
        usable = [name for name, other in others.items() if isinstance(other, Interval) and not other.obstacle(context)]
        raise TailexpError(f"{obstacle} With this fit, use interval={' or '.join(usable) or 'none'}.")
    return interval.bounds(context)


def truth(context: Context) -> Findings:
    """The measures under the true law of a simulated source, which is known for one period only.

    Its tail index too, as the parameter by which the fit estimates it.
    """
    law, procedure = context.dataset.truth, money.with_money(context).procedure
    if law is None or procedure.horizon.periods > 1:
        return Findings()
    index, fitted = law.tail_indices[1], context.estimate.fit.parameters
    tail = {"tail_index": index, "xi": 1 / index} if math.isfinite(index) else {}
    return Findings({name: value for name, value in tail.items() if name in fitted} | procedure.measure(law))


def _doubts(context: Context, values: dict[str, float]) -> list[str]:
    procedure, warnings, chances = context.procedure, [], dict[float, str]()
    for name, plugin in procedure.measures.items():
        level, title = procedure.level_of(name), blank_reading(procedure, name).title
        if level < 0.5:
            key = "level" if level == procedure.level else f"measure.{name}.level"
            warnings.append(
                f"The confidence level {level:g} is below one half. If a tail probability is meant, "
                f"write {key}={1 - level:g}."
            )
        start = plugin.reads_from(level)
        caution = None if start is None else context.estimate.distribution.caution(start)
        if caution:
            warnings.append(caution)
        elif start is not None or plugin.is_probability:
            chances.setdefault(values[name] if start is None else 1 - start, title)
        if math.isinf(values[name]):
            warnings.append(
                f"The {title} is infinite: the fitted tail is too heavy for it to exist. A quantile still does."
            )
        elif math.isnan(values[name]):
            warnings.append(f"The {title} is not defined for the fitted law. Try another measure or estimator.")
        elif plugin.is_amount and not plugin.is_quantile:
            warnings += _extrapolated(context, name, values[name])
    return warnings + [text for chance, title in chances.items() for text in beyond.doubts(context, title, chance)]


def _extrapolated(context: Context, name: str, value: float) -> list[str]:
    """Just above a tail index of 1 a mean of the tail is finite, yet comes from far beyond any loss seen."""
    procedure, losses = context.procedure, context.sample.losses
    index, largest = context.estimate.distribution.tail_indices[1], float(losses.max())
    plain = procedure.volatility is None and procedure.horizon.periods == 1
    if not (plain and index < 2 and value > largest > 0 and len(losses) * (1 - procedure.level_of(name)) >= 5):
        return []
    return [
        f"The {blank_reading(procedure, name).title} exceeds the largest loss ({units_of(context).loss(largest)}): "
        f"with a tail index of {index:.2f} it rests on the fitted law far beyond the data. Compare another estimator, "
        "or read a quantile such as ms."
    ]
