"""Ranks the models of a contest, and says which to use."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tailexp.comparison import advice, plots
from tailexp.comparison.contests import Contest, Entry, Unranked
from tailexp.comparison.significance import (
    CONFIDENCE_SET,
    FEWEST_DAYS,
    MOST_MODELS,
    SET_SIZE,
    confidence_set,
    diebold_mariano,
)
from tailexp.contracts.arrays import Array
from tailexp.contracts.findings import Findings, Table
from tailexp.contracts.forecasts import Forecasts
from tailexp.judgement import gaps
from tailexp.judgement.decision import FEW_EXPECTED
from tailexp.presentation.wording import counted, listed, short_p

_CAPTION = (
    "A lower loss is better. DM is the Diebold-Mariano statistic against the first model, with its two-sided p. "
    f"The {CONFIDENCE_SET} holds the models with an MCS p of {SET_SIZE:g} or more. The verdict is each run's own."
)


def rank(contest: Contest, key: str) -> tuple[Findings, dict[str, Any]]:
    """The findings, whose first note is the advice; and for the record, the ids of the runs in order."""
    score, losses, notes = _score(contest.entries)
    order = np.argsort(losses.mean(axis=0), kind="stable")
    entries, losses = [contest.entries[index] for index in order], losses[:, order]
    config, horizon = contest.entries[0].member.run.config, contest.entries[0].member.answer.horizon
    tests = [diebold_mariano(column, losses[:, 0], horizon) for column in losses.T[1:]]
    statistics, p_values = zip((math.nan, math.nan), *tests, strict=True)
    set_p = confidence_set(losses, config["seed"])
    frame = pd.DataFrame(
        {
            "model": [entry.label for entry in entries],
            score: losses.mean(axis=0),
            "DM": np.round(statistics, 2),
            "DM p": [short_p(p) for p in p_values],
            "MCS p": set_p,
            "verdict": [entry.judgement.brief for entry in entries],
        }
    )
    best = advice.choose(entries, losses)
    notes = [advice.in_words(entries, best, score, set_p), _certainty(entries, losses, set_p), *notes]
    words = [entry.judgement.word for entry in entries]
    if best is not None and (command := advice.command(entries[best])):
        notes.append(f"To run the advised model alone: {command}")
    metrics = {"models": len(entries), "days": len(losses), "passing": words.count("passes")}
    curves = plots.curves(f"{key}_var", contest.title, entries, best)
    brief = ("model", "verdict", score, "MCS p", "DM p", "DM")
    tables = [Table(key, f"By {score}", frame, "terminal", _CAPTION, brief=brief)]
    rows = [
        (entry.label, check.fault, check.in_full)
        for entry in entries
        for check in entry.judgement.checks
        if check.fault
    ]
    if rows:
        failed = pd.DataFrame(rows, columns=["model", "tests", "evidence"])
        shown = failed.rename(columns={"tests": "fault"})
        tables.append(Table(f"{key}_failed_tests", "Why models fail", failed, shown=shown))
    ids = [entry.member.run.record["id"] for entry in entries]
    record = {"table": key, "title": contest.title, "runs": ids, "best": None if best is None else ids[best]}
    return Findings(dict(metrics), notes, tables, [curves]), record


def unranked(runs: Sequence[Unranked]) -> Findings:
    if not runs:
        return Findings()
    reasons = defaultdict(list)
    for each in runs:
        reasons[each.reason].append(each.member.label)
    verdicts = [f"{each.member.label} ({each.judgement.brief})" for each in runs]
    notes = [f"Some runs were backtested but are not ranked: {listed(verdicts, 8, '; ')}."]
    notes += [reason if len(reasons) == 1 else f"{listed(names)}: {reason}" for reason, names in reasons.items()]
    frame = pd.DataFrame(
        [(each.member.label, each.judgement.brief, each.reason) for each in runs],
        columns=["run", "verdict", "why it is not ranked"],
    )
    return Findings(notes=notes, tables=[Table("unranked", "Verdicts", frame)])


def _score(entries: Sequence[Entry]) -> tuple[str, Array, list[str]]:
    """The loss's name, its value by day and model from the day on which the first began, and what to know of it."""
    notes, score = [], "FZ0 loss"
    records = [entry.forecasts.at_es_level or entry.forecasts for entry in entries]
    columns = [_daily(record, Forecasts.fz0_losses) for record in records]
    if lacking := [entry.label for entry, column in zip(entries, columns, strict=True) if np.isnan(column).any()]:
        notes.append(
            f"Only VaR is scored: FZ0 needs a finite, positive ES on every day, unlike that of {listed(lacking)}."
        )
        score = "quantile loss"
        records = [replace(entry.forecasts, es=None, at_es_level=None) for entry in entries]
        columns = [_daily(record, Forecasts.quantile_losses) for record in records]
    days = max(map(len, columns))
    if skipped := len(records[0]) - days:
        notes.append(f"The ranking leaves out the first {counted(skipped, 'day')}, before any model had begun.")
    losses = np.column_stack([np.pad(each, (days - len(each), 0), constant_values=-np.inf) for each in columns])
    blank = np.column_stack([gaps.incomplete(record)[-days:] for record in records])
    if charged := [entry.label for entry, column in zip(entries, blank.T, strict=True) if column.any()]:
        notes.append(f"A missing forecast is scored as the worst of that day, which bears on {listed(charged)}.")
    return score, np.where(blank, losses.max(axis=1, keepdims=True), losses), notes


def _daily(record: Forecasts, score: Callable[[Forecasts], Array]) -> Array:
    """The scores from the first forecast on. A gap takes the worse of those with near and with low forecasts."""
    near, low = (score(gaps.filled(record, reach)) for reach in (0, gaps.NEARBY_DAYS))
    return np.maximum(near, low)


def _certainty(entries: Sequence[Entry], losses: Array, set_p: Array) -> str:
    if len(losses) < FEWEST_DAYS:
        return f"With fewer than {FEWEST_DAYS} days, the differences in loss are not tested."
    inside = [entry.label for entry, p in zip(entries, set_p, strict=True) if p >= SET_SIZE]
    if len(inside) == len(entries):
        sentence = f"The {CONFIDENCE_SET} holds every model: their losses do not tell them apart."
    else:
        sentence = f"The {CONFIDENCE_SET} holds {len(inside)} of {len(entries)}: {listed(inside, 8)}."
    if np.isnan(set_p).any():
        sentence += f" Only the {MOST_MODELS} best distinct models were tested for it."
    expected = len(losses) * (1 - entries[0].forecasts.level)
    if expected < FEW_EXPECTED:
        sentence += f" So few violations are expected ({expected:.2g}) that tests and ranking are weak evidence."
    return sentence
