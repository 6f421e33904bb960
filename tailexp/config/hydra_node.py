"""The `hydra` part of a composed config: what it asks for, what cannot be done, and each job's copy of it."""

import os
import re
from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any

from hydra.core.config_loader import ConfigLoader
from omegaconf import DictConfig, OmegaConf, flag_override

from tailexp.adapters.hydra import default_job_logging, directory_name
from tailexp.config.overrides import key_of, parse
from tailexp.errors import require, suggest
from tailexp.redaction import redacted

# As in conf/config.yaml. While a folder is left so, results do not go there.
USUAL_DIR, USUAL_SUBDIR = "${output_dir}/hydra/${now:%Y-%m-%d_%H%M%S_%f}", "${hydra.job.num}"
# Launchers whose work tailexp does itself, since it survives a dead worker; and the options that it then reads.
OWN_LAUNCHERS = {"BasicLauncher": (), "JoblibLauncher": ("n_jobs",), "RayLauncher": ("ray",)}
FOR_SWEEPS = ("hydra/launcher", "hydra/sweeper", "hydra.launcher", "hydra.sweep", "hydra.mode")
EXTRAS = {"ray": "ray", "submitit_local": "submitit", "submitit_slurm": "submitit", "optuna": "optuna"}


def class_name(node: DictConfig) -> str:
    return str(node.get("_target_", "")).rpartition(".")[2]


def has_own_launcher(config: DictConfig) -> bool:
    return class_name(config.hydra.launcher) in OWN_LAUNCHERS


def is_search(config: DictConfig) -> bool:
    """Whether a sweeper other than the grid chooses the jobs."""
    return class_name(config.hydra.sweeper) != "BasicSweeper"


def has_chosen_folder(config: DictConfig, in_sweep: bool) -> bool:
    typed = _unresolved(config.hydra.sweep if in_sweep else config.hydra.run)
    return typed["dir"] != USUAL_DIR or typed.get("subdir", USUAL_SUBDIR) != USUAL_SUBDIR


def asks_for_hydra(config: DictConfig, loader: ConfigLoader) -> bool:
    """Whether jobs must run inside Hydra's own wrapper, which calls back, sets variables and logs, and is slow."""
    hydra = config.hydra
    wishes = (hydra.callbacks, hydra.job.env_set, hydra.verbose, hydra.output_subdir not in (".hydra", None))
    is_quiet = hydra.runtime.choices.get("hydra/job_logging") in ("disabled", "none")
    return any(wishes) or not (is_quiet or _unresolved(hydra.job_logging) == default_job_logging(loader))


def check_choice(group: str, name: str, loader: ConfigLoader) -> None:
    """Of a launcher or sweeper."""
    offered = loader.get_group_options(group)
    mend = f"In tailexp's folder, run: pip install '.[{EXTRAS.get(name)}]'"
    require(name in offered or name not in EXTRAS, f"{group}={name} needs the extra `{EXTRAS.get(name)}`. {mend}")
    require(name in offered, f"No {group.removeprefix('hydra/')} '{name}' is installed. {suggest(name, offered)}")


def check_settings(config: DictConfig) -> None:
    """Refuse what would have no effect, whether it was typed or stands in a file."""
    hydra = config.hydra
    require(
        not hydra.job.chdir,
        "hydra.job.chdir=true cannot work in tailexp: data.path and output_dir count from the current folder. "
        "Leave it out; hydra.run.dir alone chooses where results go.",
    )
    require(not hydra.searchpath, "hydra.searchpath has no effect in tailexp. Name the folder with -cd instead.")
    require(
        is_search(config) or not hydra.sweeper.get("max_batch_size"),
        "hydra.sweeper.max_batch_size has no effect in tailexp, which hands over all the jobs at once. Leave it out.",
    )
    read, schema = OWN_LAUNCHERS.get(class_name(hydra.launcher)), OmegaConf.get_type(hydra.launcher)
    if read is not None:
        defaults = {} if schema is dict else _unresolved(OmegaConf.structured(schema))
        for option, value in _unresolved(hydra.launcher).items():
            require(
                option in ("_target_", *read) or (option in defaults and value == defaults[option]),
                f"hydra.launcher.{option} has no effect in tailexp, which starts this launcher's workers itself. "
                "Leave it out.",
            )
    for key, node in _unresolved(hydra).items():
        own = {name: each for name, each in node.items() if name != "override_dirname"} if key == "job" else node
        require(
            key == "overrides" or redacted(own) == own,
            f"hydra.{key} holds a credential, which Hydra would write to its files. Give it as ${{oc.env:NAME}}.",
        )


def check_mode(overrides: Sequence[str], in_sweep: bool) -> None:
    """Refuse what was typed for a sweep in a single run, and the reverse."""
    keys = set(map(key_of, overrides))
    if in_sweep:
        require(
            "hydra.run.dir" not in keys or "hydra.sweep.dir" in keys,
            "hydra.run.dir is for one run, and this is a sweep. Write hydra.sweep.dir instead.",
        )
        return
    for key in sorted(keys):
        for_sweeps = key.replace("/", ".").startswith(("hydra.launcher", "hydra.sweeper"))
        unused = key.startswith("hydra.sweep.") and "hydra.run.dir" not in keys
        require(not for_sweeps, f"{key} applies to a sweep only. Add -m.")
        require(not unused, f"{key} applies to a sweep only. Add -m, or write hydra.run.dir instead.")


def with_hydra_node(
    plain: Mapping[str, Any], composed: DictConfig, overrides: Sequence[str], number: int | None
) -> DictConfig:
    """The config with the `hydra` node of job `number`, or of a single run. That node holds no credential."""
    config = OmegaConf.create(dict(plain))
    config.hydra = deepcopy(composed.hydra)
    typed = [text for text in overrides if not key_of(text).startswith("hydra") and text != "runs=[]"]
    with flag_override(config.hydra, "readonly", False):
        job = config.hydra.job
        config.hydra.overrides.task = literal(redacted(typed))
        job.override_dirname = literal(directory_name(parse(redacted(typed)), job.config.override_dirname))
        if number is not None:
            job.num, job.id = number, str(number)
        in_sweep = "${hydra.sweep.dir}/${hydra.sweep.subdir}"
        config.hydra.runtime.output_dir = "${hydra.run.dir}" if number is None else in_sweep
    return config


def settle_folders(config: DictConfig, in_sweep: bool) -> str:
    """Resolve the job's folder once, so that every process takes the same, and return it."""
    node = config.hydra.sweep if in_sweep else config.hydra.run
    root, below = os.path.abspath(os.path.expanduser(node.dir)), str(node.subdir) if in_sweep else ""  # noqa: PTH100, PTH111
    with flag_override(node, "readonly", False):
        node.dir = literal(root)
        if in_sweep:
            node.subdir = literal(below)
    return os.path.normpath(os.path.join(root, below))  # noqa: PTH118


def literal(value: Any) -> Any:
    """The value, escaped so that OmegaConf does not interpolate it a second time."""
    if isinstance(value, dict):
        return {key: literal(item) for key, item in value.items()}
    if isinstance(value, list):
        return [literal(item) for item in value]
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", value) if isinstance(value, str) else value


def _unresolved(node: Any) -> Any:
    return OmegaConf.to_container(node) if OmegaConf.is_config(node) else node
