"""The files that a config names."""

import hashlib
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from tailexp.config.option_roles import roles_in
from tailexp.config.targets import TARGET, load_target
from tailexp.contracts.roles import Role, role_by_name, roles_of
from tailexp.groups import KINDS

PREFIX = "file:"


def named_files(config: Mapping[str, Any]) -> list[str]:
    """The paths, as typed, that exist: values of the roles "path" and "amounts", and those that start with "file:"."""
    paths: list[str] = []

    def note(path: str) -> str:
        paths.append(path)
        return path

    with_paths(config, note)
    return [path for path in dict.fromkeys(paths) if os.path.isfile(os.path.expanduser(path))]  # noqa: PTH111, PTH113


def with_paths(config: Mapping[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    """A copy of the config with every such path changed."""
    return {group: _changed(node, change, group, role_by_name(group)) for group, node in config.items()}


def _changed(node: Any, change: Callable[[str], str], group: str, role: Role) -> Any:
    if isinstance(node, Mapping):
        roles = (
            roles_of(load_target(group, node[TARGET]))
            if TARGET in node and group in KINDS
            else roles_in(group, node.get("name"))
        )
        return {key: _changed(node[key], change, group, roles.get(key) or role_by_name(str(key))) for key in node}
    if isinstance(node, list):
        return [_changed(item, change, group, role) for item in node]
    if isinstance(node, str) and role in ("path", "amounts"):
        return change(node)
    if isinstance(node, str) and node.startswith(PREFIX):
        return PREFIX + change(node.removeprefix(PREFIX))
    return node


def files_hash(config: Mapping[str, Any]) -> str | None:
    """One SHA-256 of their bytes. It sees a change that the losses do not show, such as in a column of forecasts."""
    digests = []
    for path in named_files(config):
        with Path(path).expanduser().open("rb") as file:
            digests.append(hashlib.file_digest(file, "sha256").digest())
    return hashlib.sha256(b"".join(digests)).hexdigest() if digests else None
