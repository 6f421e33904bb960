"""Composes configs with Hydra, without touching its global state, and rewords its errors."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import yaml
from hydra.core.utils import setup_globals
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, read_write
from omegaconf.errors import OmegaConfBaseException

from tailexp import registry
from tailexp.adapters.hydra import apply_overrides, config_loader, hydra_version
from tailexp.config.folders import Folders
from tailexp.config.options import annotations, takes
from tailexp.config.overrides import Override, parse
from tailexp.config.refusals import check_override, check_preset
from tailexp.config.unknown_keys import unknown_key
from tailexp.errors import TailexpError, require, suggest
from tailexp.groups import GROUPS, KINDS

LAUNCHERS = ("basic", "joblib", "ray")


class Composer:
    """The configs of tailexp, of installed plugin packages, and of the user's folder (`-cd`)."""

    def __init__(self, config_dir: str | None = None) -> None:
        if not OmegaConf.has_resolver("now"):
            setup_globals()
        self.config_dir = config_dir
        self.folders = Folders(config_dir)
        own, *others = self.folders.by_owner.values()
        self.loader = config_loader(own, filter(Path.is_dir, others))
        self._composed: dict[tuple[str, ...], tuple[Any, bool]] = {}
        self._resolved: dict[str, Any] = defaultdict(dict)  # So that ${now:...} is one moment for a whole sweep.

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
                    self.folders.file(override.key_or_group, name)
        with self._reworded(parsed):
            config = self.loader.load_configuration("config", list(overrides), mode, from_shell=False)
        for group, name in config.hydra.runtime.choices.items():
            if group in GROUPS and isinstance(name, str):
                self.folders.file(group, name)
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
            self._drop_foreign_options(node, parsed)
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
        plain = _with_implied_options(plain, values)
        resolved = _plainly_set(plain, values) or self._resolved_by_hydra(plain, values, parsed)
        if is_preset:
            self._drop_foreign_options(resolved, parsed)
        return resolved

    def _resolved_by_hydra(self, plain: dict[str, Any], values: list[Override], parsed: list[Override]) -> Any:
        with self._reworded(parsed):
            config = OmegaConf.create(plain, flags={"struct": True})
            apply_overrides(values, config)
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

    def _drop_foreign_options(self, config: dict[str, Any], overrides: Sequence[Override]) -> None:
        """A preset's options for its own estimator, say, must not stick to the one that the user chose instead."""
        keys = {override.key_or_group for override in overrides}
        if not keys & {"data", "data.kind"} and _has_no_kind(config.get("data")):
            config["data"].pop("kind", None)  # It says how to read a file that the user may name instead.
        for group in keys & set(GROUPS) - {"experiment"} & config.keys():
            node = config[group]
            if not isinstance(node, dict) or (group != "measure" and "name" not in node):
                continue  # The setup refuses it.
            if group == "measure":
                config[group] = {label: options for label, options in node.items() if "name" in options}
            elif node["name"] == "none":
                config[group] = {"name": "none"}
            elif group in KINDS:
                plugin = registry.load(group, node["name"])
                own = {"name", *(key for key, value in node.items() if takes(plugin, key, value))}
                config[group] = {key: node[key] for key in node if key in own or f"{group}.{key}" in keys}
        _drop_presets_threshold(config.get("estimator"), keys)

    @contextmanager
    def _reworded(self, overrides: Sequence[Override]) -> Iterator[None]:
        try:
            with hydra_version():
                yield
        except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError) as error:
            key = re.match(r"Could not override '([^']+)'", str(error))
            if key and any(override.key_or_group == key[1] for override in overrides):
                raise TailexpError(unknown_key(key[1], overrides, self.loader, self.folders)) from None
            if taken := re.search(r"An item is already at '([^']+)'", str(error)):
                raise TailexpError(f"{taken[1]} is in the config already. Leave out the + before it.") from None
            cause = re.split(r"\n\s*(?:Config search path|full_key)", str(error))[0].strip()
            raise TailexpError(f"The config cannot be composed: {cause} {error.__cause__ or ''}".strip()) from None


def _drop_presets_threshold(estimator: Any, typed: set[str]) -> None:
    """There are several ways to say where the tail begins, and the one that was typed replaces the preset's."""
    if isinstance(estimator, dict) and any(f"estimator.{way}" in typed for way in ("threshold", "k", "fraction")):
        ways = {"threshold", "k"} & estimator.keys()
        if len(ways) == 2:  # With one way alone, null may not be allowed.
            estimator.update({way: None for way in ways if f"estimator.{way}" not in typed})


def _has_no_kind(node: Any) -> bool:
    source: Any = isinstance(node, dict) and "kind" in node and "name" in node and registry.load("data", node["name"])
    return bool(source) and "kind" not in annotations(source)


def _with_implied_options(config: dict[str, Any], overrides: Sequence[Override]) -> dict[str, Any]:
    """Any measure can be given a level, and any source a rate, also one whose YAML file does not list that option."""
    keys, measures = {override.key_or_group for override in overrides}, config.get("measure")
    if "data.per_year" in keys and isinstance(config.get("data"), dict):
        config = config | {"data": config["data"] | {"per_year": None}}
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
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})*,000", value):
        return f"Write {key}={value.replace(',', '')}, without commas."
    return f"{message}; to give a list, write {key}=[{value}]." if key == "measure" or "." in key else f"{message}."


def _names(override: Override) -> list[str]:
    value = override.value()
    group = override.key_or_group
    require(value is not None, f"{group}=null chooses nothing. Name one, or write {group}=none where that is offered.")
    require(group == "measure" or not isinstance(value, list), f"{group} takes one name. Sweep with -m {group}=a,b.")
    return [str(name) for name in value] if isinstance(value, list) else [str(value)]
