"""Lets users type paths and column names as they are, by adding the quotes that Hydra's grammar wants."""

import os
import re
import shlex
from collections.abc import Sequence

from hydra.core.override_parser.types import Quote, QuotedString

from tailexp.config.option_roles import option_behind
from tailexp.config.overrides import parse
from tailexp.config.refusals import respelt
from tailexp.contracts.roles import TEXT_ROLES
from tailexp.errors import TailexpError

ITEM = re.compile(r"""\s*('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|[^,]+?)\s*(?:,|$)""", re.S)
INTERPOLATED = ("output_dir", "tracking.experiment", "hydra.run.dir", "hydra.sweep.dir", "hydra.sweep.subdir")
NUMBERS = re.compile(r"\[.*\]|[-+.]*\d[-+\d._,eE]*|range\(.*\)")  # a list, a number, or a sweep over either


def quote_text(overrides: Sequence[str], sweep: bool = False) -> list[str]:
    """The overrides with text values quoted. Doing it twice changes nothing."""
    quoted, overrides = [], list(map(respelt, overrides))
    for text in overrides:
        key, _, value = text.partition("=")
        if key.lstrip("+") in INTERPOLATED and "${" in value:
            text = f"{key}={_interpolated(value, sweep and not key.lstrip('+').startswith('hydra'))}"
        elif value and not text.startswith("~") and (option := option_behind(text, overrides)).role in TEXT_ROLES:
            if option.role == "amounts":
                text = f"{key}={_amounts(value, sweep)}"
            else:
                text = f"{key}={_value(value, option.takes_list, sweep and option.role != 'verbatim')}"
        quoted.append(text)
    return quoted


def command_line(overrides: Sequence[str], config_dir: str | None = None, flags: Sequence[str] = ()) -> str:
    """What to type in a shell for these quoted overrides."""
    bare = list(map(_unquoted, overrides))
    # Quotes are left out where they would be put back.
    typed = [
        plain if again == text else text for text, plain, again in zip(overrides, bare, quote_text(bare), strict=True)
    ]
    return shlex.join(["tailexp", *(["-cd", config_dir] if config_dir else []), *flags, *typed])


def _unquoted(override: str) -> str:
    key, _, value = override.partition("=")
    return f"{key}={value[1:-1]}" if value.startswith("'") and "," not in value else override


def _value(value: str, takes_list: bool, sweep: bool) -> str:
    if os.path.isfile(os.path.expanduser(value)):  # noqa: PTH111, PTH113  (These never raise, whatever the text.)
        return _quoted(value)
    lists = re.findall(r"\[(.*?)\](?:,(?=\[)|$)", value) if value[0] + value[-1] == "[]" and takes_list else []
    if lists:
        return ",".join(f"[{','.join(map(_item, ITEM.findall(items)))}]" for items in lists)
    if sweep and not value.startswith("${oc."):
        choices = value.removeprefix("choice(").removesuffix(")") if value.startswith("choice(") else value
        return ",".join(map(_item, ITEM.findall(choices)))
    return _item(value)


def _interpolated(value: str, sweep: bool) -> str:
    """Quoted, but with its `${...}` left to work. A comma inside those, or inside quotes, separates nothing."""
    items = (
        re.findall(r"""(?:'(?:[^'\\]|\\.)*'|"[^"]*"|\$\{(?:[^{}]|\{[^{}]*\})*\}|[^,])+""", value) if sweep else [value]
    )
    return ",".join(
        item if item[0] == item[-1] and item[0] in "'\"" else QuotedString(item, Quote.single).with_quotes()
        for item in items
    )


def _amounts(value: str, sweep: bool) -> str:
    """Numbers stay numbers. A mapping goes as text, since Hydra's grammar has no room for a key such as ^GSPC."""
    if NUMBERS.fullmatch(value):
        return value
    if sweep and value[0] + value[-1] == "{}":
        return ",".join(map(_quoted, re.split(r"(?<=\}),(?=\{)", value)))
    return _value(value, takes_list=False, sweep=sweep)


def _item(value: str) -> str:
    if value == "null":
        return value
    if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"":
        try:
            inner = parse([f"key={value}"])[0].value()
        except TailexpError:
            inner = value[1:-1]
        return _quoted(inner if isinstance(inner, str) else value, escaped=True)
    return _quoted(value)


def _quoted(text: str, escaped: bool = False) -> str:
    """`${` interpolates even in quotes, so it is escaped, except where it names a resolver such as oc.env."""

    def escape(found: re.Match[str]) -> str:
        return found[0] if escaped and len(found[1]) % 2 else 2 * found[1] + r"\${"

    return QuotedString(re.sub(r"(\\*)\$\{(?!oc\.\w+:|now:)", escape, text), Quote.single).with_quotes()
