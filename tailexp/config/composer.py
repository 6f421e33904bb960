"""Composes configs with Hydra, without touching its global state, and rewords its errors."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import fields
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import yaml
from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.utils import setup_globals
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, read_write
from omegaconf.errors import OmegaConfBaseException

from tailexp import registry
from tailexp.config.habits import check_override, check_preset
from tailexp.config.overrides import Override, parse
from tailexp.errors import TailexpError, require, suggest

GROUPS = ("data", "volatility", "estimator", "measure", "interval", "backtest", "study", "tracking", "experiment")
LAUNCHERS = ("basic", "joblib", "ray")


@contextmanager
def hydra_version() -> Iterator[None]:
    """Hydra's `version_base` is global, and the caller may be a Hydra application that depends on its own."""
    state = version.VersionBase.instance()
    theirs = state.version_base
    version.setbase("1.3")
    try:
        yield
    finally:
        state.version_base = theirs


class Composer:
    """The configs of tailexp, of installed plugin packages, and of the user's folder (`-cd`)."""

    def __init__(self, config_dir: str | None = None) -> None:
        if not OmegaConf.has_resolver("now"):
            setup_globals()
        self.config_dir = config_dir
        self.folders = {"tailexp": _folder("tailexp.conf")}
        for point in registry.installed("tailexp.configs"):
            self.folders[registry.package_of(point)] = _folder(point.module)
        if config_dir is not None:
            folder = Path(os.path.expanduser(config_dir)).resolve()  # noqa: PTH111  (It never raises.)
            require(folder.is_dir(), f"The config folder {config_dir} does not exist. Check the path after -cd.")
            require(
                not (folder / "config.yaml").exists(),
                f"{config_dir}/config.yaml would be ignored in favour of tailexp's own. Move it to "
                f"{config_dir}/experiment/mine.yaml, start it with `# @package _global_`, and add experiment=mine.",
            )
            self.folders[f"the folder {config_dir}"] = folder
        own, *others = self.folders.values()
        self.search_path = create_config_search_path(f"file://{own}")
        for folder in filter(Path.is_dir, others):
            self.search_path.prepend("tailexp", f"file://{folder}", anchor=SearchPathQuery(provider="schema"))
        self.loader = ConfigLoaderImpl(self.search_path)
        self._composed: dict[tuple[str, ...], tuple[Any, bool]] = {}
        self._texts: dict[tuple[str, str], list[str]] = {}
        self._resolved: dict[str, Any] = defaultdict(dict)  # So that ${now:...} is one moment for a whole sweep.

    def options(self, group: str) -> dict[str, dict[str, Path]]:
        """The files of a group, by option name and then by who offers them."""
        found: dict[str, dict[str, Path]] = {}
        for owner, folder in self.folders.items():
            for file in sorted((folder / group).rglob("*.yaml")):
                found.setdefault(file.relative_to(folder / group).with_suffix("").as_posix(), {})[owner] = file
        return found

    def file(self, group: str, name: str) -> Path:
        """The one file behind `group=name`. Hydra would let the first of two win in silence."""
        options = self.options(group)
        if name not in options:
            for folder in self.folders.values():
                misnamed = folder / group / f"{name}.yml"
                require(not os.path.isfile(misnamed), f"Hydra reads only .yaml files. Rename {misnamed}.")  # noqa: PTH113
            unknown = f"There is no {group} '{name}'. {suggest(name, options)}"
            raise TailexpError(registry.missing_config(group, name) or unknown)
        owners = " and ".join(options[name])
        require(len(options[name]) == 1, f"{group}/{name}.yaml stands in both {owners}. Rename the one that is yours.")
        return next(iter(options[name].values()))

    def has_option(self, group: str, name: str, option: str) -> bool:
        if (group, name) not in self._texts:
            self._texts[group, name] = [file.read_text("utf-8") for file in self.options(group).get(name, {}).values()]
        return any(re.search(rf"^{re.escape(option)}:", text, re.M) for text in self._texts[group, name])

    def compose(self, overrides: Sequence[str], mode: RunMode = RunMode.RUN) -> DictConfig:
        """The config with Hydra's own node, not yet resolved."""
        parsed = parse(overrides)
        for override in parsed:
            check_override(override)
            if mode is RunMode.RUN and override.is_sweep_override():
                raise TailexpError(_several_values(override))
            if override.key_or_group == "hydra/launcher" and (name := str(override.value())) not in LAUNCHERS:
                raise TailexpError(f"tailexp has no launcher '{name}'. {suggest(name, LAUNCHERS)}")
            if override.key_or_group in GROUPS and not override.is_sweep_override() and not override.is_delete():
                for name in _names(override):
                    self.file(override.key_or_group, name)
        with self._reworded(parsed):
            config = self.loader.load_configuration("config", list(overrides), mode, from_shell=False)
        for group, name in config.hydra.runtime.choices.items():
            if group in GROUPS and isinstance(name, str):
                self.file(group, name)
        check_preset(config)
        return config

    def as_yaml(self, overrides: Sequence[str], part: str, package: str | None, resolve: bool) -> str:
        """What `--cfg` prints: the `job`'s config, that of `hydra`, or `all`; of that, the node `package`."""
        config, parsed = self.compose(overrides), parse(overrides)
        shown = [str(key) for key in config if part in ("all", "hydra" if key == "hydra" else "job")]
        with self._reworded(parsed):
            chosen = OmegaConf.masked_copy(config, shown)
            if resolve:
                with read_write(chosen):
                    OmegaConf.resolve(chosen)
            node: Any = OmegaConf.to_container(chosen, enum_to_str=True)
        if config.hydra.runtime.choices.get("experiment"):
            self._drop_strays(node, parsed)
        for key in package.split(".") if package and package != "_global_" else ():
            known = node if isinstance(node, dict) else {}
            require(key in known, f"The config has no {package}. {suggest(key, known)}")
            node = known[key]
        return yaml.safe_dump(node, sort_keys=False, allow_unicode=True, width=math.inf).removesuffix("...\n")

    def resolve(self, overrides: Sequence[str]) -> dict[str, Any]:
        """The config of one run as plain values. Hydra composes once for all jobs that differ in values alone."""
        parsed = parse(overrides)
        values = [override for override in parsed if _sets_a_value(override)]
        for override in values:
            check_override(override)
        choices = tuple(str(override.input_line) for override in parsed if not _sets_a_value(override))
        if choices not in self._composed:
            composed = self.compose(choices)
            own = OmegaConf.masked_copy(composed, [str(key) for key in composed if key != "hydra"])
            self._composed[choices] = (
                OmegaConf.to_container(own),
                bool(composed.hydra.runtime.choices.get("experiment")),
            )
        plain, is_preset = self._composed[choices]
        plain = _with_levels(plain, values)
        resolved = _plainly_set(plain, values) or self._resolved_by_hydra(plain, values, parsed)
        if is_preset:
            self._drop_strays(resolved, parsed)
        return resolved

    def _resolved_by_hydra(self, plain: dict[str, Any], values: list[Override], parsed: list[Override]) -> Any:
        with self._reworded(parsed):
            config = OmegaConf.create(plain, flags={"struct": True})
            ConfigLoaderImpl._apply_overrides_to_config(values, config)
            OmegaConf.set_cache(config, self._resolved)
            resolved: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
            self._resolved = OmegaConf.get_cache(config)
        return resolved

    def launcher(self, overrides: Sequence[str]) -> dict[str, Any]:
        """The options of the sweep's launcher."""
        require(
            "hydra/launcher=ray" not in overrides or find_spec("hydra_plugins.hydra_ray_launcher"),
            "hydra/launcher=ray needs the extra `ray`. In tailexp's folder, run: pip install '.[ray]'",
        )
        node: Any = OmegaConf.to_container(self.compose(overrides).hydra.launcher, resolve=True)
        return node

    def _drop_strays(self, config: dict[str, Any], overrides: Sequence[Override]) -> None:
        """A preset's options for its own estimator, say, must not stick to the one that the user chose instead."""
        keys = {override.key_or_group for override in overrides}
        for group in keys & set(GROUPS) - {"experiment"} & config.keys():
            node = config[group]
            if not isinstance(node, dict) or (group != "measure" and "name" not in node):
                continue  # The setup refuses it.
            if group == "measure":
                config[group] = {label: options for label, options in node.items() if "name" in options}
            elif node["name"] == "none":
                config[group] = {"name": "none"}
            elif group in registry.KINDS:
                own = {"name", *(field.name for field in fields(registry.load(group, node["name"])))}  # type: ignore[arg-type]
                config[group] = {key: node[key] for key in node if key in own or f"{group}.{key}" in keys}

    @contextmanager
    def _reworded(self, overrides: Sequence[Override]) -> Iterator[None]:
        try:
            with hydra_version():
                yield
        except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError) as error:
            key = re.match(r"Could not override '([^']+)'", str(error))
            if key and any(override.key_or_group == key[1] for override in overrides):
                raise TailexpError(self._unknown_key(key[1], overrides)) from None
            if taken := re.search(r"An item is already at '([^']+)'", str(error)):
                raise TailexpError(f"{taken[1]} is in the config already. Leave out the + before it.") from None
            cause = re.split(r"\n\s*(?:Config search path|full_key)", str(error))[0].strip()
            raise TailexpError(f"The config cannot be composed: {cause} {error.__cause__ or ''}".strip()) from None

    def _unknown_key(self, key: str, overrides: Sequence[Override]) -> str:
        if key.startswith("hydra.launcher."):
            return f"The launcher has no option {key}. n_jobs needs hydra/launcher=joblib, and ray hydra/launcher=ray."
        choices = [str(override.input_line) for override in overrides if override.key_or_group in GROUPS]
        with hydra_version():
            node: Any = self.loader.load_configuration("config", choices, RunMode.MULTIRUN, from_shell=False)
        path = key.split(".")
        while len(path) > 1 and isinstance(node, DictConfig) and path[0] in node:
            node = node[path.pop(0)]
        if not isinstance(node, DictConfig):
            return f"There is no option {key}: {key.rsplit('.', len(path))[0]} is a single value."
        group = key.split(".")[0]
        known = [str(name) for name in node if name not in ("name", "hydra")] + ["experiment"] * (group == path[0])
        if group == "measure" and len(path) == 2 and path[0] in self.options(group):
            return f"{key} is an option of a measure that is not chosen. Add it, as in measure=[var,es,{path[0]}]."
        if group in GROUPS and "name" in node and key.count(".") == 1:
            owners = [name for name in self.options(group) if self.has_option(group, name, path[0])]
            mend = f"It belongs to {group}={' or '.join(owners)}." if owners else suggest(path[0], known)
            return f"{group}={node.name} has no option {key}. {mend}"
        return f"There is no option {key}. {suggest(path[0], known)}"


