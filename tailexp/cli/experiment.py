"""`tailexp key=value ...`: one run or a sweep, with Hydra's flags."""

import os
import shlex
import sys
from argparse import Namespace
from contextlib import suppress
from importlib.metadata import version

from tailexp.adapters.hydra import INFO, PAGES, page
from tailexp.cli.parser import Parser
from tailexp.cli.signals import sigterm_as_interrupt
from tailexp.config import hydra_node
from tailexp.config.composer import Composer
from tailexp.config.jobs import holds_several
from tailexp.config.quoting import quote_text
from tailexp.config.setup import setup_of, tracking_of
from tailexp.contracts.plugins import attempt
from tailexp.errors import TailexpError, require
from tailexp.execution import execute, unsaved
from tailexp.presentation.terminal import say, show
from tailexp.redaction import redact
from tailexp.storage.publishing import prepare
from tailexp.sweeps.batches import warn_if_down


def parser() -> Parser:
    flags = Parser(prog="tailexp", add_help=False, allow_abbrev=False)
    flags.add_argument("overrides", nargs="*", help="key=value")
    flags.add_argument("-h", "--help", action="store_true", help="tailexp's help")
    flags.add_argument("--hydra-help", action="store_true", help="Hydra's help")
    flags.add_argument("--version", action="version", version=f"tailexp {version('tailexp')}")
    flags.add_argument("-r", "--run", action="store_true", help="do one run, which is the default")
    flags.add_argument("-m", "--multirun", action="store_true", help="do a run for every combination")
    flags.add_argument("-cd", "--config-dir", help="a further folder of configs")
    flags.add_argument("-cp", "--config-path", help="the folder of your own primary config")
    flags.add_argument("-cn", "--config-name", help="the name of your own primary config")
    flags.add_argument("-c", "--cfg", choices=["job", "hydra", "all"], help="print the config")
    flags.add_argument("-p", "--package", help="the part of it to print")
    flags.add_argument("--resolve", action="store_true", help="print it with interpolations resolved")
    flags.add_argument("-i", "--info", nargs="?", const="all", choices=INFO, help="print how it is composed")
    flags.add_argument("-sc", "--shell-completion", action="store_true", help="with install=bash, zsh or fish")
    return flags


def _parse(argv: list[str]) -> Namespace:
    # Intermixed, so that -m may stand between overrides.
    arguments, unknown = parser().parse_known_intermixed_args(argv)
    if unknown:
        flag = unknown[0].partition("=")[0]
        require(flag != "--experimental-rerun", "tailexp repeats a stored run with `tailexp rerun RUN`.")
        raise TailexpError(f"There is no flag {flag}. Options are key=value, as in level=0.95; see `tailexp --help`.")
    require(
        arguments.cfg or not (arguments.package or arguments.resolve),
        "--package and --resolve shape what --cfg prints. Add --cfg job.",
    )
    require(
        not (arguments.multirun and (arguments.cfg or arguments.info)),
        f"--{'cfg' if arguments.cfg else 'info'} is for one run. Leave out -m, and give each key one value.",
    )
    require(not (arguments.run and arguments.multirun), "--run is one run, and -m a sweep. Leave out one of them.")
    return arguments


def main(argv: list[str]) -> int:
    arguments = _parse(argv)
    if arguments.shell_completion:
        return _complete(arguments)
    composer, overrides = _composer(arguments), quote_text(arguments.overrides, arguments.multirun)
    if arguments.cfg:
        print(redact(composer.as_yaml(overrides, arguments.cfg, arguments.package, arguments.resolve)), end="")
        return 0
    if wanted := next((name for name in PAGES if getattr(arguments, name)), None):
        composer.compose(overrides)
        arguments.overrides = overrides
        print(redact(page(wanted, composer.loader, composer.name, parser(), arguments)), end="")
        return 0
    with sigterm_as_interrupt():
        if arguments.multirun or holds_several(composer, overrides):
            return _sweep(composer, overrides, argv)
        return _run_one(composer, overrides, argv)


def _composer(arguments: Namespace) -> Composer:
    return Composer(arguments.config_dir, arguments.config_path, arguments.config_name)


def _complete(arguments: Namespace) -> int:
    """Print a shell's script, or answer its query, which also knows the configs that the line's flags name."""
    composer = _composer(arguments)
    with suppress(TailexpError, ValueError):  # The line is half typed.
        composer = _composer(parser().parse_known_intermixed_args(shlex.split(os.environ.get("COMP_LINE", ""))[1:])[0])
    try:
        print(page("shell_completion", composer.loader, composer.name, parser(), arguments), end="")
    except (ValueError, KeyError):
        raise TailexpError(
            'Set up tab completion with: eval "$(tailexp -sc install=bash)". zsh and fish work too.'
        ) from None
    return 0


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
