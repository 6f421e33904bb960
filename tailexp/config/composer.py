"""Composes configs with Hydra, without touching its global state, and rewords its errors."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml
from hydra.core.config_loader import ConfigLoader
from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import setup_globals
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from tailexp.adapters.hydra import apply_overrides, config_loader, current_config, hydra_version
from tailexp.config import hydra_node, presets
from tailexp.config.folders import Folders
from tailexp.config.overrides import Override, key_of, parse
from tailexp.config.primary import offer_base
from tailexp.config.refusals import check_files, check_override
from tailexp.config.unknown_keys import unknown_key
from tailexp.config.values import plainly_set, sets_a_value, with_implied_options
from tailexp.errors import TailexpError, require, suggest
from tailexp.groups import GROUPS
from tailexp.order import Order
from tailexp.parallel.pool import meanwhile
from tailexp.redaction import redacted


@dataclass(frozen=True)
class _Composed:
    """One choice of files: as Hydra `composed` them, and as `plain` values without Hydra's own, both unresolved."""

    composed: DictConfig
    plain: dict[str, Any]
    choices: dict[str, Any]
    needs_hydra: bool


# Installed files do not change while a process runs, and composing them is most of a small run.
_OF_INSTALLED: dict[tuple[Path, ...], dict[tuple[str, ...], _Composed]] = defaultdict(dict)


