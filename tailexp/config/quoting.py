"""Lets users type paths and column names as they are, by adding the quotes that Hydra's grammar wants."""

import os
import re
import shlex
from collections.abc import Sequence

from hydra.core.override_parser.types import Quote, QuotedString

from tailexp.config.overrides import parse
from tailexp.errors import TailexpError

TEXT = re.compile(
    r"(^|[._])(path|dir|file|column|columns|sheet|scenarios)$|^tracking\.(experiment|uri)$|^currency$|^data\.(by|missing)$"
)
# A comma in these is part of the value, in a sweep too.
LITERAL = re.compile(r"\.(separator|decimal|date_format|uri)$")
LISTS = re.compile(r"(path|columns|scenarios|missing)$")
ITEM = re.compile(r"""\s*('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|[^,]+?)\s*(?:,|$)""", re.S)


def protect(overrides: Sequence[str], sweep: bool = False) -> list[str]:
    """The overrides with text values quoted. Doing it twice changes nothing."""
    protected = []
    for text in overrides:
        key, _, value = text.partition("=")
        if value and not text.startswith("~") and (TEXT.search(key) or LITERAL.search(key)):
            text = f"{key}={_value(key, value, sweep and not LITERAL.search(key))}"
        protected.append(text)
    return protected


def command_line(overrides: Sequence[str], config_dir: str | None = None) -> str:
    """What to type in a shell for these protected overrides."""
    return shlex.join(["tailexp", *(["-cd", config_dir] if config_dir else []), *map(_as_typed, overrides)])


def _as_typed(override: str) -> str:
    """Without quotes that `protect` would put back."""
    key, _, value = override.partition("=")
    plain = f"{key}={value[1:-1]}"
    return plain if "," not in value and protect([plain]) == [override] else override


def _value(key: str, value: str, sweep: bool) -> str:
    if os.path.isfile(os.path.expanduser(value)):  # noqa: PTH111, PTH113  (These never raise, whatever the text.)
        return _quoted(value)
    lists = re.findall(r"\[(.*?)\](?:,(?=\[)|$)", value) if value[0] + value[-1] == "[]" and LISTS.search(key) else []
    if lists:
        return ",".join(f"[{','.join(map(_item, ITEM.findall(items)))}]" for items in lists)
    if sweep and not value.startswith("${oc."):
        return ",".join(
            map(
                _item,
                ITEM.findall(value.removeprefix("choice(").removesuffix(")") if value.startswith("choice(") else value),
            )
        )
    return _item(value)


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
