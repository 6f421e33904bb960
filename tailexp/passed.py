"""Data and plugin objects that are passed from Python, in the place of what the config names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import product
from typing import Any

import numpy as np

from tailexp import registry
from tailexp.config.composer import Composer
from tailexp.config.options import construct
from tailexp.config.overrides import group_of, key_of
from tailexp.config.targets import OBJECT
from tailexp.contracts.plugins import Pinned, Plugin
from tailexp.errors import require, suggest
from tailexp.groups import GROUPS, PLUGIN_GROUPS
from tailexp.memory_source import InMemory
from tailexp.order import Order

SELECTION = ("start", "end", "last", "multiplier", "per_year")
# The options of data=file that a Series or DataFrame takes too.
OF_A_TABLE = ("column", "columns", "by", "weights", "positions", "percent", "missing", "date_column", "date_format")
# While the config is composed, these hold the places of what was passed, so that a preset gives way as to typed ones.
_STAND_INS = {"data": "data=file", "estimator": "estimator=historical", "measure": "measure=[var]"}


@dataclass(frozen=True)
class Passed:
    """For one run. `series` is by "losses", "prices" or "returns"; `plugins` by group, each an object or a name."""

    series: Mapping[str, Any]
    plugins: Mapping[str, Any]

    @classmethod
    def every(cls, series: Mapping[str, Any], plugins: Mapping[str, Any], overrides: Sequence[str]) -> list["Passed"]:
        """Check the arguments of a call. A list of plugins gives a run for each, but one of measures is one run's."""
        series = {kind: values for kind, values in series.items() if values is not None}
        plugins = {group: given for group, given in plugins.items() if given is not None}
        sources = [*series, *plugins.keys() & {"data"}]
        require(len(sources) < 2, f"{'= and '.join(sources)}= are each the run's data. Pass one of them.")
        choices = {}
        for group, given in plugins.items():
            require(
                group in PLUGIN_GROUPS,
                f"There is no argument {group}=. A setting goes among the overrides, "
                f"as in ['level=0.95']. For a plugin: {suggest(group, PLUGIN_GROUPS)}",
            )
            listed = list(given) if isinstance(given, list | tuple) else [given]
            if group == "measure" and isinstance(given, Mapping):
                listed = list(given.values())
            _check_plugins(group, listed, overrides)
            choices[group] = [_labelled(given, listed)] if group == "measure" else listed
        for kind in series:
            _check_data_options(kind, overrides)
        return [cls(series, dict(zip(choices, each, strict=True))) for each in product(*choices.values())]

    def stand_ins(self, overrides: Sequence[str]) -> list[str]:
        """The overrides to compose with: those typed, less the options of an object, and one for each thing passed."""
        objects = {group for group, given in self.plugins.items() if isinstance(given, Plugin)}
        return [*(text for text in overrides if group_of(text) not in objects), *self._choices().values()]

    def order(self, composer: Composer, overrides: Sequence[str], number: int | None = None) -> Order:
        """The run of `overrides`, which hold the stand-ins unless a preset has pinned a choice of its own."""
        held = {group: text for group, text in self._choices().items() if text in overrides}
        # Losses take the selection of the config's own source, and so need no stand-in any longer.
        composed = [text for text in overrides if not ("losses" in self.series and text == held.get("data"))]
        config, objects = composer.resolve(composed, number), dict[str, Plugin]()
        for group in held:
            given = self.plugins.get(group)
            if group == "measure":
                assert given
                objects |= {f"measure.{label}": each for label, each in given.items() if isinstance(each, Plugin)}
                config[group] = {
                    label: config[group][each] if isinstance(each, str) else _described(group, each)
                    for label, each in given.items()
                }
            elif isinstance(given, Plugin):
                config[group], objects[group] = _described(group, given), given
            elif given is None:
                config[group], objects[group] = self._source(config[group], overrides)
        require(
            not (objects and config["resume"]),
            "resume=true cannot tell whether what is passed from Python has changed. Leave it out.",
        )
        order = composer.order(composed, number, config)
        unnamed = {held[group] for group in map(group_of, objects)}
        return replace(order, objects=objects, overrides=[o for o in order.overrides if o not in unnamed])

    def _choices(self) -> dict[str, str]:
        choices = {"data": _STAND_INS["data"]} if self.series else {}
        for group, given in self.plugins.items():
            if group == "measure" and (names := [each for each in given.values() if isinstance(each, str)]):
                given = f"[{','.join(dict.fromkeys(names))}]"
            choices[group] = f"{group}={given}" if isinstance(given, str) else _STAND_INS.get(group, f"{group}=none")
        return choices

    def _source(self, node: dict[str, Any], overrides: Sequence[str]) -> tuple[dict[str, Any], Plugin]:
        """The config that is recorded, and the source."""
        ((kind, values),) = self.series.items()
        options = {key: node[key] for key in SELECTION if key in node}
        if kind == "losses":
            if "data.returns" in map(key_of, overrides):
                options["returns"] = node["returns"]
            return {"name": "memory", **options}, construct(InMemory, options | {"losses": values}, "data")
        options |= {key: node[key] for key in ("returns", *OF_A_TABLE)} | {"kind": kind}
        file: Any = registry.load("data", "file")
        return {"name": "memory", **options}, construct(file.in_memory(), options | {"values": values}, "data")


