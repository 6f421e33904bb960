"""The declared role of the option behind a config key."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, get_args, get_origin

from tailexp import registry
from tailexp.config.folders import Folders
from tailexp.config.options import annotations
from tailexp.config.overrides import key_of
from tailexp.config.setup import Settings
from tailexp.contracts.plugins import attempt
from tailexp.contracts.roles import TEXT_ROLES, Role, role_by_name, roles_of
from tailexp.errors import TailexpError
from tailexp.groups import GROUPS, PLUGIN_GROUPS
from tailexp.tracking.settings import TrackingSettings

_NUMBERS_OR_SWITCHES = re.compile(r"(?:[-+\d.e,\[\] ]|true|false)+", re.I)


@dataclass(frozen=True)
class Option:
    role: Role
    takes_list: bool = True


def option_behind(override: str, overrides: Sequence[str]) -> Option:
    """For an override as typed, before the config is composed. The others may tell which plugin it belongs to."""
    *path, name = key_of(override).split(".")
    for owners in _owners(path, name, overrides):
        if found := [_option(owner, name) for owner in owners if name in roles_of(owner)]:
            # Where one plugin takes text and another a number, a number is left as it is: text takes it too.
            is_plain = _NUMBERS_OR_SWITCHES.fullmatch(override.partition("=")[2])
            return (min if is_plain else max)(found, key=lambda option: option.role in TEXT_ROLES)
    return Option(_undeclared_role(name))


def _option(owner: Any, name: str) -> Option:
    annotation = annotations(owner)[name]
    declared = any(field.name == name and "role" in field.metadata for field in fields(owner))
    role = roles_of(owner)[name] if declared else _undeclared_role(name)
    return Option(role if _mentions(annotation, (str, Any, Path)) else "none", _mentions(annotation, (tuple, list)))


def _undeclared_role(name: str) -> Role:
    """For quoting, "path" or "file" must be a word of the name: `profile` is no text."""
    return "none" if re.search("[^_](path|file)$", name) else role_by_name(name)


def roles_in(group: str, plugin: object) -> dict[str, Role]:
    """The roles of a plugin's options; none if it is not installed, as a stored run's may not be."""
    return next(map(roles_of, _installed(group, [str(plugin)])), {}) if group in PLUGIN_GROUPS else {}


def _owners(path: list[str], option: str, overrides: Sequence[str]) -> Iterator[Iterable[Any]]:
    """Sets of classes that may have the option, the likeliest first. A plugin is imported only when it is reached."""
    match path:
        case []:
            yield [Settings]
        case ["tracking"]:
            yield [TrackingSettings]
        case ["measure", name]:
            yield _installed("measure", [name])
        case [group] if group in PLUGIN_GROUPS:
            yield [GROUPS[group].contract]
            typed = [name for text in overrides if key_of(text) == group for name in text.partition("=")[2].split(",")]
            yield _installed(group, typed)
            # A preset or the default may have chosen the plugin.
            folders = Folders()
            yield _installed(
                group, [each for each in folders.options(group) if folders.has_option(group, each, option)]
            )


def _installed(kind: str, names: Sequence[str]) -> Iterator[Any]:
    loaded = (attempt(registry.load, kind, name) for name in names)
    return (plugin for plugin in loaded if not isinstance(plugin, TailexpError))


def _mentions(annotation: Any, types: tuple[Any, ...]) -> bool:
    outer = get_origin(annotation) or annotation
    return outer in types or any(_mentions(inner, types) for inner in get_args(annotation))
