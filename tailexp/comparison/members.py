"""What sets each run apart from the others."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from typing import Any

import pandas as pd

from tailexp.answer import Answer, Reading
from tailexp.comparison.records import answer_of
from tailexp.groups import PLUGIN_GROUPS
from tailexp.storage.reading import StoredRun

Setting = str | int | float
Settings = Mapping[str, Setting]

_INCIDENTAL = frozenset(
    {"resume", "jobs", "tracking", "output_dir", "report", "runs", "hydra", "benchmark", "objective"}
)


@dataclass(frozen=True, eq=False)
class Member:
    """A run, its values of the parameters that varied, and a label that no other run has."""

    run: StoredRun
    settings: Settings
    label: str

    def metric(self, name: str) -> float:
        return self.run.metrics.get(name, math.nan)

    def stored_table(self, name: str, columns: Iterable[str]) -> pd.DataFrame | None:
        """None if the run's file is missing or damaged, or lacks one of the `columns`."""
        try:
            table = self.run.table(name)
        except (OSError, ValueError):
            return None
        return table if table is not None and set(columns) <= set(table) else None

    @property
    def study(self) -> str:
        return self.run.config.get("study", {}).get("name", "none")

    @cached_property
    def answer(self) -> Answer:
        return answer_of(self.run)

    @cached_property
    def readings(self) -> dict[str, Reading]:
        """The figures that the run leads with, by measure."""
        return {reading.measure: reading for reading in self.answer.readings}

    @property
    def measures(self) -> list[str]:
        return [name for name in self.run.config.get("measure", ()) if f"risk/{name}" in self.run.metrics]


def members_of(runs: Sequence[StoredRun]) -> list[Member]:
    settings = differences([run.config for run in runs])
    _mark_changed_data(runs, settings)
    names = labels(settings, [run.record["name"] for run in runs])
    return [Member(*parts) for parts in zip(runs, settings, names, strict=True)]


def differences(configs: Sequence[Mapping[str, Any]]) -> list[dict[str, Setting]]:
    """Each config's values of what has varied. An option has only if it differs between runs of the same plugin."""
    flat = [_flatten(config) for config in configs]
    seen = defaultdict(set)
    for options in flat:
        for place, value in options.items():
            seen[place].add(value)
    return [{key: value for (key, owner), value in each.items() if len(seen[key, owner]) > 1} for each in flat]


def varied(members: Iterable[Member]) -> list[str]:
    return _keys(member.settings for member in members)


def distinguishing_keys(settings: Sequence[Settings]) -> list[str]:
    """The parameters that tell the runs apart, without those that only follow earlier ones."""
    keys: list[str] = []
    rows: list[tuple[Setting | None, ...]] = [()] * len(settings)
    for key in _keys(settings):
        longer = [(*row, each.get(key)) for row, each in zip(rows, settings, strict=True)]
        if len(set(longer)) > len(set(rows)) or (key == "estimator" and _is_unnamed(keys, longer)):
            keys, rows = [*keys, key], longer
    return keys


def _is_unnamed(keys: Sequence[str], rows: Sequence[tuple[Setting | None, ...]]) -> bool:
    """Whether a run would be known only as `volatility=none`, which does not say what it is instead."""
    return keys == ["volatility"] and len({row[-1] for row in rows}) > 1 and any(row[0] == "none" for row in rows)


def labels(settings: Sequence[Settings], fallbacks: Sequence[str]) -> list[str]:
    """Such as "garch gpd level=0.99". Runs that nothing tells apart are numbered."""
    keys = distinguishing_keys(settings)
    names = [phrase(each, keys) or fallback for each, fallback in zip(settings, fallbacks, strict=True)]
    if len(set(names)) < len({tuple(each.get(key) for key in keys) for each in settings}):
        names = [overrides(each, keys) for each in settings]
    total, so_far = Counter(names), Counter[str]()
    for index, name in enumerate(names):
        so_far[name] += 1
        names[index] = f"{name} #{so_far[name]}" if total[name] > 1 else name
    return names


def phrase(settings: Settings, keys: Sequence[str]) -> str:
    """The settings in few words: a plugin or method by its name alone, and `none` only if nothing else is said."""
    words = []
    for key in (key for key in keys if key in settings):
        value, option = settings[key], key.rpartition(".")[2]
        if option == "path":
            words.append(PurePath(str(value)).name)
        elif key not in PLUGIN_GROUPS and option != "method":
            words.append(f"{option}={rounded(value)}")
        elif value != "none":
            words.append(str(value))
    return " ".join(words) or overrides(settings, keys)


def rounded(value: Setting) -> Setting:
    """A search chooses values of 16 digits."""
    return float(f"{value:.5g}") if isinstance(value, float) and len(repr(value)) > 14 else value


def overrides(settings: Settings, keys: Sequence[str]) -> str:
    return " ".join(f"{key}={settings[key]}" for key in keys if key in settings)


def _keys(settings: Iterable[Settings]) -> list[str]:
    """Each plugin before its options, and the run's own numbers last."""
    order = {group: place for place, group in enumerate(PLUGIN_GROUPS)}
    keys = dict.fromkeys(key for each in settings for key in each)
    return sorted(keys, key=lambda key: (order.get(key.partition(".")[0], len(order)), "." in key))


def _flatten(config: Mapping[str, Any]) -> dict[tuple[str, str], Setting]:
    """Each value by its dotted key and the plugin that it belongs to."""
    flat: dict[tuple[str, str], Setting] = {}

    def descend(key: str, node: Any, owner: str) -> None:
        if not isinstance(node, dict):
            flat[key, owner] = _setting(node)
            return
        for option, value in node.items():
            if option != "name":
                descend(f"{key}.{option}", value, node.get("name", owner))

    for key, node in {"dependence": {"name": "none"}, **config}.items():  # Runs of earlier releases have no such key.
        if key not in _INCIDENTAL:
            if isinstance(node, dict):
                flat[key, ""] = node["name"] if "name" in node else _setting(sorted(node))
            descend(key, node, "")
    return flat


def _setting(value: Any) -> Setting:
    """As it would be typed."""
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    if isinstance(value, list):
        return f"[{','.join(str(_setting(item)) for item in value)}]"
    return value if isinstance(value, int | float) else str(value)


def _mark_changed_data(runs: Sequence[StoredRun], settings: Sequence[dict[str, Setting]]) -> None:
    """The same config can meet other losses, as when a file has changed. Then their hash has varied."""
    hashes = [(run.record["data"] or {}).get("sha256") for run in runs]
    sources = [repr((run.config.get("data"), run.config.get("seed"))) for run in runs]
    versions = Counter(source for source, digest in set(zip(sources, hashes, strict=True)) if digest)
    for each, source, digest in zip(settings, sources, hashes, strict=True):
        if digest and versions[source] > 1:
            each["data.sha256"] = digest[:8]
