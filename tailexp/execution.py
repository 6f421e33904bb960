"""One resolved config, from its check to its place in MLflow."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from tailexp.config.files import files_hash
from tailexp.config.setup import setup_of
from tailexp.contracts.context import Setup
from tailexp.contracts.plugins import Source
from tailexp.errors import TailexpError
from tailexp.parallel.threads import one_thread
from tailexp.result import Result
from tailexp.runner import compute
from tailexp.stages.data import identify
from tailexp.storage import writing
from tailexp.storage.provenance import new_result, run_name
from tailexp.storage.publishing import output_dir, publish

# A run that fails after this many seconds of finished stages keeps them.
WORTH_KEEPING = 2.0


def execute(
    config: dict[str, Any],
    overrides: Sequence[str],
    source: Source | None = None,
    tags: dict[str, str] | None = None,
    config_dir: str | None = None,
) -> Result:
    """A failure is raised. What a late one or an interrupt leaves finished is stored first."""
    setup = setup_of(config, source)
    writing.prepare(output_dir(config))
    result = begin(config, overrides, tags or {}, config_dir)
    try:
        fill(result, setup, config)
    except TailexpError as error:
        if sum(seconds for name, seconds in result.metrics.items() if name.startswith("time/")) < WORTH_KEEPING:
            raise
        publish(result.stop(error), config)
        raise TailexpError(f"{error} What was finished before is in {result.folder}.") from None
    except KeyboardInterrupt as interrupt:
        if result.answer:
            with suppress(TailexpError):
                publish(result.stop(interrupt), config)
                interrupt.add_note(f"What was finished is in {result.folder}.")
        raise
    publish(result, config)
    if result.error:
        raise TailexpError(f"{result.error.rstrip('.')}. The numbers are in {result.folder}.")
    return result


def begin(config: dict[str, Any], overrides: Sequence[str], tags: dict[str, str], config_dir: str | None) -> Result:
    result = new_result(run_name(config, config["data"]["name"]), config, overrides)
    result.tags |= tags
    result.config_dir = config_dir
    return result


def fill(result: Result, setup: Setup, config: dict[str, Any]) -> None:
    """Compute the run, and note the files that it read."""
    with one_thread():
        compute(setup, result)
    if digest := files_hash(config):
        result.data["files_sha256"] = digest


def current_data(config: dict[str, Any]) -> dict[str, Any]:
    """The name, size and hash of the losses that the config gives now."""
    return identify(setup_of(config).load(config["seed"]))
