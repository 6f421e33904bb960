"""Hydra's unpublished names. Its public `compose` works through global state, which the caller may be using."""

import io
import logging
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl, get_overrides_dirname
from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path
from hydra.core.config_loader import ConfigLoader
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.types import Override
from omegaconf import DictConfig, OmegaConf

PAGES = ("help", "hydra_help", "info")
INFO = ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath")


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


def config_loader(main_folder: Path, further_folders: Iterable[Path]) -> ConfigLoader:
    """A loader of its own, which searches `main_folder` first."""
    search_path = create_config_search_path(f"file://{main_folder}")
    for folder in further_folders:
        search_path.prepend("tailexp", f"file://{folder}", anchor=SearchPathQuery(provider="schema"))
    return ConfigLoaderImpl(search_path)


def apply_overrides(overrides: list[Override], config: DictConfig) -> None:
    """Set values in a composed config, in place, as the last step of composing does."""
    ConfigLoaderImpl._apply_overrides_to_config(overrides, config)


def combinations(overrides: list[Override]) -> list[list[str]]:
    """The overrides of each job of a sweep, in Hydra's order: the last key varies fastest."""
    (jobs,) = BasicSweeper.split_arguments(overrides, None)
    return jobs


def directory_name(overrides: list[Override], style: DictConfig) -> str:
    """What `hydra.job.override_dirname` is for these."""
    return get_overrides_dirname(overrides, style.exclude_keys, style.item_sep, style.kv_sep)


def default_job_logging(loader: Any) -> Any:
    return OmegaConf.to_container(loader.repository.load_config("hydra/job_logging/default").config)


@contextmanager
def current_config(config: DictConfig | None) -> Iterator[None]:
    """Have `${hydra:...}` read this config's node. It is global, and the caller may be a Hydra application."""
    state = HydraConfig.instance()
    theirs = state.cfg
    if config is not None:
        state.set_config(config)
        OmegaConf.set_readonly(config.hydra, None)  # Launchers write to it.
    try:
        yield
    finally:
        state.cfg = theirs


@contextmanager
def kept_logging() -> Iterator[None]:
    """Hydra sets up the root logger as if the process were its own."""
    root = logging.getLogger()
    handlers, level = root.handlers[:], root.level
    root.handlers = []
    try:
        yield
    finally:
        for handler in root.handlers:
            handler.close()
        root.handlers = handlers
        root.setLevel(level)


def page(wanted: str, loader: ConfigLoader, name: str, parser: ArgumentParser, arguments: Namespace) -> str:
    """What Hydra prints for one of the flags in `PAGES`, or for "shell_completion". `name` is the primary config's."""
    hydra, program = Hydra(task_name="tailexp", config_loader=loader), sys.argv[0]
    with hydra_version(), redirect_stdout(io.StringIO()) as text, kept_logging(), current_config(None):
        if wanted == "info":
            hydra.show_info(arguments.info, name, arguments.overrides)
        elif wanted == "shell_completion":
            try:
                sys.argv[0] = "tailexp"  # Under `python -m`, Hydra would complete `python`.
                hydra.shell_completion(name, arguments.overrides)
            finally:
                sys.argv[0] = program
        else:
            (hydra.app_help if wanted == "help" else hydra.hydra_help)(name, parser, arguments)
    return text.getvalue()
