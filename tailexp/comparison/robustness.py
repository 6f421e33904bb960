"""Runs of several robustness studies, as one table of measure by criterion."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import pandas as pd

from tailexp.comparison.criteria import CRITERIA, ONE_LOSS, Cell
from tailexp.comparison.members import Member, labels
from tailexp.comparison.significance import lowest
from tailexp.contracts.findings import Findings, Table
from tailexp.presentation.formatting import DASH
from tailexp.presentation.wording import capitalised, joined

_MOST_PROCEDURES = 4
# This study draws its own data, so it may be run on another source than the rest.
_OWN_DATA = "misspecification"
_SOURCE = ("study", "data", "position", "currency")

Cells = Mapping[str, Mapping[str, Cell]]  # by study, and then by measure


def find(members: Sequence[Member]) -> Findings | None:
    """A table and its verdict for each procedure that went through two or more of the studies."""
    groups = [group for group in _procedures(members) if len(group) > 1 and any(m.run.finished for m in group.values())]
    if not 0 < len(groups) <= _MOST_PROCEDURES:
        return None
    names = labels([_settings(_main(group)) for group in groups], ["run"] * len(groups))
    findings = Findings()
    for number, (name, group) in enumerate(zip(names, groups, strict=True), start=1):
        notes, table = _judge(
            group, "robustness" if len(groups) == 1 else f"robustness_{number}", name * (len(groups) > 1)
        )
        findings.notes += notes if len(groups) == 1 else [f"For {name}: {' '.join(notes)}"]
        findings.tables.append(table)
    return findings


def _settings(member: Member, without: tuple[str, ...] = ("study",)) -> dict[str, str | int | float]:
    return {key: value for key, value in member.settings.items() if key.partition(".")[0] not in without}


def _procedures(members: Sequence[Member]) -> list[dict[str, Member]]:
    """The runs that differ only in their study, by study. There are none if a study's own options were swept."""
    studied = [member for member in members if member.study in CRITERIA]
    groups: dict[frozenset, dict[str, Member]] = defaultdict(dict)
    for member in studied:
        if groups[frozenset(_settings(member).items())].setdefault(member.study, member) is not member:
            return []
    alone = [group[_OWN_DATA] for group in groups.values() if [*group] == [_OWN_DATA]]
    for group in groups.values():
        procedure = _settings(next(iter(group.values())), _SOURCE)
        matches = [member for member in alone if _settings(member, _SOURCE) == procedure]
        if len(matches) == 1:
            group.setdefault(_OWN_DATA, matches[0])
    return list(groups.values())


def _main(group: Mapping[str, Member]) -> Member:
    """A run on the user's data, and one that finished, if there is one."""
    return min(group.values(), key=lambda member: (not member.run.finished, member.study == _OWN_DATA))


def _judge(group: Mapping[str, Member], key: str, label: str) -> tuple[list[str], Table]:
    main = _main(group)
    names = {measure: main.readings[measure].name if measure in main.readings else measure for measure in main.measures}
    if len(set(names.values())) < len(names):
        names = {measure: measure for measure in names}
    cells = {
        study: {name: _cell(group[study], measure) for measure, name in names.items()}
        for study in CRITERIA
        if study in group
    }
    infinite = [name for measure, name in names.items() if not math.isfinite(main.metric(f"risk/{measure}"))]
    # A probability cannot be carried beyond 1, so it would pass for robust however far outliers move it.
    bounded = [
        name for measure, name in names.items() if measure in main.readings and not main.readings[measure].is_amount
    ]
    judged = [name for name in names.values() if name not in (*infinite, *bounded)]
    verdict = " ".join(_robust(cells, judged))
    if infinite:
        verdict += f" {capitalised(joined(infinite))} {_verb(infinite)} not finite, and cannot be judged."
    if bounded:
        verdict += f" {capitalised(joined(bounded))} {_verb(bounded)} no amount, and not judged: read the table."
    notes = [verdict.strip(), _steadiest(cells, judged), _subadditive(cells, judged), _scope(group, main)]

    def frame(part: str) -> pd.DataFrame:
        return pd.DataFrame(
            {"criterion": CRITERIA[study].title} | {name: getattr(cell, part) for name, cell in row.items()}
            for study, row in cells.items()
        )

    meanings = [
        f"{capitalised(CRITERIA[study].title)}: {CRITERIA[study].meaning.format(data=group[study].answer.subject)}."
        for study in cells
        if group[study].run.finished
    ]
    title = "Each measure by each criterion" + (f", for {label}" if label else "")
    return [note for note in notes if note], Table(
        key, title, frame("value"), "terminal", " ".join(meanings), frame("text")
    )


