"""Hydra's unpublished names for running jobs: its wrapper, its callbacks, and the launchers and sweepers of others."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from hydra._internal.callbacks import Callbacks
from hydra.core.plugins import Plugins
from hydra.core.utils import JobReturn, JobStatus, configure_log, run_job
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf

from tailexp.adapters.hydra import current_config, hydra_version, kept_logging
from tailexp.config.targets import TARGET, make_importable
from tailexp.errors import TailexpError

__all__ = ["Callbacks", "JobReturn"]


def callbacks_of(config: DictConfig | None) -> Callbacks:
    if config is None:
        return Callbacks()
    try:
        for node in config.hydra.callbacks.values():
            make_importable(str(node[TARGET]))
        with hydra_version(), current_config(config):
            return Callbacks(config)
    except Exception as error:
        raise TailexpError(f"hydra.callbacks cannot be set up: {cause_of(error)}. Check each {TARGET}.") from error


def cause_of(error: BaseException) -> str:
    """Hydra wraps an error in several of its own."""
    while error.__cause__:
        error = error.__cause__
    first, _, rest = str(error).strip().partition("\n")
    quoted = re.findall(r"^[\w.]+(?:Error|Exception): .*", rest, re.M)  # in a worker's traceback
    return (quoted[-1] if quoted else f"{type(error).__name__}: {first}").rstrip(".:")


def wrapped(task: Callable[[], Any], config: DictConfig, callbacks: Callbacks, in_sweep: bool) -> JobReturn:
    """Run the task as Hydra runs a job: in its folder of files, with its log and variables, between its callbacks."""
    folder, below = ("hydra.sweep.dir", "hydra.sweep.subdir") if in_sweep else ("hydra.run.dir", None)
    context = HydraContext(None, callbacks)  # type: ignore[arg-type]
    with hydra_version(), kept_logging():
        return run_job(lambda _: task(), config, folder, below, context)


def returned(outcome: Any, config: DictConfig | None, overrides: Sequence[str], folder: str) -> JobReturn:
    """What a launcher tells a sweeper of a job. `outcome` is its value, or the error that it ended in."""
    status = JobStatus.FAILED if isinstance(outcome, Exception) else JobStatus.COMPLETED
    own = config and OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])
    return JobReturn(
        overrides, own, config and OmegaConf.masked_copy(config, "hydra"), folder, "tailexp", status, outcome
    )


@contextmanager
def as_hydra_application(config: DictConfig) -> Iterator[None]:
    """The global state that launchers and sweepers count on, and their log."""
    with hydra_version(), current_config(config), kept_logging():
        configure_log(config.hydra.hydra_logging, config.hydra.verbose)
        logging.getLogger("alembic").setLevel(logging.WARNING)
        yield


def launcher_of(config: DictConfig, loader: Any, callbacks: Callbacks, task: Callable[[DictConfig], Any]) -> Any:
    """The launcher that the config names. Of `loader` it needs `load_sweep_config` alone."""
    context = HydraContext(loader, callbacks)
    return Plugins.instance().instantiate_launcher(config=config, hydra_context=context, task_function=task)


def sweeper_of(config: DictConfig, loader: Any, callbacks: Callbacks, launcher: Any) -> Any:
    """The sweeper that the config names, set up with `launcher` in place of the config's own."""
    from unittest.mock import patch  # It is slow to load, and only a search needs it.

    plugins, context = Plugins.instance(), HydraContext(loader, callbacks)
    with patch.object(plugins, "instantiate_launcher", lambda **_: launcher):
        return plugins.instantiate_sweeper(config=config, hydra_context=context, task_function=lambda _: None)
