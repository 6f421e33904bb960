"""Puts a run's numbers into its reader's terms."""

import math
from dataclasses import replace

import numpy as np

from tailexp.answer import Answer, Reading, Units, annual_metric, estimate_and_ends, money_metric
from tailexp.computation.procedure import Procedure
from tailexp.contracts.context import Context
from tailexp.contracts.forecasts import Forecasts
from tailexp.contracts.plugins import Pinned
from tailexp.presentation.formatting import format_value
from tailexp.presentation.wording import counted
from tailexp.result import Result
from tailexp.stages import money


def units_of(context: Context) -> Units:
    sample, setup = context.sample, context.setup
    shares = (sample.unit != "amount" or setup.position is not None) and money.within_the_whole(sample)
    long, short = money.long_and_short(context.dataset)
    return Units(sample.multiplier, shares, sample.unit == "log", setup.position, setup.currency, long, short)


def blank_reading(procedure: Procedure, name: str) -> Reading:
    """The measure's name and level, without numbers."""
    measure = procedure.measures[name]
    # A plugin's own option `level` is its to interpret, so no level is claimed for it.
    own_option = hasattr(measure, "level") and not isinstance(measure, Pinned)
    level = procedure.level_of(name) if measure.uses_level and not own_option else None
    return Reading(
        name, measure.display_name or name, level, (), is_amount=measure.is_amount, has_horizon=measure.has_horizon
    )


def yearly_rate(context: Context) -> float | None:
    """What turns a mean for one loss into that of a year, if anything does."""
    procedure = context.procedure
    is_any_loss = procedure.horizon.periods == 1 and not (procedure.volatility or procedure.estimator.follows_losses)
    return context.sample.per_year if is_any_loss else None


def of_model(context: Context, result: Result, window: int | None = None) -> Answer:
    """From the metrics of `forecast/`, made from the last `window` losses; without a window, from those of `risk/`."""
    source, procedure, period = "risk" if window is None else "forecast", context.procedure, context.dataset.period
    config, metrics = result.config, result.metrics

    def numbers(name: str) -> tuple[float, ...]:
        return estimate_and_ends(metrics, f"{source}/{name}")

    readings = [
        replace(blank_reading(procedure, name), values=numbers(name), money=numbers(money_metric(name)))
        for name in procedure.measures
    ]
    for reading in readings[::-1]:
        if context.sample.per_year != 1 and (annual := numbers(annual_metric(reading.measure))):
            key, name = annual_metric(reading.measure), f"yearly {reading.name}"
            yearly = Reading(key, name, None, annual, numbers(money_metric(key)), has_horizon=False)
            readings.insert(readings.index(reading), yearly)
    model = procedure.estimator.display_name or f"the estimator {config['estimator']['name']}"
    if procedure.volatility:
        model += f" with {procedure.volatility.display_name or config['volatility']['name']} volatility"
    if procedure.dependence:
        model += f" for each position, joined by {procedure.dependence.display_name or config['dependence']['name']}"
    count = len(context.sample)
    fitted = counted(window or count, "observation" if period == "period" else period)
    how = f"by {model}, from {'the last ' if (window or count) < count else ''}{fitted}"
    how += "" if window is None else ", as in the backtest"
    if procedure.horizon.periods > 1:
        how += f"; it is extended over the horizon by {procedure.horizon.rule_in_words(procedure.volatility)}"
    return _answer(
        context,
        readings,
        source,
        f"This is {'the estimate' if window is None else 'the next forecast'} {how}.",
        window or count,
    )


def of_record(context: Context, record: Forecasts) -> Answer:
    """The last of forecasts that were made elsewhere. The run's estimator had no part in them."""
    row = int(np.flatnonzero(np.isfinite(record.var))[-1])
    tail = record.at_es_level or record
    es = record.others.get("es") if tail.es is None else tail.es

    def reading(measure: str, name: str, level: float, value: float) -> Reading:
        cost = (float(units_of(context).cost(value)),) if context.setup.position else ()
        return Reading(measure, name, level, (float(value),), cost)

    readings = [reading("var", "VaR", record.level, record.var[row])]
    if es is not None and not math.isnan(es[row]):
        readings.append(
            reading("es", "ES", context.procedure.level_of("es") if tail.es is None else tail.level, es[row])
        )
    day = format_value(record.days[row]) if record.days.dtype.kind == "M" else f"row {record.days[row]:,}"
    return _answer(context, readings, "backtest", f"This is the last forecast that was tested, made for {day}.")


def _answer(context: Context, readings: list[Reading], source: str, basis: str, fitted_to: int | None = None) -> Answer:
    dataset, sample, interval, units = context.dataset, context.sample, context.setup.interval, units_of(context)
    horizon = context.procedure.horizon
    as_of = f"observation {len(sample):,}" if sample.dates is None else format_value(sample.dates[-1])
    if units.shares and units.logs:
        basis += " Percentages are log returns."
    return Answer(
        subject=dataset.subject,
        as_of=as_of,
        horizon=1 if horizon.year else horizon.periods,
        period="year" if horizon.year else dataset.period,
        units=units,
        readings=tuple(readings),
        source=source,
        basis=basis,
        fitted_to=fitted_to,
        confidence=interval.confidence if interval else None,
    )
