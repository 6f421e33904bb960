"""Overrides that only set a value, which need no fresh composing."""

import re
from collections.abc import Sequence
from copy import deepcopy
from typing import Any

from tailexp.config.overrides import Override
from tailexp.groups import GROUPS


def with_implied_options(config: dict[str, Any], overrides: Sequence[Override]) -> dict[str, Any]:
    """Any measure can be given a level, and any source a rate, also one whose YAML file does not list that option."""
    keys, measures = {override.key_or_group for override in overrides}, config.get("measure")
    if "data.per_year" in keys and isinstance(config.get("data"), dict):
        config = config | {"data": config["data"] | {"per_year": None}}
    for label, node in measures.items() if isinstance(measures, dict) else ():
        if f"measure.{label}.level" in keys and isinstance(node, dict):
            config = config | {"measure": config["measure"] | {label: {"level": None} | node}}
    return config


def plainly_set(plain: dict[str, Any], overrides: Sequence[Override]) -> dict[str, Any] | None:
    """A copy of the config with these values, if each merely replaces one and nothing needs resolving; else None.

    That is the usual case, and takes OmegaConf a hundred times as long.
    """
    config = deepcopy(plain)
    for override in overrides:
        *path, option = override.key_or_group.split(".")
        node: Any = config
        for key in path:
            node = node.get(key) if isinstance(node, dict) else None
        value = override.value()
        if not isinstance(node, dict) or isinstance(node.get(option, {}), dict) or isinstance(value, dict):
            return None
        node[option] = value
    return None if re.search(r"\$\{|\?\?\?|\\", repr(config)) else config


def sets_a_value(override: Override) -> bool:
    key = override.key_or_group
    plain = not (override.is_add() or override.is_force_add() or override.is_delete() or override.is_sweep_override())
    return plain and key not in GROUPS and not key.startswith("hydra") and "/" not in key and override.package is None
