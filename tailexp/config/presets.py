"""Clears a resolved config of what a preset meant for the plugins that the user has replaced."""

from collections.abc import Mapping, Set
from typing import Any

from tailexp.config.options import annotations, takes
from tailexp.config.targets import TARGET, class_of, plugin_nodes
from tailexp.groups import GROUPS, KINDS
from tailexp.registry import offered


def name_targets(config: dict[str, Any], choices: Mapping[str, Any], typed: Set[str]) -> None:
    """A class that `_target_` names is called by its YAML file, unless it was written over an installed plugin's."""
    for group, key, node in plugin_nodes(config):
        if TARGET not in node:
            continue
        name = node.pop("name", None) or (key.partition(".")[2] if group == "measure" else choices.get(group))
        if name in (None, "none", *offered(group)):
            plugin = class_of(group, node)
            inherited = annotations(class_of(group, {"name": name})) if name in offered(group) else {}
            for option in inherited.keys() - annotations(plugin).keys():
                if f"{key}.{option}" not in typed:
                    node.pop(option, None)
            name = plugin.__name__
        node["name"] = name


def drop_foreign_options(config: dict[str, Any], typed: Set[str]) -> None:
    """A preset's options for its own estimator, say, must not stick to the one that the user chose instead."""
    if not typed & {"data", "data.kind"} and _has_no_kind(config.get("data")):
        config["data"].pop("kind", None)  # It says how to read a file that the user may name instead.
    for group in typed & set(GROUPS) - {"experiment"} & config.keys():
        node = config[group]
        if not isinstance(node, dict) or (group != "measure" and "name" not in node):
            continue  # The setup refuses it.
        if group == "measure":
            config[group] = {label: options for label, options in node.items() if "name" in options}
        elif node["name"] == "none":
            config[group] = {"name": "none"}
        elif group in KINDS:
            plugin = class_of(group, node)
            own = {"name", TARGET, *(key for key, value in node.items() if takes(plugin, key, value))}
            config[group] = {key: node[key] for key in node if key in own or f"{group}.{key}" in typed}
    _drop_threshold(config.get("estimator"), typed)


def drop_replaced_targets(config: dict[str, Any], typed: Set[str]) -> None:
    """A preset's `_target_` would else be merged into the installed plugin that the user typed, and win."""
    for group, key, node in plugin_nodes(config):
        if group in typed and f"{key}.{TARGET}" not in typed and node.get("name") in ("none", *offered(group)):
            node.pop(TARGET, None)


def _drop_threshold(estimator: Any, typed: Set[str]) -> None:
    """There are several ways to say where the tail begins, and the one that was typed replaces the preset's."""
    if isinstance(estimator, dict) and any(f"estimator.{way}" in typed for way in ("threshold", "k", "fraction")):
        ways = {"threshold", "k"} & estimator.keys()
        if len(ways) == 2:  # With one way alone, null may not be allowed.
            estimator.update({way: None for way in ways if f"estimator.{way}" not in typed})


def _has_no_kind(node: Any) -> bool:
    return (
        isinstance(node, dict) and {"kind", "name"} <= node.keys() and "kind" not in annotations(class_of("data", node))
    )
