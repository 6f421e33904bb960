"""A backtest's tests and forecasts as metrics and tables."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from tailexp.answer import Units
from tailexp.contracts.findings import Findings, Table
from tailexp.contracts.forecasts import Forecasts, Verdict
from tailexp.contracts.plugins import Backtest
from tailexp.judgement.battery import Tests, deciding_p
from tailexp.judgement.verdict import ASPECTS

_LISTED = 10
_COLUMNS = ["test", "statistic", "p", "exact p", "verdict", "remark", "question"]


def of_tests(verdicts: Mapping[str, Sequence[Verdict]], tests: Tests, backtest: Backtest) -> Findings:
    """The terminal shows these tables only where the user named the tests."""
    findings, rows, scores = Findings(), [], []
    for test, found in verdicts.items():
        for verdict in found:
            name = f"{test}_{verdict.label}" if verdict.label else test
            numbers = {"stat": verdict.statistic, "p": verdict.p_value, "exact_p": verdict.exact_p}
            findings.metrics |= {f"{name}_{key}": value for key, value in numbers.items() if value is not None}
            findings.metrics |= verdict.metrics
            if word := _word(verdict, backtest.significance):
                question = ASPECTS.get(verdict.question or tests[test].question or "", "other")
                rows.append((name, *numbers.values(), word, verdict.remark, question))
            else:
                scores += [(key, value, verdict.remark) for key, value in verdict.metrics.items()]
    order = [*ASPECTS.values(), "other"]
    frame = pd.DataFrame(sorted(rows, key=lambda row: order.index(str(row[-1]))), columns=_COLUMNS)
    findings.metrics["rejections"] = int((frame["verdict"] == "rejected").sum())
    caption = (
        f"Each row is one test by itself: rejected means a p-value below {backtest.significance:g}, the exact or "
        "simulated one where there is one. Among so many, a right model is often rejected by some. The verdict allows "
        "for that, and does not count these words."
    )
    shown = frame[["question", *_COLUMNS[:-1]]]
    show = "report" if backtest.tests is None else "terminal"
    brief = ("test", "verdict", "p", "exact p", "statistic", "question")
    findings.tables.append(Table("tests", "Tests", frame, show, caption, shown, brief))  # type: ignore[arg-type]
    if scores:
        frame = pd.DataFrame(scores, columns=["score", "value", "remark"])
        findings.tables.append(Table("scores", "Scores: lower is better", frame, show))  # type: ignore[arg-type]
    return findings


def _word(verdict: Verdict, significance: float) -> str:
    deciding = deciding_p(verdict, significance)
    if verdict.word or deciding is None:
        return verdict.word
    if math.isnan(deciding):
        return "no answer"
    return "rejected" if deciding < significance else "not rejected"


def of_forecasts(record: Forecasts, units: Units) -> list[Table]:
    """`es` is at its own level, if it has one; `var_at_es_level` then pairs with it."""
    day, tail = "date" if record.days.dtype.kind == "M" else "day", record.at_es_level
    columns = {day: record.days, "loss": record.losses, "var": record.var, "es": (tail or record).es, **record.others}
    columns["var_at_es_level"] = None if tail is None else tail.var
    frame = pd.DataFrame({name: column for name, column in columns.items() if column is not None}, copy=False)
    violations = frame[record.violations].assign(excess=lambda rows: rows["loss"] - rows["var"])
    frame["violation"] = record.violations.astype(np.int8)
    if record.failures:
        frame["failure"] = pd.Series(record.failures, dtype="string")
        frame["violation"] = frame["violation"].astype("Int8").mask(frame["failure"].notna())
    if record.cautions:
        frame["warning"] = pd.Series(record.cautions, dtype="string")
    largest = violations.nlargest(_LISTED, "excess")[[day, "loss", "var"]]
    shown = pd.DataFrame(
        {day: largest[day], "loss": largest["loss"].map(units.figure), "VaR": largest["var"].map(units.figure)}
    )
    return [
        Table("largest_violations", "The largest violations", largest, shown=shown),
        Table("forecasts", "Every forecast", frame, "file"),
        Table("violations", "Every violation", violations, "file"),
    ]
