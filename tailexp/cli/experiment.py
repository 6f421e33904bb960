"""`tailexp key=value ...`, with Hydra's flags. Importing this module loads Hydra, but no numerical library."""

import os
import shlex
import sys
from argparse import Namespace
from contextlib import nullcontext, suppress
from importlib.metadata import version

from tailexp.adapters.hydra import INFO, PAGES, page
from tailexp.cli.parser import Parser
from tailexp.config.composer import Composer
from tailexp.config.overrides import key_of
from tailexp.errors import TailexpError, require
from tailexp.groups import GROUPS
from tailexp.redaction import redact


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
    composer = _composer(arguments)
    wanted = next((name for name in PAGES if getattr(arguments, name)), None)
    is_one_run = not (arguments.multirun or arguments.cfg or wanted)
    choices = [text for text in arguments.overrides if key_of(text) in GROUPS]  # Other values may yet need quotes.
    with composer.composing_meanwhile([choices]) if is_one_run and _is_fresh_process() else nullcontext():
        from tailexp.cli import running
        from tailexp.config.quoting import quote_text
    overrides = quote_text(arguments.overrides, arguments.multirun)
    if arguments.cfg:
        print(redact(composer.as_yaml(overrides, arguments.cfg, arguments.package, arguments.resolve)), end="")
        return 0
    if wanted:
        composer.compose(overrides)
        arguments.overrides = overrides
        print(redact(page(wanted, composer.loader, composer.name, parser(), arguments)), end="")
        return 0
    return running.run(composer, overrides, argv, arguments.multirun)


def _is_fresh_process() -> bool:
    """Whether the numerical libraries are still to load, which takes longer than composing a config."""
    return "numpy" not in sys.modules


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
