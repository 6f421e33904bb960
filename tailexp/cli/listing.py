"""`tailexp list`: every plugin and preset, or the options of one."""

import re
import shutil
import sys
import textwrap

from tailexp import registry
from tailexp.cli.parser import Parser
from tailexp.config.folders import Folders, folder_of
from tailexp.errors import TailexpError, suggest
from tailexp.groups import ALL, GROUPS, KINDS
from tailexp.presentation.docstrings import plain_text

SECTIONS = [group.name for group in ALL]
TITLES = {"backtest_test": "backtest.tests", "experiment": "experiment (presets)"}
HINT = "Choose with group=name, as in `tailexp data=danish estimator=gpd`. For the options of one: `tailexp list gpd`."


def main(argv: list[str]) -> int:
    parser = Parser(prog="tailexp list", description="Every plugin and preset, a line each.")
    parser.add_argument("name", nargs="?", help="a plugin or preset, to see its options; or a group")
    parser.add_argument("-cd", "--config-dir", help="a folder of your own configs")
    arguments = parser.parse_args(argv)
    folders, wanted = Folders(arguments.config_dir), arguments.name
    names = {group: _names(folders, group) for group in SECTIONS}
    wanted = "backtest_test" if wanted == "backtest.tests" else wanted
    if wanted is None or wanted in SECTIONS:
        sections = [_section(folders, group, names[group]) for group in ([wanted] if wanted else SECTIONS)]
        print("\n\n".join([*sections, *_lost_configs(folders), HINT]))
        return 0
    matches = [(group, name) for group in SECTIONS for name in names[group] if wanted in (name, f"{group}={name}")]
    if not matches:
        known = {name for listed in names.values() for name in listed}
        raise TailexpError(f"There is no plugin or preset '{wanted}'. {suggest(wanted, known)}")
    print("\n\n".join(_details(folders, group, name) for group, name in matches))
    return 0


def _names(folders: Folders, group: str) -> list[str]:
    plugins = registry.offered(group) if group in KINDS else {}
    return sorted({*folders.options(group), *plugins}, key=lambda name: ("/" in name, name != "none", name))


def _section(folders: Folders, group: str, names: list[str]) -> str:
    lines = [TITLES.get(group, group)]
    for name in names:
        line = f"  {name:<22} {_summary(folders, group, name)}"
        # A pipe keeps one line for each name, for grep.
        width = max(shutil.get_terminal_size().columns, 60)
        lines.append(textwrap.fill(line, width, subsequent_indent=" " * 25) if sys.stdout.isatty() else line)
    return "\n".join(lines)


def _lost_configs(folders: Folders) -> list[str]:
    return [
        f"BROKEN: The configs of {package} are missing: it has no package {point.module}. Mend its entry point in "
        "the group tailexp.configs, list its YAML files as package data, and reinstall."
        for point in registry.installed("tailexp.configs")
        if not folders.by_owner[package := registry.package_of(point)].is_dir()
    ]


def _docstring(group: str, name: str) -> str:
    if group not in KINDS or name not in registry.offered(group):
        return ""
    return plain_text(registry.load(group, name).__doc__ or "")


def _config(folders: Folders, group: str, name: str) -> str:
    """The text of the YAML file, which a backtest test alone does without."""
    if group not in GROUPS:
        return ""
    if name not in folders.options(group) and (mend := registry.missing_config(group, name)):
        raise TailexpError(mend)
    return folders.file(group, name).read_text("utf-8", errors="replace").strip()


def _other_packages(group: str, name: str) -> list[str]:
    """The packages, other than tailexp, that offer the plugin."""
    points = registry.offered(group).get(name, []) if group in KINDS else []
    return [package for package in map(registry.package_of, points) if package != "tailexp"]


def _summary(folders: Folders, group: str, name: str) -> str:
    try:
        # Loading a plugin shows whether it is broken. For all the built-in ones, that would take a second.
        docstring = _docstring(group, name) if _other_packages(group, name) else ""
        summary = (
            _first_comment(_config(folders, group, name)) or (docstring or _from_source(group, name)).partition("\n")[0]
        )
    except TailexpError as error:
        return f"BROKEN: {' '.join(str(error).split())}"
    return " ".join([summary, *(f"[{package}]" for package in _other_packages(group, name))])


def _from_source(group: str, name: str) -> str:
    """The first line of a built-in plugin's docstring, read without importing it."""
    points = registry.offered(group).get(name) if group in KINDS else None
    if points:
        file = folder_of(points[0].module).with_suffix(".py")
        pattern = rf'^class {points[0].attr}\b.*:\n +r?"""(.+?)(?:""")?$'
        if file.is_file() and (found := re.search(pattern, file.read_text("utf-8"), re.M)):
            return plain_text(found[1])
    return _docstring(group, name)


def _first_comment(config: str) -> str:
    comments = (line[1:].strip() for line in config.splitlines() if line.startswith("#"))
    return next((text for text in comments if text and not text.startswith(("@package", "tailexp "))), "")


def _details(folders: Folders, group: str, name: str) -> str:
    choice = f"backtest=rolling backtest.tests=[{name}]" if group == "backtest_test" else f"{group}={name}"
    title = " ".join([choice, *(f"[{package}]" for package in _other_packages(group, name))])
    docstring, config = _docstring(group, name), _config(folders, group, name)
    if not docstring or not config:
        return f"{title}\n\n{docstring or config}"
    lines = textwrap.dedent(config.partition(f"{name}:\n")[2] or config if group == "measure" else config).splitlines()
    options = [f"  {line}" for line in lines if line.strip() and not line.startswith(("#", "name:"))]
    prefix = f"measure.{name}" if group == "measure" else group
    heading = (
        f"Options and their defaults; set one with {prefix}.<option>=<value>:" if options else "It has no options."
    )
    return "\n".join([title, "", docstring, "", heading, *options])
