"""Overrides that Hydra's grammar allows but that would do nothing here, or not what is meant."""

import re
from typing import Any

from omegaconf import DictConfig, OmegaConf

from tailexp.config.overrides import Override
from tailexp.errors import TailexpError, require
from tailexp.groups import GROUPS

OPTIONAL = [name for name, group in GROUPS.items() if group.optional]
SINGLE = [name for name, group in GROUPS.items() if not group.several]
# tailexp runs the jobs and writes the folders itself, so it reads no other setting of Hydra's.
HONOURED = re.compile(r"hydra/launcher|hydra\.mode|hydra\.launcher\.(n_jobs|ray(\..+)?)")
DEFAULT_FOLDERS = {"run": "outputs/${now:", "sweep": "multirun/${now:"}
FOLDER_MEND = "Set output_dir=<folder> instead."


def check_override(override: Override) -> None:
    key, text = override.key_or_group, str(override.input_line)
    value = text.partition("=")[2]
    if re.match(r"hydra\b", key):
        require(HONOURED.fullmatch(key), f"{key} has no effect in tailexp. {_instead(key)}")
        require(not override.is_sweep_override(), f"{key} holds for the whole sweep. Give it one value.")
    elif override.is_delete():
        mend = f"Write {key}=none." if key in OPTIONAL else f"Write {key}=<value>, or leave it out."
        require("." in key or (key == "measure" and value), f"{key} cannot be deleted. {mend}")
    elif key in SINGLE and override.package is None:
        require(not text.startswith("+"), f"{key} is in the config already. Leave out the +: {key}={value}.")
    elif (group := key.removesuffix(".name")) in SINGLE and group != key:
        raise TailexpError(f"{key} would keep the options of another {group}. Write {group}={value}.")


def check_preset(config: DictConfig) -> None:
    """Refuse what a YAML file sets in vain."""
    preset = f"The preset {config.hydra.runtime.choices.get('experiment')}"
    require("experiment" not in config, f"{preset} would set nothing. Make its first line `# @package _global_`.")
    for mode, default in DEFAULT_FOLDERS.items():
        node: Any = OmegaConf.to_container(config.hydra[mode])
        require(str(node["dir"]).startswith(default), f"hydra.{mode}.dir has no effect in tailexp. {FOLDER_MEND}")


def _instead(key: str) -> str:
    if key.startswith(("hydra.run.", "hydra.sweep.", "hydra.output_subdir")):
        return FOLDER_MEND
    if key.startswith("hydra.sweeper.params"):
        return "Type the values after -m, as in -m level=0.95,0.99, or set it in a preset."
    return "Leave it out. hydra/launcher, hydra.launcher.n_jobs and hydra.launcher.ray are the ones that count."
