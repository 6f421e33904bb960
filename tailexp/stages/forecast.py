"""The next period's forecast, by the procedure that the backtest tested."""

import math
from dataclasses import replace

from tailexp.answer import ENDS
from tailexp.contracts.context import Context
from tailexp.contracts.findings import Findings
from tailexp.contracts.plugins import attempt
from tailexp.contracts.sample import Sample
from tailexp.errors import TailexpError
from tailexp.result import Result
from tailexp.stages import answer, dependence, fit, money, risk, volatility


def lead_with_the_tested(context: Context, result: Result) -> None:
    """Add `forecast/` to the result of a backtest, and make it the answer."""
    assert context.setup.backtest and context.forecasts  # noqa: PT018
    if not context.setup.backtest.uses_model:
        result.answer = answer.of_record(context, context.forecasts)
        return
    window = context.setup.backtest.next_window(context.sample)
    if window is None:
        untested = answer.of_model(context, result)
        result.answer = replace(
            untested, basis=f"{untested.basis} The backtest judges its own forecasts, not this one."
        )
        return
    if len(window) == len(context.sample):  # That fit has been made.
        names = [f"{name}{end}" for name in money.with_money(context).procedure.measures for end in ENDS]
        findings: Findings | TailexpError = Findings(
            {name: result.metrics[f"risk/{name}"] for name in names if f"risk/{name}" in result.metrics}
        )
    else:
        findings = _from_window(context, window)
    if isinstance(findings, TailexpError):
        result.add("forecast", "Next forecast", _failed(context, findings))
    else:
        result.add("forecast", "Fit to the latest window", findings)
        after_data = [section.key for section in result.sections].index("data") + 1
        result.sections.insert(after_data, result.sections.pop())  # Before the fit that was not tested.
        result.answer = answer.of_model(context, result, len(window))


def _from_window(context: Context, window: Sample) -> Findings | TailexpError:
    """The measures, with their intervals, of a fresh fit to the backtest's latest window."""
    estimate = attempt(context.procedure.fit, window)
    if isinstance(estimate, TailexpError):
        return estimate
    setup = replace(context.setup, monte_carlo=0, report=False)
    latest = Context(setup, replace(context.dataset, sample=window, prices=None, truth=None, column=None), estimate)
    findings = attempt(risk.measure, latest)
    if isinstance(findings, TailexpError) and setup.interval:
        cause = f"The forecast has no interval. {findings}"
        findings = attempt(risk.measure, replace(latest, setup=replace(setup, interval=None)))
        if isinstance(findings, Findings):
            findings.warnings.append(cause)
    if isinstance(findings, TailexpError):
        return findings
    described = [volatility.describe(latest), fit.describe(latest), dependence.describe(latest)]
    return Findings(
        findings.metrics,
        [note for each in described[:2] for note in each.notes[-1:]] + described[2].notes[:1],
        warnings=[*findings.warnings, *(text for each in described for text in each.warnings)],
    )


def _failed(context: Context, error: TailexpError) -> Findings:
    warning = (
        "There is no forecast by the backtested procedure, so the figures shown come from all the data and were not "
        f"tested. On the latest window: {error}"
    )
    return Findings(dict.fromkeys(money.with_money(context).procedure.measures, math.nan), warnings=[warning])
