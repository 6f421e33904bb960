"""Hydra's unpublished names. Its public `compose` works through global state, which the caller may be using."""

import io
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path
from hydra.core.config_loader import ConfigLoader
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.override_parser.types import Override
from omegaconf import DictConfig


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


def help_page(loader: ConfigLoader, parser: ArgumentParser, arguments: Namespace) -> str:
    """What `--help` prints, from the template under `hydra.help`. `arguments.overrides` choose the config shown."""
    with hydra_version(), redirect_stdout(io.StringIO()) as page:
        Hydra(task_name="tailexp", config_loader=loader).app_help("config", parser, arguments)
    return page.getvalue()
