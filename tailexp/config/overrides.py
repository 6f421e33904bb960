"""Overrides as users type them."""

from collections.abc import Sequence
from copy import copy
from functools import lru_cache

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException

from tailexp.errors import TailexpError, require
from tailexp.redaction import redact

__all__ = ["Override", "parse"]


def parse(overrides: Sequence[str]) -> list[Override]:
    """Hydra's reading of each override, or a refusal that says how to write it."""
    return [copy(_parsed(text)) for text in overrides]


@lru_cache(maxsize=4096)  # A sweep repeats the same few, and parsing is slow.
def _parsed(text: str) -> Override:
    require("=" in text or text.startswith("~"), f"'{text}' is not an override. Write key=value, with no spaces.")
    try:
        return OverridesParser.create().parse_overrides([text])[0]
    except HydraException as error:
        key, _, value = text.partition("=")
        message = f"Cannot read the override {redact(text)} ({str(error).splitlines()[0]})."
        raise TailexpError(f"{message} If it is text, quote it twice: \"{key}='{redact(value)}'\".") from None


def key_of(override: str) -> str:
    """Such as "estimator.k" of "+estimator.k=100"."""
    return override.partition("=")[0].lstrip("+~")


def group_of(override: str) -> str:
    """Such as "estimator" of "estimator.k=100"."""
    return key_of(override).partition(".")[0]
