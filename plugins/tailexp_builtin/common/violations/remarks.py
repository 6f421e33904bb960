"""Counts and chances in the tests' remarks."""

import math


def counted(count: int, noun: str, plural: str = "") -> str:
    """Such as "1 violation" or "1,200 days"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def expected(mean: float) -> str:
    """Such as "where 2.5 were expected"."""
    shown = f"{mean:,.0f}" if mean >= 10 else f"{mean:.2g}"
    return f"where {shown} {'was' if shown == '1' else 'were'} expected"


def once_in(log_chance: float, period: str) -> str:
    """How often something of this chance comes, such as "once in 4,300 days"."""
    if -log_chance > math.log(1e9):
        return f"less than once in a billion {period}s"
    return f"once in {float(f'{math.exp(-log_chance):.2g}'):,.0f} {period}s"
