"""The runs in the order of their `objective`, and why the best of them looks better than it is."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from tailexp.comparison.members import Member
from tailexp.config.objective import metrics_of, nearest_metric
from tailexp.contracts.findings import Findings, Table
from tailexp.presentation.formatting import format_value
from tailexp.presentation.wording import counted, joined
from tailexp.result import Result

TABLE = "objective"
_HOW_TO_CONFIRM = "search with data.end before the latest days, and then backtest the choice on those alone"


@dataclass(frozen=True)
class Search:
    """`highest` says of each metric whether more is better. Without a sweeper that says so, less is."""

    metrics: tuple[str, ...]
    highest: tuple[bool, ...] = ()

    @classmethod
    def of(cls, configs: Sequence[Mapping[str, Any]]) -> "Search | None":
        """None unless all the runs have one objective."""
        objectives = {metrics_of(config) for config in configs}
        return cls(next(iter(objectives))) if len(objectives) == 1 and all(objectives) else None


def add(members: Sequence[Member], search: Search, result: Result) -> None:
    """The section goes first, since it answers what was asked."""
    first, is_highest = search.metrics[0], any(search.highest[:1])
    scored = [member for member in members if member.run.finished and not math.isnan(member.metric(first))]
    if not scored:
        known = {name for member in members for name in member.run.metrics}
        findings = Findings(
            notes=[f"No run has a value of objective={first}. {nearest_metric(first, known - {first})}"]
        )
    else:
        scored.sort(key=lambda member: member.metric(first), reverse=is_highest)
        findings = _ranked(scored, search, len(members))
        ids = [member.run.record["id"] for member in scored]
        best = ids[0] if len(search.metrics) == 1 else None
        if best and any(each["best"] not in (best, None) for each in result.rankings):
            findings.notes.append(
                "The advice below goes by each backtest's loss and verdict, and not by the objective."
            )
        result.rankings.insert(0, {"table": TABLE, "title": joined(search.metrics), "runs": ids, "best": best})
    result.add(TABLE, f"Objective: {joined(search.metrics)}", findings)
    result.sections.insert(0, result.sections.pop())
    result.summary[1:1] = findings.notes


def _ranked(scored: Sequence[Member], search: Search, count: int) -> Findings:
    notes = []
    for place, name in enumerate(search.metrics):
        is_highest = any(search.highest[place : place + 1])
        having = [member for member in scored if not math.isnan(member.metric(name))]
        if not having:
            continue
        best = (max if is_highest else min)(having, key=lambda member: member.metric(name))
        verdict = best.run.verdict
        doubt = f" But it {verdict.word} its backtest: {verdict.reasons}." if verdict and verdict.faults else ""
        notes.append(
            f"Of {counted(count, 'run')}, {best.label} has the {'highest' if is_highest else 'lowest'} {name}, "
            f"{format_value(best.metric(name))}.{doubt}"
        )
    if unlike := _unlike(scored):
        notes.append(f"But the runs differ in {joined(unlike)}, so their values are not of the same thing.")
    if count > 1:
        notes.append(
            "A model chosen by a search is scored here on the same days that chose it, so its score and its verdict "
            f"flatter it. For a fair test, {_HOW_TO_CONFIRM}."
        )
    frame = pd.DataFrame({"model": [member.label for member in scored]})
    for name in search.metrics:
        frame[name] = [member.metric(name) for member in scored]
    if any(member.run.verdict for member in scored):
        frame["verdict"] = [member.run.verdict.brief if member.run.verdict else "" for member in scored]
    return Findings(notes=notes, tables=[Table(TABLE, f"By {search.metrics[0]}", frame)])


def _unlike(members: Sequence[Member]) -> list[str]:
    runs = [member.run for member in members]
    facts: dict[str, set[object]] = {
        "level": {run.levels for run in runs},
        "horizon": {run.config["horizon"] for run in runs},
        "data": {run.record["data"].get("sha256") for run in runs},
        "the days tested": {run.metrics.get("backtest/n") for run in runs},
    }
    return [name for name, values in facts.items() if len(values) > 1]
