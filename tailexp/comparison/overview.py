"""All the runs side by side, with their failures and warnings."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from tailexp.answer import money_metric
from tailexp.comparison.members import Member, distinguishing_keys, varied
from tailexp.contracts.findings import Findings, Table
from tailexp.judgement.verdict import Judgement
from tailexp.presentation.formatting import format_quantity
from tailexp.presentation.wording import capitalised, counted, listed, short_p, without_numbers
from tailexp.result import folded

_MOST_KINDS = 10
_COUNT_CAPTION = (
    "p is that of Kupiec's test of the count of violations. The verdict also weighs their spacing and depth."
)
_SOURCES = {
    "forecast": "A backtested model shows its next forecast, from the window that was tested.",
    "backtest": "Forecasts made elsewhere show the last that was tested.",
}
_UNTESTED = "The figures of {} come from a fit to all the data, not from the backtested window."
_JUDGED_AFTERWARDS = (
    "No verdict was stored with {}. The one shown rests on the stored VaR and ES alone, which forgives deeper "
    "violations than a model's own law does. `tailexp rerun` gives the full verdict."
)


def tabulate(members: Sequence[Member], judgements: Mapping[Member, Judgement]) -> Findings:
    finished = [member for member in members if member.run.finished]
    tested = {member: _backtest(member, judgement) for member, judgement in judgements.items()}
    results = {member: _results(member) | tested.get(member, {}) for member in finished}
    keys = varied(members)
    labelled = distinguishing_keys([member.settings for member in members])
    further = [key for key in keys if key not in labelled]
    names = {member: {"run": member.label} | _settings(member, further) for member in finished}
    titles = _titles(finished)
    caption = [text for source, text in _SOURCES.items() if any(each.answer.source == source for each in finished)]
    if untested := [member.label for member in judgements if member.answer.source == "risk"]:
        caption.append(_UNTESTED.format(listed(untested)))
    tables = [
        Table(
            "runs",
            "Measures",
            _frame([names[member] | results[member] for member in finished]),
            "terminal",
            " ".join(caption),
            _frame([names[member] | _figures(member, titles) for member in finished]),
        )
    ]
    if tested:
        frame = _frame([{"run": member.label} | row for member, row in tested.items()])
        shown = frame.drop(columns="faults").assign(verdict=[judgement.brief for judgement in judgements.values()])
        if any(missing := [member.metric("backtest/failed_fits") for member in tested]):
            shown.insert(2, "gaps", missing)
        brief = tuple(
            name for name in ("run", "verdict", "violations", "gaps", "expected", "p", "light") if name in shown
        )
        tables.append(Table("backtests", "Backtests", frame, "terminal", _COUNT_CAPTION, shown, brief))
    everything = [
        {"run": member.label}
        | _settings(member, keys)
        | {"status": member.run.record["status"]}
        | results.get(member, {})
        | {"folder": member.run.folder.name}
        for member in members
    ]
    tables.append(Table("comparison", "Every run with its parameters", _frame(everything), "file"))
    metrics = {"runs": len(members), "failed": len(members) - len(finished)}
    return Findings(dict(metrics), [_headline(members)], tables)


def ranges(members: Sequence[Member]) -> list[str]:
    """How far each measure moves between the runs: in money, if all have it."""
    sentences = []
    for name, title in _titles(members).items():
        having = [m for m in members if name in m.readings and not math.isnan(m.readings[name].values[0])]
        in_money = all(member.readings[name].money for member in having)
        sizes = {
            m: m.readings[name].money[0] if in_money else m.readings[name].values[0] / m.answer.units.multiplier
            for m in having
        }
        if not sizes:
            continue
        ends = min(sizes, key=sizes.__getitem__), max(sizes, key=sizes.__getitem__)
        low, high = (member.answer.figure(member.readings[name]) for member in ends)
        if len(sizes) == 1:
            sentences.append(f"The {title} is {low} for {ends[0].label}.")
        elif low == high:
            sentences.append(f"The {title} is {low} in every run that has it.")
        else:
            sentences.append(f"The {title} ranges from {low} for {ends[0].label} to {high} for {ends[1].label}.")
    return sentences


def failures(members: Sequence[Member]) -> Findings:
    causes = {m.label: m.run.record["error"] or m.run.record["status"] for m in members if not m.run.finished}
    if not causes:
        return Findings()
    alike = defaultdict(list)
    for label, cause in causes.items():
        alike[cause].append(label)
    notes = [f"{listed(names)} failed: {cause}" for cause, names in alike.items()]
    if len(notes) > _MOST_KINDS:
        notes[_MOST_KINDS:] = [f"The file failed.csv has {counted(len(notes) - _MOST_KINDS, 'more cause')}."]
    frame = pd.DataFrame(causes.items(), columns=["run", "cause"])
    return Findings(notes=notes, tables=[Table("failed", "Every failed run with its cause", frame, "file")])


def warnings(members: Sequence[Member]) -> tuple[list[str], list[str]]:
    """Those that bear on an answer, and the routine ones.

    Warnings that differ only in their numbers are given once, the commonest first.
    """
    kinds: dict[str, dict[str, str]] = defaultdict(dict)
    for member in members:
        for text in member.run.record["warnings"]:
            if text not in folded(member.run.record.get("routine", [])):
                kinds[without_numbers(text)].setdefault(member.label, text)
    lines = []
    for texts in sorted(kinds.values(), key=len, reverse=True):
        first, text = next(iter(texts.items()))
        who = f"all {len(texts)} runs" if len(texts) == len(members) else f"{len(texts)} runs ({listed([*texts], 3)})"
        example = "" if len(set(texts.values())) == 1 else f", as for {first}"
        lines.append(f"For {first if len(texts) == 1 else who}{example}: {text}")
    if len(lines) > _MOST_KINDS:
        lines[_MOST_KINDS:] = [f"The runs' own results have {counted(len(lines) - _MOST_KINDS, 'more warning')}."]
    if old := [each.label for each in members if "backtest/n" in each.run.metrics and "verdict" not in each.run.record]:
        lines.insert(0, _JUDGED_AFTERWARDS.format(listed(old)))
    count = sum(bool(member.run.record.get("routine")) for member in members)
    routine = f"The report of each run has its own routine warnings; {count} of {len(members)} have some."
    return lines, [routine] if count else []


def subjects(members: Sequence[Member]) -> list[str]:
    """What the finished runs measured. One that stored no subject takes that of a run on the same losses."""
    stored = {each.run.record["data"].get("sha256"): each.answer.subject for each in members if each.run.answer}
    names = (
        each.answer.subject
        if each.run.answer
        else stored.get(each.run.record["data"].get("sha256"), each.answer.subject)
        for each in members
    )
    return list(dict.fromkeys(names))


def _headline(members: Sequence[Member]) -> str:
    answers = [member.answer for member in members if member.run.finished]
    sentence = f"This compares {counted(len(members), 'run')}"
    if failed := len(members) - len(answers):
        sentence += f", of which {failed} failed"
    scopes = {answer.scope for answer in answers if answer.as_of}
    if len(names := subjects([member for member in members if member.run.finished])) > 1:
        return f"{sentence}, on {listed(names, separator='; ')}."
    return f"{sentence}. {scopes.pop()}" if len(scopes) == 1 else f"{sentence}."


def _settings(member: Member, keys: Sequence[str]) -> dict[str, Any]:
    return {key: member.settings.get(key) for key in keys}


def _titles(members: Sequence[Member]) -> dict[str, str]:
    """For each measure, as much of "1-day 99% VaR" as is true of every run."""
    found = defaultdict(list)
    for member in members:
        for name, reading in member.readings.items():
            found[name].append(
                (member.answer.label(reading), reading.title, reading.name, name.replace("_annual", " a year"))
            )
    return {
        name: next(words[0] for words in zip(*choices, strict=True) if len(set(words)) == 1)
        for name, choices in found.items()
    }


def _figures(member: Member, titles: Mapping[str, str]) -> dict[str, str]:
    """The run's answer as a row to read."""
    answer, row = member.answer, {}
    for name, reading in member.readings.items():
        row[capitalised(titles[name])] = answer.figure(reading)
        if len(reading.values) > 1:
            row[f"{reading.name} interval"] = answer.bounds(reading)
        if f"truth/{name}" in member.run.metrics:
            truth = member.metric(f"truth/{name}")
            row[f"true {reading.name}"] = answer.units.loss(truth) if reading.is_amount else format_quantity(truth)
    return row


