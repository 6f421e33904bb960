"""Finds the backtests that can be ranked against each other."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from tailexp.comparison.members import Member, distinguishing_keys, labels, phrase
from tailexp.comparison.records import forecasts_of
from tailexp.contracts.forecasts import Forecasts
from tailexp.judgement import gaps
from tailexp.judgement.verdict import Judgement
from tailexp.presentation.formatting import format_level
from tailexp.presentation.wording import counted

_ALONE = "No other run has the same days, losses, level and horizon (backtest.days can make the days the same)."


@dataclass(frozen=True)
class Entry:
    """A backtested run. Its label tells it apart within its contest."""

    member: Member
    label: str
    judgement: Judgement
    forecasts: Forecasts


@dataclass(frozen=True)
class Contest:
    """Two or more backtests on the same days, losses, level and horizon."""

    title: str
    entries: Sequence[Entry]


@dataclass(frozen=True)
class Unranked:
    member: Member
    judgement: Judgement
    reason: str


def gather(judgements: Mapping[Member, Judgement]) -> tuple[list[Contest], list[Unranked]]:
    alike: dict[tuple[tuple[float, float], int, bytes], list[Entry]] = defaultdict(list)
    unranked = []
    for member, judgement in judgements.items():
        forecasts = forecasts_of(member.run)
        if forecasts is None:
            unranked.append(Unranked(member, judgement, "The run's forecasts.csv is missing or unreadable."))
        elif gaps.missing(forecasts).mean() > 0.5:  # It would take most days away from all the others.
            unranked.append(Unranked(member, judgement, "There is no finite forecast on most days."))
        else:
            digest = hashlib.sha256(forecasts.days.tobytes() + forecasts.losses.tobytes()).digest()
            key = member.run.levels, member.run.config["horizon"], digest
            alike[key].append(Entry(member, member.label, judgement, forecasts))
    groups = []
    for entries in alike.values():
        if len(entries) > 1:
            groups.append(entries)
        else:
            unranked.append(Unranked(entries[0].member, entries[0].judgement, _ALONE))
    return [Contest(*parts) for parts in zip(_titles(groups), map(_relabelled, groups), strict=True)], unranked


def _relabelled(entries: list[Entry]) -> list[Entry]:
    names = labels([entry.member.settings for entry in entries], [entry.member.run.record["name"] for entry in entries])
    return [replace(entry, label=name) for entry, name in zip(entries, names, strict=True)]


def _titles(groups: list[list[Entry]]) -> list[str]:
    """The data, level and days, and where these are alike, the settings that are not."""
    titles = [_title(entries[0]) for entries in groups]
    if len(set(titles)) == len(titles):
        return titles
    shared = [
        {
            key: value
            for key, value in entries[0].member.settings.items()
            if key != "level" and all(entry.member.settings.get(key) == value for entry in entries)
        }
        for entries in groups
    ]
    keys = distinguishing_keys(shared)
    return [f"{title} {phrase(each, keys)}".strip() for title, each in zip(titles, shared, strict=True)]


def _title(entry: Entry) -> str:
    run, count = entry.member.run, len(entry.forecasts)
    horizon = run.config["horizon"]
    unit = {1: "day", "year": "year"}.get(horizon)
    span = counted(count, unit) if unit else f"{counted(count, 'forecast')} over {horizon} periods"
    var, es = map(format_level, run.levels)
    levels = var if var == es else f"{var} (ES at {es})"
    name = run.record["data"]["name"]
    return f"{entry.member.answer.subject if name == 'memory' else name} at {levels}, {span}"
