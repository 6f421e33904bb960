"""Codes that stand for a missing value: those that the user declared, and those that the values give away."""

import re
import shlex
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailexp import Array

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
# -99, 999, -99.99, 9999.9; and the kin of -99 that CRSP uses.
_NINES = re.compile(r"-?9{2,}(\.9+)?|-9\.9+|-(44|55|66|77|88)")
MOST_CODES = 5  # at each end of the values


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
            if len(rest) and _apart(list(taken)[-1], rest, side, all(_is_marked(value, whole) for value in taken)):
                codes |= taken
                break
    return codes


def _is_marked(value: float, whole: float | None) -> bool:
    return bool(_NINES.fullmatch(f"{value:.7g}")) or (whole is not None and value < -whole)


def _outermost(values: Array, side: int, whole: float | None) -> dict[float, int]:
    """From one end inwards, the marked values; or else the last value, if it is repeated. Zero is a real amount."""
    found: dict[float, int] = {}
    while len(found) < MOST_CODES and len(values):
        value = float(values.max() if side > 0 else values.min())
        same = values == value
        if not _is_marked(value, whole):
            return found or ({value: int(same.sum())} if value and same.sum() > 1 else {})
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
        f"{code:.7g} ({'once' if count == 1 else f'{count:,} times'})" for code, count in codes.items()
    )
    option = shlex.quote(f"data.missing=[{','.join([*declared, *(f'{code:.7g}' for code in codes)])}]")
    return (
        f"The column '{label}' of {name} holds {found}, far from its other values. "
        f"If that is a code for a missing value, add {option}."
    )