def _results(member: Member) -> dict[str, Any]:
    """The run's measures as a row of numbers."""
    columns = {}
    for section, prefix in (("risk", ""), ("forecast", "forecast ")):
        for name in (each for measure in member.measures for each in (measure, money_metric(measure))):
            for end, word in (("", ""), ("_low", " from"), ("_high", " to")):
                columns[f"{prefix}{name}{word}"] = f"{section}/{name}{end}"
            columns.setdefault(f"true {name}", f"truth/{name}")
    return {column: member.metric(metric) for column, metric in columns.items() if metric in member.run.metrics}


def _backtest(member: Member, judgement: Judgement) -> dict[str, Any]:
    return {
        "violations": member.metric("backtest/violations"),
        "expected": round(member.metric("backtest/n") * (1 - member.run.levels[0]), 8),
        "p": short_p(member.metric("backtest/kupiec_exact_p")),
        "light": judgement.light or None,
        "verdict": judgement.word,
        "faults": ", ".join(judgement.faults) or None,
    }


def _frame(rows: Sequence[dict[str, Any]]) -> pd.DataFrame:
    """A column that only some rows have stays beside the one that it follows in them."""
    columns: list[str] = []
    for layout in dict.fromkeys(tuple(row) for row in rows):
        place = 0
        for name in layout:
            if name not in columns:
                columns.insert(place, name)
            place = columns.index(name) + 1
    return pd.DataFrame(rows, columns=columns)
