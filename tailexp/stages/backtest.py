"""Has the backtest make its record of forecasts, and judges it."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from tailexp.contracts.context import Context
from tailexp.contracts.figures import Figure, Layer, Line, Points
from tailexp.contracts.findings import Findings
from tailexp.contracts.forecasts import Forecasts
from tailexp.contracts.plugins import Backtest
from tailexp.errors import TailexpError, require
from tailexp.judgement import battery, gaps
from tailexp.judgement.decision import Rule
from tailexp.judgement.verdict import Judgement
from tailexp.presentation.formatting import format_level
from tailexp.presentation.wording import joined, without_numbers
from tailexp.stages import backtest_tables
from tailexp.stages.answer import units_of

# Up to these shares of the days, a lacking forecast and a fit's warning are routine.
FEW_LACKING, FEW_CAUTIONED = 0.05, 0.25


def run(backtest: Backtest, context: Context) -> tuple[Forecasts, Judgement, Findings]:
    findings, rng = Findings(), context.sample.rng
    tests, rule = battery.load(backtest.tests, findings.warnings), Rule.of(backtest.tests, backtest.significance)
    record = _record(backtest, context, rule.needs.union(*(test.needs for test in tests.values())))
    findings.extend(_doubts(record))
    for name, test in tests.items() if backtest.tests is not None else ():
        if lacking := battery.lacking(test, record):
            own = set(lacking) <= {"es", "tail_depth"}
            column = "backtest.es_var_column" if "es" in record.others else "backtest.es_column"
            mend = f"Give {column}" if own else "Backtest a model (backtest=rolling)"
            raise TailexpError(f"The test {name} needs more than these forecasts hold. {mend}, or leave the test out.")
    judgement, valid = rule.judge(record, rng), record.valid()
    violations = int(valid.violations.sum())
    findings.metrics |= {
        "passes": math.nan if judgement.passes is None else judgement.passes,
        "n": len(valid),
        "violations": violations,
        "rate": violations / len(valid),
        "failed_fits": len(record.failures),
    }
    findings.notes += [record.description] if record.description else []
    if record.at_es_level:
        findings.notes.append(f"ES and the depth of violations are tested at level {record.at_es_level.level:g}.")
    findings.extend(backtest_tables.of_tests(battery.run(tests, record, rng, findings.warnings), tests, backtest))
    if backtest.tests is not None and not judgement.faults:
        judgement = _beside_named_tests(judgement, findings.tables[0].frame)
    findings.tables += backtest_tables.of_forecasts(record, units_of(context))
    findings.figures.append(_figure(record, context))
    return record, judgement, findings


def _beside_named_tests(judgement: Judgement, rows: pd.DataFrame) -> Judgement:
    """A user who names a test looks to it, so the verdict says where it differs."""
    rejecting = rows.loc[rows["verdict"] == "rejected", "test"].tolist()
    if not rejecting:
        return judgement
    remark = (
        f"Of the tests that you named, {joined(rejecting)} would reject the model by itself. The verdict is "
        "decided by fewer tests, which share backtest.significance."
    )
    return replace(judgement, remarks=(*judgement.remarks, remark))


def _record(backtest: Backtest, context: Context, needs: frozenset[str]) -> Forecasts:
    """The record at the level of VaR, and within it that at the level of ES, if the two differ."""
    procedure = context.procedure

    def at(level: float) -> Forecasts:
        own = procedure
        if level != procedure.level:  # The other measures stay at the levels that they have.
            pinned = {name: each.pinned_at(procedure.level_of(name)) for name, each in procedure.measures.items()}
            own = replace(procedure, level=level, measures=pinned)
        return backtest.forecast(replace(context, setup=replace(context.setup, procedure=own)), needs)

    record = at(procedure.level_of("var"))
    tail, es_level = record.at_es_level, procedure.level_of("es") if "es" in procedure.measures else record.level
    if tail is None and record.es is not None and es_level != record.level:  # This backtest makes one level at a time.
        tail = at(es_level)
    period, periods = context.dataset.step, procedure.horizon.periods
    period = period if periods == 1 else f"{periods:,}-{period} period"
    return replace(record, period=period, at_es_level=tail and replace(tail, period=period))


def _doubts(record: Forecasts) -> Findings:
    findings, days, tail = Findings(), f"{len(record):,} {record.period}s", record.at_es_level or record

    def add(count: int, text: str, routine_share: float = FEW_LACKING) -> None:
        if count:
            rare = count <= routine_share * len(record)
            (findings.routine if rare else findings.warnings).append(f"On {count:,} of {days} {text}")

    if record.failures:
        cause = Counter(record.failures.values()).most_common(1)[0][0]
        require(len(record.failures) < len(record), f"The backtest has no forecast at all. {cause}")
        text = f"there is no forecast; forecasts.csv gives each cause. The commonest: {cause}"
        whole, inner = gaps.filled(record), gaps.inner_gaps(record)
        if hidden := int(whole.violations[inner].sum()):
            text += (
                f" On {hidden:,} of them the loss broke the forecast next to it, so the single tests flatter the model."
            )
        add(len(record.failures), text, 0 if hidden else FEW_LACKING)
    findings.warnings += record.warnings
    unpaired = int((gaps.missing(tail) & ~gaps.missing(record)).sum())
    add(unpaired, "the VaR at the level of ES is missing, so the single tests of ES leave them out.")
    if tail.es is not None:
        known = ~gaps.missing(tail)
        add(int(np.isnan(tail.es[known]).sum()), "ES is missing. The VaR of those days is tested all the same.")
        add(int(np.isinf(tail.es[known]).sum()), "ES is infinite: the fitted tail has no mean.")
    if record.cautions:
        kinds = Counter(map(without_numbers, record.cautions.values()))
        example = max(record.cautions.values(), key=lambda text: kinds[without_numbers(text)])
        most = "" if len(set(record.cautions.values())) == 1 else " (forecasts.csv has each), such as"
        add(len(record.cautions), f"the fit gave a warning{most}: {example}", FEW_CAUTIONED)
    return findings


def _figure(record: Forecasts, context: Context) -> Figure:
    days, broken, tail = record.days, record.violations, record.at_es_level or record
    units = units_of(context)
    scaled = units.on_axis
    var_name = f"{format_level(record.level)} VaR"
    layers: list[Layer] = [
        Line(days, scaled(record.losses), "loss", "data"),
        Line(days, scaled(record.var), var_name, 0),
    ]
    # Near a tail index of 1, ES shoots up and would flatten the rest.
    ceiling = 3 * max(np.nanmax(np.abs(record.var)), np.abs(record.losses).max())
    if tail.es is not None and (tail.es <= ceiling).any():
        es = scaled(np.where(tail.es <= ceiling, tail.es, np.nan))
        layers.insert(1, Line(days, es, f"{format_level(tail.level)} ES", 1, "dashed"))
    layers.append(Points(days[broken], scaled(record.losses[broken]), "violation", "alert"))
    if (lacking := gaps.inner_gaps(record)).any():
        rows = np.flatnonzero(lacking) + len(record) - len(lacking)
        layers.append(Points(days[rows], scaled(record.losses[rows]), "no forecast", 2))
    return Figure(
        "backtest",
        f"Losses against the {var_name} forecast",
        "" if days.dtype.kind == "M" else context.dataset.step,
        units.axis_label("loss"),
        layers,
        caption="A violation is a loss above its VaR. Under a right model they come at the stated rate, not in runs.",
        wide=True,
    )
