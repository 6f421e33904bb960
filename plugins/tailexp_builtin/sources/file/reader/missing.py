"""Codes that stand for a missing value: those that the user declared, and those that the values give away."""

import math
import re
import shlex
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailexp import Array

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
# -99, 999, -99.99, 9999.9; the 9998 and 9997 of surveys; and the kin of -99 that CRSP uses.
_NINES = re.compile(r"-?9{2,}(\.9+)?|-?9{3,}[78]|-9\.9+|-(44|55|66|77|88)")
MOST_CODES = 5  # at each end of the values
LEAST_DISTINCT = 20


class Codes:
    """The entries of `data.missing`. A number matches by its value, and a word whatever its case."""

    def __init__(self, entries: Sequence[str]) -> None:
        spelt = [entry.strip() for entry in entries]
        self.numbers = [float(entry.replace(",", ".")) for entry in spelt if _NUMBER.fullmatch(entry)]
        self.words = [entry.lower() for entry in spelt if not _NUMBER.fullmatch(entry)]

    def blank_head(self, rows: list[list[str]]) -> None:
        """So that a column full of such words still counts as one of numbers. The first row may be a header."""
        for row in list(filter(any, rows))[1:] if self.words else ():
            row[:] = ["NA" if cell.lower() in self.words else cell for cell in row]

    def blanked(self, cells: pa.ChunkedArray) -> pa.ChunkedArray:
        if not (self.words and pa.types.is_string(cells.type)):
            return cells
        return pc.if_else(pc.is_in(pc.utf8_lower(pc.utf8_trim_whitespace(cells)), pa.array(self.words)), "", cells)

    def dropped(self, values: Array, percent_signs: bool) -> Array:
        """The values with NaN for each code. One stored in single precision is off in its eighth digit."""
        for code in self.numbers:
            values = np.where(
                np.isclose(values * (100 if percent_signs else 1), code, rtol=1e-7, atol=0), np.nan, values
            )
        return values


def likely_codes(values: Array, whole: float | None) -> dict[float, int]:
    """The values that look like codes, with their counts.

    A code lies at an end of the values and well apart from the rest. It is a run of nines, or is repeated, or is a
    return below -`whole`, where that is given as the loss of everything.
    """
    codes: dict[float, int] = {}
    lowest, highest = (_outermost(values, side, whole) for side in (-1, 1))
    # Codes may stand at both ends, so the rest is judged without the marked values of the other.
    for side, own, other in ((-1, lowest, highest), (1, highest, lowest)):
        marked = [value for value in other if _is_marked(value, whole)]
        for depth in range(len(own), 0, -1):
            taken = dict(list(own.items())[:depth])
            rest = values[~np.isin(values, [*taken, *marked])]
            all_marked = all(_is_marked(value, whole) for value in taken)
            if not len(rest) or not _apart(list(taken)[-1], rest, side, all_marked):
                continue
            # In data of a few distinct amounts, every one is repeated.
            if all_marked or depth == 1 or len(np.unique(rest[:10_000])) >= LEAST_DISTINCT:
                codes |= taken
                break
    return codes


def _is_marked(value: float, whole: float | None) -> bool:
    return bool(_NINES.fullmatch(f"{value:.7g}")) or (whole is not None and value < -whole)


def _outermost(values: Array, side: int, whole: float | None) -> dict[float, int]:
    """From one end inwards, the values that are marked or repeated. Zero is a real amount."""
    found: dict[float, int] = {}
    while len(found) < MOST_CODES and len(values):
        value = float(values.max() if side > 0 else values.min())
        same = values == value
        if not (_is_marked(value, whole) or (value and same.sum() > 1)):
            break
        found[value], values = int(same.sum()), values[~same]
    return found


def _apart(code: float, rest: Array, side: int, marked: bool) -> bool:
    """Whether the gap to the rest is large beside their own range. A mere repeat needs the larger gap."""
    gap = code - rest.max() if side > 0 else rest.min() - code
    if marked:
        return bool(gap > 0.1 * np.ptp(rest) or code < 0 <= rest.min())
    return bool(gap > np.ptp(rest) > 0)


def code_warning(name: str, label: str, codes: dict[float, int], declared: Sequence[str]) -> str:
    found = " and ".join(
        f"{spelling(code)} ({'once' if count == 1 else f'{count:,} times'})" for code, count in codes.items()
    )
    may_be_a_cap = any(code > 0 and count > 1 for code, count in codes.items())
    return (
        f"The column '{label}' of {name} holds {found}, far from its other values. "
        f"If that is a code for a missing value, add {option_for(declared, *map(spelling, codes))}."
    ) + " If it is a cap, such as a policy limit, keep it: those are the largest losses." * may_be_a_cap


def is_usual_code(value: float) -> bool:
    """Whether a price that is not positive may well stand for none."""
    return value in (0, -1) or _is_marked(value, None)


def spelling(code: float) -> str:
    """Text that `Codes` matches with this value, in as few digits as will do."""
    if code.is_integer() and abs(code) < 1e15:
        return f"{code:.0f}"
    return next(
        text for digits in range(7, 18) if math.isclose(float(text := f"{code:.{digits}g}"), code, rel_tol=9e-8)
    )


def option_for(declared: Sequence[str], *more: str) -> str:
    """The override to type. It keeps the codes that are `declared` already."""
    return shlex.quote(f"data.missing=[{','.join(dict.fromkeys([*declared, *more]))}]")