def _scope(group: Mapping[str, Member], main: Member) -> str:
    """A fitted ES can fail an axiom that ES itself obeys."""
    config, own = main.run.config, group.get(_OWN_DATA, main)
    names = {key: config.get(key, {}).get("name", "none") for key in ("volatility", "estimator", "dependence")}
    procedure = " ".join(f"{key}={name}" for key, name in names.items() if name != "none")
    sentence = f"All this is of the estimates by {procedure}, and not of the measures themselves."
    if own.run.finished and own.answer.subject != main.answer.subject:
        sentence += f" The wrong models were tried on {own.answer.subject}."
    return sentence


def _cell(member: Member, measure: str) -> Cell:
    if not member.run.finished:
        return Cell(math.nan, "failed")
    if not math.isfinite(member.metric(f"risk/{measure}")):
        return Cell(math.nan, DASH)
    return CRITERIA[member.study].read(member, measure)


def _robust(cells: Cells, names: Sequence[str]) -> list[str]:
    """A measure is robust if its influence is bounded and one loss cannot break it. Evidence against it prevails."""
    verdicts: dict[str, list[str]] = defaultdict(list)
    limits, absent = [], Cell(math.nan, "")
    for name in names:
        influence, breakdown = (cells.get(study, {}).get(name, absent) for study in ("influence", "breakdown"))
        faults = ["one more loss can have any effect"] * (influence.value == 0)
        faults += ["one bad loss carries the estimate away"] * (breakdown.text == ONE_LOSS)
        merits = ["influence is bounded"] * (influence.value == 1)
        merits += ["no single loss carries the estimate away"] * (breakdown.value > 0)
        if faults:
            verdicts[f"not robust to outliers: {faults[-1]}"].append(name)
        elif merits:
            verdicts[f"robust to outliers: {', and '.join(merits)}"].append(name)
            limits += [f"{breakdown.text} for {name}"] * (breakdown.value > 0)
        else:
            verdicts["not judged on outliers, for want of a result of study=influence or breakdown"].append(name)
    ordered = sorted(verdicts, reverse=True)  # Those that are robust come first.
    sentences = [f"{capitalised(joined(verdicts[words]))} {_verb(verdicts[words])} {words}." for words in ordered]
    return sentences + [f"Robustness ends when the share of bad losses reaches {joined(limits)}."] * bool(limits)


def _steadiest(cells: Cells, names: Sequence[str]) -> str:
    """The measures that move least under each disturbance, where simulation error leaves some out."""
    disturbances = defaultdict(list)
    for study, row in cells.items():
        sizes = {name: (abs(row[name].value), row[name].error) for name in names if not math.isnan(row[name].value)}
        if CRITERIA[study].under and 0 < len(least := lowest(sizes)) < len(sizes):
            disturbances[joined([name for name in names if name in least], "or")].append(CRITERIA[study].under)
    clauses = [f"{least} under {joined(each)}" for least, each in disturbances.items()]
    return f"The steadiest is {'; '.join(clauses)}." if clauses else ""


def _subadditive(cells: Cells, names: Sequence[str]) -> str:
    shares = {name: cells["axioms"][name].value for name in names if "axioms" in cells}
    held = [name for name, share in shares.items() if share == 0]
    violated = [name for name, share in shares.items() if share > 0]
    clauses = [f"is violated by {joined(violated)}"] * bool(violated)
    clauses += [f"held in every trial for {joined(held)}"] * bool(held)
    return f"Subadditivity {'; it '.join(clauses)}." if clauses else ""


def _verb(names: Sequence[str]) -> str:
    return "is" if len(names) == 1 else "are"
