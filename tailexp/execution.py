"""One run, from the check of its config to its place in MLflow."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from tailexp.adapters import hydra_jobs
from tailexp.config.files import files_hash
from tailexp.config.objective import value_of
from tailexp.config.setup import setup_of
from tailexp.contracts.context import Setup
from tailexp.contracts.plugins import attempt
from tailexp.errors import TailexpError
from tailexp.order import Order
from tailexp.parallel.threads import one_thread
from tailexp.result import Result
from tailexp.runner import compute
from tailexp.stages.data import identify
from tailexp.storage.provenance import new_result, run_name
from tailexp.storage.publishing import prepare, publish

# A run that fails after this many seconds of finished stages keeps them.
WORTH_KEEPING = 2.0


def execute(order: Order, tags: dict[str, str] | None = None) -> Result:
    """A failure is raised. What a late one or an interrupt leaves finished is stored first."""
    setup = setup_of(order.config, order.objects)
    prepare(order.config, order.folder)
    result = begin(order, tags or {})
    if order.hydra is None:
        _fill_and_publish(result, setup, order)
    else:
        _between_callbacks(lambda: _fill_and_publish(result, setup, order), order, result)
    return result


def unsaved(order: Order) -> Result:
    """The run in memory alone."""
    result = begin(order, {})
    fill(result, setup_of(order.config, order.objects), order.config)
    return result


def _fill_and_publish(result: Result, setup: Setup, order: Order) -> None:
    def store() -> None:
        publish(result, order.config, chosen=order.folder)

    try:
        fill(result, setup, order.config)
    except TailexpError as error:
        if sum(seconds for name, seconds in result.metrics.items() if name.startswith("time/")) < WORTH_KEEPING:
            raise
        result.stop(error)
        store()
        raise TailexpError(f"{error} What was finished before is in {result.folder}.") from None
    except KeyboardInterrupt as interrupt:
        if result.answer:
            with suppress(TailexpError):
                result.stop(interrupt)
                store()
                interrupt.add_note(f"What was finished is in {result.folder}.")
        raise
    store()
    if result.error:
        raise TailexpError(f"{result.error.rstrip('.')}. The numbers are in {result.folder}.")


def _between_callbacks(work: Callable[[], None], order: Order, result: Result) -> None:
    config, failures = order.hydra, list[Exception]()
    assert config is not None

    def task() -> Any:
        try:
            work()
        except Exception as error:
            failures.append(error)
            raise
        return value_of(order.config, result.metrics)

    callbacks, name = hydra_jobs.callbacks_of(config), config.hydra.job.config_name
    callbacks.on_run_start(config=config, config_name=name)
    returned = hydra_jobs.wrapped(task, config, callbacks, in_sweep=False)
    callbacks.on_run_end(config=config, config_name=name, job_return=returned)
    if failures:
        raise failures[0]


def begin(order: Order, tags: dict[str, str]) -> Result:
    result = new_result(run_name(order.config, order.config["data"]["name"]), order.config, order.overrides)
    result.tags |= tags
    result.config_dir, result.config_flags = order.config_dir, list(order.config_flags)
    return result


def fill(result: Result, setup: Setup, config: dict[str, Any]) -> None:
    """Compute the run, and note the files that it read."""
    with one_thread():
        compute(setup, result)
    if digest := files_hash(config):
        result.data["files_sha256"] = digest
    if isinstance(lacking := attempt(value_of, config, result.metrics), TailexpError):
        result.warnings.insert(0, str(lacking))


def current_data(config: dict[str, Any]) -> dict[str, Any]:
    """The name, size and hash of the losses that the config gives now."""
    return identify(setup_of(config).load(config["seed"]))