def _with_levels(config: dict[str, Any], overrides: Sequence[Override]) -> dict[str, Any]:
    """Any chosen measure can be given a level, also one whose YAML file does not list that option."""
    keys, measures = {override.key_or_group for override in overrides}, config.get("measure")
    for label, node in measures.items() if isinstance(measures, dict) else ():
        if f"measure.{label}.level" in keys and isinstance(node, dict):
            config = config | {"measure": config["measure"] | {label: {"level": None} | node}}
    return config


def _plainly_set(plain: dict[str, Any], overrides: Sequence[Override]) -> dict[str, Any] | None:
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


def _sets_a_value(override: Override) -> bool:
    key = override.key_or_group
    plain = not (override.is_add() or override.is_force_add() or override.is_delete() or override.is_sweep_override())
    return plain and key not in GROUPS and not key.startswith("hydra") and "/" not in key and override.package is None


def _several_values(override: Override) -> str:
    key, text = override.key_or_group, str(override.input_line)
    message = f"{text} names several values. To sweep over them, run `tailexp -m ...` in a shell"
    if re.fullmatch(r"0,\d+", value := text.partition("=")[2]) and key == "level":
        return f"Write {key}={value.replace(',', '.')}, with a decimal point."
    return f"{message}; to give a list, write {key}=[{value}]." if key == "measure" or "." in key else f"{message}."


def _names(override: Override) -> list[str]:
    value = override.value()
    group = override.key_or_group
    require(value is not None, f"{group}=null chooses nothing. Name one, or write {group}=none where that is offered.")
    require(group == "measure" or not isinstance(value, list), f"{group} takes one name. Sweep with -m {group}=a,b.")
    return [str(name) for name in value] if isinstance(value, list) else [str(value)]


def _folder(module: str) -> Path:
    """Where a package of configs lies, found without importing a stranger's code."""
    top, *inner = [module] if module == "tailexp.conf" else module.split(".")
    spec = find_spec(top)
    places = spec.submodule_search_locations if spec else None
    return Path(next(iter(places or ["/nonexistent"]))).joinpath(*inner)
