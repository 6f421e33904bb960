"""Overrides as users type them."""

from collections.abc import Sequence

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException

from tailexp.errors import TailexpError, require
from tailexp.tracking.secrets import redact

__all__ = ["Override", "parse"]


def parse(overrides: Sequence[str]) -> list[Override]:
    """Hydra's reading of each override, or a refusal that says how to write it."""
    parser, parsed = OverridesParser.create(), []
    for text in overrides:
        require("=" in text or text.startswith("~"), f"'{text}' is not an override. Write key=value, with no spaces.")
        try:
            parsed += parser.parse_overrides([text])
        except HydraException as error:
            key, _, value = text.partition("=")
            message = f"Cannot read the override {text} ({str(error).splitlines()[0]})."
            raise TailexpError(redact(f"{message} If it is text, quote it twice: \"{key}='{value}'\".")) from None
    return parsed


def key_of(override: str) -> str:
    """Such as "estimator.k" of "+estimator.k=100"."""
    return override.partition("=")[0].lstrip("+~")


def group_of(override: str) -> str:
    """Such as "estimator" of "estimator.k=100"."""
    return key_of(override).partition(".")[0]
