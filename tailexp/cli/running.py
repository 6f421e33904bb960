"""One run or a sweep, started from the command and shown in the terminal."""

import sys

from tailexp.cli.signals import sigterm_as_interrupt
from tailexp.config import hydra_node
from tailexp.config.composer import Composer
from tailexp.config.jobs import holds_several
from tailexp.config.setup import setup_of, tracking_of
from tailexp.contracts.plugins import attempt
from tailexp.errors import TailexpError
from tailexp.execution import execute, unsaved
from tailexp.presentation.terminal import say, show
from tailexp.storage.publishing import prepare
from tailexp.tracking.outage import warn_if_down


def run(composer: Composer, overrides: list[str], argv: list[str], multirun: bool) -> int:
    """The command's exit status. `overrides` are those of `argv`, quoted for Hydra."""
    with sigterm_as_interrupt():
        if multirun or holds_several(composer, overrides):
            return _sweep(composer, overrides, argv)
        return _run_one(composer, overrides, argv)


def _sweep(composer: Composer, overrides: list[str], argv: list[str]) -> int:
    from tailexp.sweeps.driver import sweep

    ended = sweep(composer, overrides, argv, say)
    say("")
    show(ended.comparison)
    return int(not ended.is_whole)


def _run_one(composer: Composer, overrides: list[str], argv: list[str]) -> int:
    hydra_node.check_mode(overrides, in_sweep=False)
    order = composer.order(overrides)
    if order.config["resume"]:
        return _sweep(composer, overrides, argv)
    setup_of(order.config)
    settings = composer.files_of(overrides).composed
    if hydra_node.is_search(settings) or not hydra_node.has_own_launcher(settings):
        print("tailexp: The config's launcher and sweeper are for -m, so this one run stays here.", file=sys.stderr)
    warn_if_down(tracking_of(order.config))
    unwritable = attempt(prepare, order.config, order.folder)
    if not isinstance(unwritable, TailexpError):
        show(execute(order))
        return 0
    # Said before the work, so that the user can stop a long run.
    print(f"tailexp: {unwritable} The result will only be printed.", file=sys.stderr, flush=True)
    show(unsaved(order))
    return 2
