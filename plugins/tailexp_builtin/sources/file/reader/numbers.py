"""From cells to numbers: decimal and thousands marks, currencies, percent signs, accounting negatives."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailexp import Array, TailexpError
from tailexp_builtin.sources.file.reader.missing import option_for
from tailexp_builtin.sources.file.reader.vocabulary import MISSING, NOT_AVAILABLE

CODES = "USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|HKD|SEK|NOK|DKK|PLN|CZK|HUF|RUB|INR|BRL|MXN|ZAR|KRW|TRY|SGD|Rs\\.?|Fr\\.?"
CURRENCY = f"(?:US|R|C|A|HK|NZ)?[$€£¥₽₹₩₺¤]|{CODES}|zł|Kč|kr\\.?|руб\\.?|р\\."
SAME_CURRENCY = ({"$", "US$", "USD"}, {"€", "EUR"}, {"£", "GBP"}, {"¥", "JPY"}, {"₽", "RUB", "руб", "руб.", "р."})
SPACES = "[ \t\u00a0\u202f\u2009]"
# Each is applied to a whole column, or to one cell, in this order. Groups of digits end up parted by "_".
TIDYING = (
    (f"^(?:(?:{CURRENCY}){SPACES}*-|-{SPACES}*(?:{CURRENCY}))$", "0"),  # a spreadsheet's zero in accounting format
    (f"{SPACES}*(?:{CURRENCY}){SPACES}*", ""),
    ("[\u2212\u2013\u2010\u2011]", "-"),
    (f"(\\d)(?:{SPACES}|['\u2019])(\\d)", "\\1_\\2"),
    (f'{SPACES}|^="|^\'|"$', ""),
    (r"^\(([^-+]*)\)(%?)$", "-\\1\\2"),
    (r"^([^-+]*\d)-$", "-\\1"),
    (r"^\+", ""),
)
_NUMBER = r"^-?(?:(?:[1-9]\d{0,2}(?:%s)|\d+)(?:[%s]\d*)?|[%s]\d+)(?:[eE][-+]?\d+)?%%?$"
# By decimal mark. The second grouping is that of lakhs and crores.
PATTERNS = {
    ".": _NUMBER % (r"(?:[,_]\d\d\d)+|(?:,\d\d)+,\d\d\d", ".", "."),
    ",": _NUMBER % (r"(?:[._]\d\d\d)+", ",", ","),
}
INFINITE = re.compile(r"[-+]?(inf|infinity|∞)", re.I)

Refuse = Callable[[int, str], TailexpError]


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def marks_of(cell: str) -> set[str]:
    """The decimal marks under which the cell is a number."""
    if not any(letter.isdigit() for letter in cell[:12]) or len(cell) > 60:
        return set()
    if not re.fullmatch(r"-?[\d.,]+", cell):
        for pattern, replacement in TIDYING:
            cell = re.sub(pattern, replacement, cell)
    return {mark for mark, pattern in PATTERNS.items() if re.match(pattern, cell, re.ASCII)}


def is_number(cell: str) -> bool:
    return bool(marks_of(cell) or INFINITE.fullmatch(cell.strip()))


def evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark, if some of the cells allow only one, and they agree."""
    found = {marks.pop() for marks in map(marks_of, cells) if len(marks) == 1}
    return found.pop() if len(found) == 1 else None


@dataclass(frozen=True)
class Marks:
    """The decimal mark as the user `stated` it, as other columns show it, and as is `customary` for the file's form."""

    stated: str | None
    elsewhere: str | None
    customary: str | None


@dataclass(frozen=True)
class Numbers:
    """NaN stands for a missing value, and 1% is 0.01. `remarks` tell the reader what was decided."""

    values: Array
    remarks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    percent_signs: bool = False


def parse_numbers(
    cells: pa.ChunkedArray, marks: Marks, refuse: Refuse, error: str = NOT_AVAILABLE, declared: Sequence[str] = ()
) -> Numbers:
    """`error` is the pattern of the spreadsheet errors that count as missing; `declared` is `data.missing`."""
    numbers = _typed(cells) or _plain(cells, marks) or _from_text(cells, marks, refuse, error, declared)
    if np.isinf(numbers.values).any():
        raise refuse(int(np.isinf(numbers.values).argmax()), "is infinite. Mend or remove that row")
    return numbers


def _typed(cells: pa.ChunkedArray) -> Numbers | None:
    typed = pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type) or pa.types.is_decimal(cells.type)
    return Numbers(cells.cast(pa.float64(), safe=False).to_numpy()) if typed else None


def _plain(cells: pa.ChunkedArray, marks: Marks) -> Numbers | None:
    """The quick way, for numbers as programs write them."""
    if (
        not pa.types.is_string(cells.type)
        or (marks.stated or evident_mark(filter(None, cells[:200].to_pylist()))) != "."
    ):
        return None
    try:
        return Numbers(cells.cast(pa.float64()).to_numpy())
    except pa.ArrowInvalid:
        return None