class Composer:
    """The configs of tailexp, of installed plugin packages, and of the user's folders.

    `name` is that of the primary config, and `flags` are those of the command that choose another than tailexp's.
    """

    def __init__(self, config_dir: str | None = None, config_path: str | None = None, name: str | None = None) -> None:
        if not OmegaConf.has_resolver("now"):
            setup_globals()
        self.config_dir, self.name = config_dir, (name or "config").removesuffix(".yaml")
        self.flags = tuple(word for pair in (("-cp", config_path), ("-cn", name)) if pair[1] for word in map(str, pair))
        self.folders = Folders(config_dir, config_path)
        self._has_own_primary = bool(self.flags) and offer_base(self.folders, self.name)
        self._composed = {} if config_dir or self.flags else _OF_INSTALLED[tuple(self.folders.by_owner.values())]
        self._resolved: dict[str, Any] = defaultdict(dict)  # So that ${now:...} is one moment for a whole sweep.

    @cached_property
    def loader(self) -> ConfigLoader:
        """Making it has Hydra import its plugins."""
        first, *others = self.folders.by_owner.values()
        return config_loader(first, filter(Path.is_dir, others))

    def compose(self, overrides: Sequence[str], mode: RunMode = RunMode.RUN) -> DictConfig:
        """The config with Hydra's own node, not yet resolved."""
        parsed = parse(overrides)
        for override in parsed:
            check_override(override)
            if mode is RunMode.RUN and override.is_sweep_override():
                raise TailexpError(_several_values(override))
            if override.key_or_group in ("hydra/launcher", "hydra/sweeper"):
                hydra_node.check_choice(override.key_or_group, str(override.value()), self.loader)
            self._require_files(override)
        with self._reworded(parsed):
            config = self.loader.load_configuration(self.name, list(overrides), mode, from_shell=False)
            hydra_node.check_settings(config)
        for group, name in config.hydra.runtime.choices.items():
            if group in GROUPS and isinstance(name, str):
                self.folders.file(group, name)
        check_files(config, self.name)
        return config

    def _require_files(self, override: Override) -> None:
        if override.key_or_group in GROUPS and not override.is_sweep_override() and not override.is_delete():
            for name in _names(override):
                self.folders.file(override.key_or_group, name)

    def files_of(self, overrides: Sequence[str]) -> _Composed:
        """Hydra composes once for all jobs that differ in values alone."""
        choices = _choices_in(overrides)
        if choices not in self._composed:
            composed = self.compose(choices)
            plain: Any = OmegaConf.to_container(composed)
            names = plain.pop("hydra")["runtime"]["choices"]
            self._composed[choices] = _Composed(
                composed, plain, names, hydra_node.asks_for_hydra(composed, self.loader)
            )
        return self._composed[choices]

    def yet_to_compose(self, jobs: Iterable[Sequence[str]]) -> list[tuple[str, ...]]:
        """The choices of files, each once, that the overrides of these jobs make and `files_of` has not met.

        A misspelt name is refused here already, where it costs no wait.
        """
        unmet = [choices for choices in dict.fromkeys(map(_choices_in, jobs)) if choices not in self._composed]
        for override in parse([text for choices in unmet for text in choices]):
            check_override(override)
            self._require_files(override)
        return unmet

    @contextmanager
    def composing_meanwhile(self, jobs: Sequence[Sequence[str]]) -> Iterator[None]:
        """While the block runs, a spare core composes the files that each job's overrides choose, for `files_of`.

        If that fails, `files_of` composes them itself, and says what is wrong.
        """
        with meanwhile(lambda: {_choices_in(job): self.files_of(job) for job in jobs}) as answers:
            yield
        for composed in answers:
            self._composed |= composed

    def as_yaml(self, overrides: Sequence[str], part: str, package: str | None, resolve: bool) -> str:
        """What `--cfg` prints: the `job`'s config, that of `hydra`, or `all`; of that, the node `package`."""
        config, parsed = self.compose(overrides), parse(overrides)
        shown = [str(key) for key in config if part in ("all", "hydra" if key == "hydra" else "job")]
        with self._reworded(parsed), current_config(config):
            chosen = OmegaConf.masked_copy(config, shown) if part == "job" else config
            if resolve:
                OmegaConf.resolve(chosen)
            node: Any = OmegaConf.to_container(OmegaConf.masked_copy(chosen, shown), enum_to_str=True)
        self._tidy(node, config.hydra.runtime.choices, parsed)
        for key in package.split(".") if package and package != "_global_" else ():
            known = node if isinstance(node, dict) else {}
            require(key in known, f"The config has no {package}. {suggest(key, known)}")
            node = known[key]
        return yaml.safe_dump(node, sort_keys=False, allow_unicode=True, width=math.inf).removesuffix("...\n")

    def resolve(self, overrides: Sequence[str], number: int | None = None) -> dict[str, Any]:
        """The config of one run as plain values. `number` is that of its job, in a sweep."""
        parsed = parse(overrides)
        values = [override for override in parsed if sets_a_value(override)]
        for override in values:
            check_override(override)
        files = self.files_of(overrides)
        plain = with_implied_options(files.plain, values)
        resolved = plainly_set(plain, values)
        if resolved is None:
            with self._reworded(parsed):
                # Inside the user's own Hydra application, ${hydra:...} is that application's.
                reads_hydra = re.search(r"\$\{hydra[:.]", repr([plain, overrides])) and not HydraConfig.initialized()
                config = OmegaConf.create(plain)
                if reads_hydra:
                    config = hydra_node.with_hydra_node(plain, files.composed, overrides, number)
                OmegaConf.set_struct(config, True)
                apply_overrides(values, config)
                with self._at_one_moment(config), current_config(config) if reads_hydra else nullcontext():
                    resolved = {str(key): _resolved_node(config[key]) for key in config if key != "hydra"}
        self._tidy(resolved, files.choices, parsed)
        return resolved

    def order(self, overrides: Sequence[str], number: int | None = None, config: dict[str, Any] | None = None) -> Order:
        """The run that the overrides ask for; `config`, if they are resolved already."""
        config, files, in_sweep = (
            config or self.resolve(overrides, number),
            self.files_of(overrides),
            number is not None,
        )
        typed = [text for text in overrides if not key_of(text).startswith("hydra")]
        order = Order(config, typed, config_dir=self.config_dir, config_flags=self.flags)
        is_placed = hydra_node.has_chosen_folder(files.composed, in_sweep)
        if not (is_placed or files.needs_hydra or (in_sweep and not hydra_node.has_own_launcher(files.composed))):
            return order
        hydra, folder = self.for_hydra(overrides, config, number)
        return replace(order, hydra=hydra, folder=folder if is_placed else None)

    def for_hydra(self, overrides: Sequence[str], config: dict[str, Any], number: int | None) -> tuple[DictConfig, str]:
        """A resolved config as Hydra's callbacks and launchers get it, without credentials; and its folder there."""
        with self._reworded(parse(overrides)):
            plain, composed = hydra_node.literal(redacted(config)), self.files_of(overrides).composed
            whole = hydra_node.with_hydra_node(plain, composed, overrides, number)
            with self._at_one_moment(whole), current_config(whole):
                return whole, hydra_node.settle_folders(whole, number is not None)

    def _tidy(self, config: dict[str, Any], choices: Mapping[str, Any], overrides: Sequence[Override]) -> None:
        typed = {override.key_or_group for override in overrides}
        is_preset = self._has_own_primary or choices.get("experiment")
        if is_preset:
            presets.drop_replaced_targets(config, typed)
        presets.name_targets(config, choices, typed)
        if is_preset:
            presets.drop_foreign_options(config, typed)

    @contextmanager
    def _at_one_moment(self, config: DictConfig) -> Iterator[None]:
        OmegaConf.set_cache(config, self._resolved)
        yield
        self._resolved = OmegaConf.get_cache(config)

    @contextmanager
    def _reworded(self, overrides: Sequence[Override]) -> Iterator[None]:
        loader = self.loader  # First, since a plugin of Hydra's may bring the resolvers that the block needs.
        try:
            with hydra_version():
                yield
        except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError) as error:
            key = re.match(r"Could not override '([^']+)'", str(error))
            if key and any(override.key_or_group == key[1] for override in overrides):
                raise TailexpError(unknown_key(key[1], overrides, loader, self.folders, self.name)) from None
            if taken := re.search(r"An item is already at '([^']+)'", str(error)):
                raise TailexpError(f"{taken[1]} is in the config already. Leave out the + before it.") from None
            cause = re.split(r"\n\s*(?:Config search path|full_key)", str(error))[0].strip()
            raise TailexpError(f"The config cannot be composed: {cause} {error.__cause__ or ''}".strip()) from None


def _choices_in(overrides: Sequence[str]) -> tuple[str, ...]:
    return tuple(str(override.input_line) for override in parse(overrides) if not sets_a_value(override))


def _resolved_node(node: Any) -> Any:
    return OmegaConf.to_container(node, resolve=True, throw_on_missing=True) if OmegaConf.is_config(node) else node


def _several_values(override: Override) -> str:
    key, text = override.key_or_group, str(override.input_line)
    message = f"{text} names several values. To sweep over them, run `tailexp -m ...`, or `tailexp.sweep` in Python"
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
