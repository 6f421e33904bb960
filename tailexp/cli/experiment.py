"""`tailexp key=value ...`: one run or a sweep, with Hydra's flags."""

import sys
from argparse import Namespace
from importlib.metadata import version

from tailexp.adapters.hydra import help_page
from tailexp.cli.arguments import Parser
from tailexp.cli.signals import sigterm_as_interrupt
from tailexp.config.composer import Composer
from tailexp.config.jobs import holds_several
from tailexp.config.quoting import quote_text
from tailexp.config.setup import setup_of, tracking_of
from tailexp.contracts.plugins import attempt
from tailexp.errors import TailexpError, require
from tailexp.execution import begin, execute, fill
from tailexp.presentation.terminal import show
from tailexp.redaction import redact
from tailexp.storage import writing
from tailexp.storage.publishing import output_dir
from tailexp.sweeps.driver import sweep, warn_if_down

ABSENT_FLAGS = {
    ("--info", "-i"): "`tailexp list` shows the plugins and presets, and `--cfg job` the config.",
    ("--hydra-help",): "`tailexp --help` lists the flags.",
    ("--config-name", "-cn", "--config-path", "-cp"): (
        "Save your config as FOLDER/experiment/NAME.yaml, with the first line `# @package _global_`, "
        "and run `tailexp -cd FOLDER experiment=NAME`."
    ),
    ("--run", "-r"): "One run is the default: leave it out.",
}


def parser() -> Parser:
    flags = Parser(prog="tailexp", add_help=False, allow_abbrev=False)
    flags.add_argument("overrides", nargs="*", help="key=value")
    flags.add_argument("-h", "--help", action="store_true")
    flags.add_argument("--version", action="version", version=f"tailexp {version('tailexp')}")
    flags.add_argument("-m", "--multirun", action="store_true")
    flags.add_argument("-cd", "--config-dir")
    flags.add_argument("-c", "--cfg", choices=["job", "hydra", "all"])
    flags.add_argument("-p", "--package")
    flags.add_argument("--resolve", action="store_true")
    return flags


def _parse(argv: list[str]) -> Namespace:
    for flag in (word.partition("=")[0] for word in argv):
        for flags, mend in ABSENT_FLAGS.items():
            require(flag not in flags, f"tailexp does not take Hydra's {flag}. {mend}")
    # Intermixed, so that -m may stand between overrides.
    arguments, unknown = parser().parse_known_intermixed_args(argv)
    if unknown:
        flag = unknown[0].partition("=")[0]
        raise TailexpError(f"There is no flag {flag}. Options are key=value, as in level=0.95; see `tailexp --help`.")
    require(
        arguments.cfg or not (arguments.package or arguments.resolve),
        "--package and --resolve shape what --cfg prints. Add --cfg job.",
    )
    require(
        not (arguments.cfg and arguments.multirun),
        "--cfg prints the config of one run. Leave out -m, and give each key one value.",
    )
    return arguments


def main(argv: list[str]) -> int:
    arguments = _parse(argv)
    composer, overrides = Composer(arguments.config_dir), quote_text(arguments.overrides, arguments.multirun)
    if arguments.cfg:
        print(redact(composer.as_yaml(overrides, arguments.cfg, arguments.package, arguments.resolve)), end="")
        return 0
    if arguments.help:
        composer.compose(overrides)
        arguments.overrides = overrides
        print(redact(help_page(composer.loader, parser(), arguments)), end="")
        return 0
    with sigterm_as_interrupt():
        if arguments.multirun or holds_several(composer, overrides):
            return sweep(composer, overrides, argv)
        return _run_one(composer, overrides, argv)


def _run_one(composer: Composer, overrides: list[str], argv: list[str]) -> int:
    for text in overrides:
        require(
            not text.lstrip("+").startswith(("hydra/launcher", "hydra.launcher")),
            f"{text} applies to a sweep only. Add -m.",
        )
    config = composer.resolve(overrides)
    if config["resume"]:
        return sweep(composer, overrides, argv)
    setup = setup_of(config)
    warn_if_down(tracking_of(config))
    unwritable = attempt(writing.prepare, output_dir(config))
    if not isinstance(unwritable, TailexpError):
        show(execute(config, overrides, config_dir=composer.config_dir))
        return 0
    # Said before the work, so that the user can stop a long run.
    print(f"tailexp: {unwritable} The result will only be printed.", file=sys.stderr, flush=True)
    result = begin(config, overrides, {}, composer.config_dir)
    fill(result, setup, config)
    show(result)
    return 2
