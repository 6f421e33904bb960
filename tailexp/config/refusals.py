"""Overrides and files that Hydra allows but that would do nothing here, or not what is meant."""

import re

from omegaconf import DictConfig

from tailexp.config.overrides import Override
from tailexp.errors import TailexpError, require
from tailexp.groups import GROUPS

OPTIONAL = [name for name, group in GROUPS.items() if group.optional]
SINGLE = [name for name, group in GROUPS.items() if not group.several]


def respelt(text: str) -> str:
    """Hydra adds a group with + and drops it with ~. Here every group is in the config, and `none` is a choice."""
    key, equals, value = text.lstrip("+~").partition("=")
    if text.startswith("+") and key in SINGLE and equals:
        return f"{key}={value}"
    return f"{key}=none" if text.startswith("~") and key in OPTIONAL else text


def check_override(override: Override) -> None:
    key, text = override.key_or_group, str(override.input_line)
    value = text.partition("=")[2]
    if re.match(r"hydra\b", key):
        require(
            not key.startswith("hydra.sweeper.params"),
            "hydra.sweeper.params is for a preset. Type the values after -m, as in -m level=0.95,0.99.",
        )
        require(not override.is_sweep_override(), f"{key} holds for the whole sweep. Give it one value.")
    elif override.is_delete():
        mend = f"Write {key}=none." if key in OPTIONAL else f"Write {key}=<value>, or leave it out."
        require("." in key or key == "experiment" or (key == "measure" and value), f"{key} cannot be deleted. {mend}")
    elif (group := key.removesuffix(".name")) in SINGLE and group != key:
        raise TailexpError(f"{key} would keep the options of another {group}. Write {group}={value}.")


def check_files(config: DictConfig, name: str) -> None:
    """Refuse a preset that sets nothing, and a primary config `name` that leaves tailexp's own out."""
    preset = f"The preset {config.hydra.runtime.choices.get('experiment')}"
    require("experiment" not in config, f"{preset} would set nothing. Make its first line `# @package _global_`.")
    lacking = [key for key in ("data", "estimator", "tracking", "runs", "output_dir") if key not in config]
    require(
        not lacking,
        f"{name}.yaml lacks {', '.join(lacking)}. To build on tailexp's config, start it with "
        "`defaults: [tailexp, _self_]`.",
    )