def _check_plugins(group: str, listed: Sequence[Any], overrides: Sequence[str]) -> None:
    contract = GROUPS[group].contract
    require(listed, f"{group}= is empty. Pass at least one, or leave it out.")
    for each in listed:
        require(
            not (isinstance(each, type) and issubclass(each, contract)),
            f"{group}= takes an object, not its class. Write {group}={getattr(each, '__name__', '')}().",
        )
        require(
            isinstance(each, contract | str),
            f"{group}= takes a tailexp.{contract.__name__} or the name of one, not a {type(each).__name__}."
            + " Pass numbers as losses=, prices= or returns=." * (group == "data"),
        )
    is_named = any(isinstance(each, str) for each in listed)
    for text in overrides:
        require(
            group_of(text) != group or (is_named and key_of(text) != group),
            f"{text} has no effect on what is passed as {group}=. Leave it out, or give it to the constructor.",
        )


def _check_data_options(kind: str, overrides: Sequence[str]) -> None:
    options = (*SELECTION, "returns", *(() if kind == "losses" else OF_A_TABLE))
    for text in overrides:
        require(
            group_of(text) != "data" or key_of(text).removeprefix("data.") in options,
            f"{text} has no effect on {kind} passed from Python. Leave out one or the other.",
        )


def _labelled(given: Any, measures: Sequence[Any]) -> dict[str, Any]:
    """Measures by the names of their metrics."""
    if isinstance(given, Mapping):
        require(
            all(isinstance(label, str) and label.isidentifier() for label in given),
            "The keys of measure= name metrics, so write them with letters, digits and _ alone.",
        )
        return dict(given)
    labelled = {each if isinstance(each, str) else _described("measure", each)["name"]: each for each in measures}
    require(
        len(labelled) == len(measures),
        "Two measures have the same name. Pass a dict that names each, as in measure={'low': ..., 'high': ...}.",
    )
    return labelled


def _described(group: str, plugin: Plugin) -> dict[str, Any]:
    """As a config would, for the record. An installed class has its usual name, and any other that of the class."""
    if isinstance(plugin, Pinned):
        return _described(group, plugin.measure) | {"level": plugin.level}
    kind = type(plugin)
    place = f"{kind.__module__}:{kind.__qualname__}"
    names = [name for name, points in registry.offered(group).items() if points[0].value == place]
    options = {field.name: _plain(getattr(plugin, field.name)) for field in fields(plugin) if field.name != "name"}  # type: ignore[arg-type]
    return {"name": names[0] if names else kind.__name__, OBJECT: place.replace(":", "."), **options}


def _plain(value: Any) -> Any:
    """What JSON can hold. Of anything else, such as a table or a client with its password, only the type is kept."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, list | tuple) and len(value) <= 100:
        return [_plain(item) for item in value]
    return value if isinstance(value, bool | int | float | str | None) else f"<{type(value).__name__}>"