def _from_text(cells: pa.ChunkedArray, marks: Marks, refuse: Refuse, error: str, declared: Sequence[str]) -> Numbers:
    cells = cells.cast(pa.string()).fill_null("")
    text = pc.utf8_trim_whitespace(cells)
    errors = pc.match_substring_regex(text, error)
    doubts = tuple(_errors(errors, refuse))
    text = pc.if_else(pc.or_(errors, pc.is_in(pc.utf8_lower(text), pa.array(MISSING))), None, text)
    if pc.any(pc.match_substring_regex(text, r"[^-0-9.,eE]|-$")).as_py():
        doubts += tuple(_mixed_currencies(text, refuse))
        for pattern, replacement in TIDYING:
            text = pc.replace_substring_regex(text, pattern, replacement)
    fits = {
        mark: pc.match_substring_regex(text, pattern).fill_null(True).to_numpy() for mark, pattern in PATTERNS.items()
    }
    unreadable = ~(fits["."] | fits[","])
    if unreadable.any():
        row = int(unreadable.argmax())
        infinite = INFINITE.fullmatch(text[row].as_py())
        mend = "Mend that row" if infinite else _mend_for_text(cells[row].as_py().strip(), declared)
        raise refuse(row, f"is {'infinite' if infinite else 'not a number'}. {mend}")
    mark, warnings = _decimal_mark(text, fits, marks, refuse)
    percent = pc.ends_with(text, "%").fill_null(False).to_numpy()
    digits = pc.replace_substring_regex(text, "[_%" + ("," if mark == "." else ".") + "]", "")
    values = pc.replace_substring(digits, ",", ".").cast(pa.float64()).to_numpy()
    bare = ~percent & (np.abs(values) > 0)
    if percent.any() and bare.any():
        odd = bare if bare.sum() <= percent.sum() else percent
        raise refuse(int(odd.argmax()), "differs from the other rows in its percent sign. Write them all one way")
    remarks = ("decimal commas",) * (mark == ",") + ("1% taken as 0.01",) * bool(percent.any())
    return Numbers(values / 100 if percent.any() else values, remarks, doubts + warnings, bool(percent.any()))


def _mend_for_text(cell: str, declared: Sequence[str]) -> str:
    """Only what may be no value is offered as missing. To drop >1000, 1.2M or a zero would bias the tail."""
    if re.fullmatch("#{2,}", cell):
        return "A spreadsheet hides a number so when its column is too narrow. Widen it, and export the file again"
    if not re.fullmatch(r"[^\d,\[\]'\"]{1,12}|#DIV/0!", cell):
        return "Mend that row"
    return (
        "If it means zero, write 0; if it heads another table, put a blank row above it. "
        f"If it stands for an unknown value, add {option_for(declared, cell)}"
    )


def _errors(errors: pa.ChunkedArray, refuse: Refuse) -> list[str]:
    count = pc.sum(errors).as_py()
    cause = f"is a spreadsheet's error. Such cells, {count:,} in all, were dropped as missing"
    return [str(refuse(pc.index(errors, True).as_py(), cause))] if count else []


def _mixed_currencies(text: pa.ChunkedArray, refuse: Refuse) -> list[str]:
    signs = pc.struct_field(pc.extract_regex(text, f"(?P<sign>{CURRENCY})"), 0)
    found = pc.unique(signs).drop_null().to_pylist()
    other = next((sign for sign in found if not _may_be_one(sign, found[0])), None)
    if other is None:
        return []
    cause = f"is in another currency than the rows in {found[0]}. Nothing was converted: put them all in one currency"
    return [str(refuse(pc.index(signs, other).as_py(), cause))]


def _may_be_one(sign: str, other: str) -> bool:
    return sign.rstrip(".") == other.rstrip(".") or any({sign, other} <= same for same in SAME_CURRENCY)


def _decimal_mark(
    text: pa.ChunkedArray, fits: dict[str, np.ndarray], marks: Marks, refuse: Refuse
) -> tuple[str, tuple[str, ...]]:
    likelier = marks.stated or max(fits, key=lambda mark: fits[mark].sum())
    if not fits[likelier].all():
        cause = f"does not have the decimal mark '{likelier}' of " + (
            "data.decimal" if marks.stated else "the other rows"
        )
        raise refuse(int(fits[likelier].argmin()), f"{cause}. Mend that row, or set data.decimal")
    marked = pc.match_substring_regex(text, "[.,]").fill_null(False).to_numpy()
    if marks.stated or not (fits["."].all() and fits[","].all() and marked.any()):
        return likelier, ()
    # Every mark has three digits after it, as in 1.234.
    row = int(marked.argmax())
    example = text[row].as_py()
    # Whole numbers beside 1.100 fit neither fixed decimals nor the shortest form.
    odd = marked.sum() < len(text) - text.null_count and pc.any(pc.match_substring_regex(text, r"\.\d\d0")).as_py()
    mark = marks.elsewhere or (None if odd else marks.customary)
    if mark is None:
        raise refuse(row, "may have a decimal or a thousands mark. Set data.decimal=point or data.decimal=comma")
    guessed = f"The comma in {example} is taken as a thousands mark. If it is a decimal mark, set data.decimal=comma."
    return mark, (guessed,) if not marks.elsewhere and "," in example else ()
