"""The declared role of the option behind a config key."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, get_args, get_origin

from tailexp import registry
from tailexp.config.folders import Folders
from tailexp.config.options import annotations
from tailexp.config.overrides import key_of
from tailexp.config.setup import Settings
from tailexp.contracts.plugins import attempt
from tailexp.contracts.roles import Role, role_by_name, roles_of
from tailexp.errors import TailexpError
from tailexp.groups import GROUPS, PLUGIN_GROUPS
from tailexp.tracking import TrackingSettings


@dataclass(frozen=True)
class Option:
    role: Role
    takes_list: bool = True


def option_behind(key: str, overrides: Sequence[str]) -> Option:
    """For a key as typed, before the config is composed. `overrides` may tell which plugin it belongs to."""
    *path, name = key.split(".")
    for owner in _owners(path, name, overrides):
        if name in (roles := roles_of(owner)):
            return Option(roles[name], _takes_list(annotations(owner)[name]))
    return Option(role_by_name(name))


def roles_in(group: str, plugin: object) -> dict[str, Role]:
    """The roles of a plugin's options; none if it is not installed, as a stored run's may not be."""
    return next(map(roles_of, _installed(group, [str(plugin)])), {}) if group in PLUGIN_GROUPS else {}


def _owners(path: list[str], option: str, overrides: Sequence[str]) -> Iterator[Any]:
    """The classes that may have the option, the likeliest first. Each plugin is imported only when it is reached."""
    match path:
        case []:
            yield Settings
        case ["tracking"]:
            yield TrackingSettings
        case ["measure", name]:
            yield from _installed("measure", [name])
        case [group] if group in PLUGIN_GROUPS:
            yield GROUPS[group].contract
            typed = [name for text in overrides if key_of(text) == group for name in text.partition("=")[2].split(",")]
            yield from _installed(group, typed)
            # A preset or the default may have chosen the plugin.
            folders = Folders()
            yield from _installed(
                group, [each for each in folders.options(group) if folders.has_option(group, each, option)]
            )


def _installed(kind: str, names: Sequence[str]) -> Iterator[Any]:
    loaded = (attempt(registry.load, kind, name) for name in names)
    return (plugin for plugin in loaded if not isinstance(plugin, TailexpError))


def _takes_list(annotation: Any) -> bool:
    return (get_origin(annotation) or annotation) in (tuple, list) or any(map(_takes_list, get_args(annotation)))
