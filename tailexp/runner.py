"""One run: source, losses, estimator, measures, then whatever re-runs that procedure."""

from dataclasses import replace
from typing import Any

from tailexp.computation.portfolio import book_of
from tailexp.config.targets import OBJECT, plugin_nodes
from tailexp.contracts.context import Setup
from tailexp.contracts.findings import Findings
from tailexp.judgement import remedies
from tailexp.presentation.wording import joined
from tailexp.result import Result, timed
from tailexp.stages import (
    answer,
    backtest,
    counts,
    data,
    dependence,
    fit,
    forecast,
    horizon,
    money,
    risk,
    volatility,
    warnings,
)
from tailexp.storage.provenance import run_name


def compute(setup: Setup, result: Result) -> None:
    """Fill the result, stage by stage. Nothing here touches the output folder or MLflow."""
    try:
        _stages(setup, result)
    finally:  # A run that fails keeps what it had found.
        found = [*result.opening, *(each.in_words() for each in (result.answer, result.verdict) if each)]
        result.summary = [*found, result.finding] if result.finding else found
        result.set_warnings(*warnings.ordered(result))


def _stages(setup: Setup, result: Result) -> None:
    groups = ("volatility", "estimator", "dependence", "backtest", "study")
    names = {group: result.config.get(group, {}).get("name") for group in groups}
    with timed(result, "data"):
        dataset = setup.load(setup.seed)
        result.name, result.data = run_name(result.config, dataset.label), data.identify(dataset)
        result.title = f"Tail risk of {dataset.subject}"
        result.add("data", "Data", data.describe(dataset))
        result.add("origin", "Origin", Findings(routine=_objects(result.config)))
        if setup.study and setup.study.needs_book:
            book_of(dataset.sample, f"study={names['study']}", "study=none")

    with timed(result, "fit"):
        context, basis = risk.fitted(setup, dataset), " to all the data" if setup.backtest else ""
        result.law = context.estimate.distribution
        result.add("volatility", f"Volatility fit{basis}: {names['volatility']}", volatility.describe(context))
        result.add("fit", f"Fit{basis}: {names['estimator']}", fit.describe(context))
        result.add("dependence", f"Dependence fit{basis}: {names['dependence']}", dependence.describe(context))

    with timed(result, "risk"):
        result.add("setting", "Setting", Findings(warnings=[*money.doubts(context), *horizon.doubts(context)]))
        result.add("horizon", "The number of losses", counts.describe(context))
        result.add("risk", _risk_title(setup), risk.measure(context))
        result.add("truth", "Truth", risk.truth(context))
        result.answer = answer.of_model(context, result)

    if setup.backtest:
        with timed(result, "backtest"):
            record, verdict, findings = backtest.run(setup.backtest, context)
            context = replace(context, forecasts=record)
            result.add("backtest", f"Backtest: {names['backtest']}", findings)
            remedy = remedies.suggest(verdict.faults, context, result) if verdict.faults else None
            result.verdict, result.lead = replace(verdict, remedy=remedy), findings.figures[0].name
        with timed(result, "forecast"):
            forecast.lead_with_the_tested(context, result)

    if setup.study:
        with timed(result, "study"):
            findings = setup.study.run(context)
            result.add("study", f"Study: {names['study']}", findings)
            result.finding = next(iter(findings.notes), "")


def _risk_title(setup: Setup) -> str:
    if setup.backtest is None:
        return "Risk"
    return "Risk from the fit to all the data" if setup.backtest.uses_model else "For comparison: risk from that fit"


def _objects(config: dict[str, Any]) -> list[str]:
    passed = [f"{group}={node['name']}" for group, _, node in plugin_nodes(config) if OBJECT in node]
    cause = f"{joined(passed)} came from Python" if passed else ""
    return [f"This run cannot be repeated from its config alone: {cause}."] if passed else []
