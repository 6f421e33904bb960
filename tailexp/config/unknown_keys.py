"""What to say of a key that the config lacks."""

from collections.abc import Sequence
from typing import Any

from hydra.core.config_loader import ConfigLoader
from hydra.types import RunMode
from omegaconf import DictConfig

from tailexp.adapters.hydra import hydra_version
from tailexp.config.folders import Folders
from tailexp.config.overrides import Override
from tailexp.errors import suggest
from tailexp.groups import GROUPS


def unknown_key(key: str, overrides: Sequence[Override], loader: ConfigLoader, folders: Folders, primary: str) -> str:
    """A refusal that names the nearest key, or the plugin that has this option."""
    for part, example in (("launcher", "joblib"), ("sweeper", "optuna")):
        if key.startswith(f"hydra.{part}.") and all(each.key_or_group != f"hydra/{part}" for each in overrides):
            return f"The {part} has no option {key}. It needs hydra/{part}={example}, or another {part} that has it."
    choices = [
        str(override.input_line)
        for override in overrides
        if override.key_or_group in (*GROUPS, "hydra/launcher", "hydra/sweeper")
    ]
    with hydra_version():
        node: Any = loader.load_configuration(primary, choices, RunMode.MULTIRUN, from_shell=False)
    path = key.split(".")
    while len(path) > 1 and isinstance(node, DictConfig) and path[0] in node:
        node = node[path.pop(0)]
    if not isinstance(node, DictConfig):
        return f"There is no option {key}: {key.rsplit('.', len(path))[0]} is a single value."
    group = key.split(".")[0]
    known = [str(name) for name in node if name not in ("name", "hydra")] + ["experiment"] * (group == path[0])
    if group == "measure" and len(path) == 2 and path[0] in folders.options(group):
        return f"{key} is an option of a measure that is not chosen. Add it, as in measure=[var,es,{path[0]}]."
    if group in GROUPS and "name" in node and key.count(".") == 1:
        owners = [name for name in folders.options(group) if folders.has_option(group, name, path[0])]
        mend = f"It belongs to {group}={' or '.join(owners)}." if owners else suggest(path[0], known)
        return f"{group}={node.name} has no option {key}. {mend}"
    added = " To add a key, write + before it." * (group == "hydra")
    return f"There is no option {key}.{added} {suggest(path[0], known)}"
