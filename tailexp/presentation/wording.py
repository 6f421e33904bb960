"""Counts and lists in sentences, and p-values in tables."""

import re
from collections.abc import Sequence

_NUMBER = re.compile(r"-?\d[\d,.]*(e[+-]?\d+)?")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def short_p(p: float) -> float:
    """Three significant digits, and two for the smallest, which must not read as zero."""
    return float(f"{p:.{2 if p < 0.01 else 3}g}")


def listed(items: Sequence[str], most: int = 4, separator: str = ", ") -> str:
    """The first `most` items, and how many more there are."""
    shown = separator.join(items[:most])
    return f"{shown} and {len(items) - most} more" if len(items) > most else shown


def joined(items: Sequence[str], conjunction: str = "and") -> str:
    """Such as "a, b and c"."""
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def capitalised(text: str) -> str:
    """With a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def without_numbers(text: str) -> str:
    """What sentences share that differ only in their numbers."""
    return _NUMBER.sub("#", text)
