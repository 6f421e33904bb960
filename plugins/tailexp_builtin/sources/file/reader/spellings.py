"""One date or time of day, as people spell it."""

import re
from datetime import date
from functools import lru_cache

from tailexp_builtin.sources.file.reader.vocabulary import WEEKDAYS, month_of, words

YEAR_FIRST, DAY_FIRST, MONTH_FIRST = "year first", "day first", "month first"
# These suit Arrow's regular expressions and Python's alike.
CLOCK = r"\d{1,2}:\d\d(?::(?:\d\d(?:[.,]\d+)?)?)?(?: ?[AaPp]\.?[Mm]\.?)?"
ZONE = r"Z|[-+]\d\d(?::?\d\d)?|(?:UTC|GMT)(?:[-+]\d\d?(?::?\d\d)?)?|[A-Z]{1,4}T"
MOMENT = rf"^\s*(?P<day>.*?)(?:(?:T|,?\s+)(?P<clock>{CLOCK})\s*(?P<zone>{ZONE})?)?\s*$"
# As in 20240115093000. The replacement is the same moment as MOMENT takes it.
COMPACT = (r"^((?:19|20)\d{6})[ T]?([0-2]\d)([0-5]\d)([0-5]\d)?(Z?)$", r"\1 \2:\3:\4\5")
Parts = tuple[int, int, int]


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[str, Parts]:
    """Year, month and day under each order that the spelling allows. The date need not exist; a year may be short."""
    if len(text) > 40 or re.fullmatch(r"[-+(]?\d+[.,]\d+|\d{1,3}([.,\s]\d{3})+([.,]\d+)?", text):
        return {}
    plain = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(de|of|г)\b|[年月日년월일]", " ", " ".join(words(text)))
    tokens = [token for token in re.findall(r"[0-9]+|[^\W0-9]+", plain) if token not in WEEKDAYS]
    numbers, names = (
        [token for token in tokens if token.isascii() and token.isdigit()],
        [token for token in tokens if not token.isdigit()],
    )
    if len(numbers) + len(names) < len(tokens):
        return {}
    if names in (["q"], ["m"]) and len(numbers) == 2 and 4 in map(len, numbers):  # 2024Q1, Q1 2024, 2024M01
        period, year = sorted(map(int, numbers))
        return {YEAR_FIRST: (year, 3 * period - 2 if names == ["q"] else period, 1)}
    if names:
        month = month_of(names[0]) if len(names) == 1 else None
        return _with_month_name(numbers, month, month_leads=tokens[0] in names) if month else {}
    return _numeric(numbers, text)


def _with_month_name(numbers: list[str], month: int, month_leads: bool) -> dict[str, Parts]:
    lengths = list(map(len, numbers))
    if lengths == [4] or (lengths == [2] and month_leads):
        return {YEAR_FIRST: (int(numbers[0]), month, 1)}
    if len(numbers) != 2 or not {*lengths} <= {1, 2, 4} or lengths == [4, 4]:
        return {}
    year, day = numbers if lengths[0] == 4 else numbers[::-1]
    return {YEAR_FIRST: (int(year), month, int(day))}


def _numeric(numbers: list[str], text: str) -> dict[str, Parts]:
    lengths = list(map(len, numbers))
    if (
        numbers == [text]
        and lengths == [8]
        and text[:2] in ("18", "19", "20")
        and "01" <= text[4:6] <= "12"
        and "01" <= text[6:] <= "31"
    ):
        return {YEAR_FIRST: (int(text[:4]), int(text[4:6]), int(text[6:]))}
    if len(numbers) == 2 and re.fullmatch(r"[12]\d{3}[-/年]\d\d?月?|\d\d?[-/][12]\d{3}", text):
        month, year = sorted(map(int, numbers))
        return {YEAR_FIRST: (year, month, 1)}
    if re.fullmatch(r"1[0-2]\d[/年]\d\d[/月]\d\d日?", text):  # Taiwan counts its years from 1912.
        return {YEAR_FIRST: (1911 + int(numbers[0]), int(numbers[1]), int(numbers[2]))}
    if (
        len(numbers) != 3
        or lengths[1] > 2
        or not {*lengths} <= {1, 2, 4}
        or re.search(r"[,:]|^-", text.split(", ")[-1])
    ):
        return {}
    a, b, c = map(int, numbers)
    if lengths[0] == 4:
        return {YEAR_FIRST: (a, b, c)} if lengths[2] <= 2 else {}
    short = {YEAR_FIRST: (a, b, c)} if lengths == [2, 2, 2] else {}
    return {DAY_FIRST: (c, b, a), MONTH_FIRST: (c, a, b)} | short if lengths[2] > 1 else {}


def exists(parts: Parts) -> bool:
    try:
        date(parts[0] + 2000 * (parts[0] < 100), *parts[1:])
    except ValueError:
        return False
    return True


def is_date(cell: str) -> bool:
    """Whether the cell is spelt like a date, with or without a time."""
    moment = re.match(MOMENT, re.sub(*COMPACT, cell)) if 5 < len(cell) < 70 else None
    return bool(moment and readings(moment["day"]))


def seconds_of(clock: str) -> float | None:
    """The time of day in 9:30, 9:30:15.5 PM or 093015; None if it is no such thing."""
    if clock.isascii() and clock.isdigit() and len(clock) <= 6:
        clock = ":".join(re.findall("..", clock.zfill(6 if len(clock) > 4 else 4)))
    if not re.fullmatch(CLOCK, clock, re.ASCII):
        return None if clock else 0.0
    hour, minute, *second = map(float, re.findall(r"\d+(?:\.\d+)?", clock.replace(",", ".")))
    if half := re.search("[ap]", clock.lower()):
        hour = hour % 12 + 12 * (half[0] == "p")
    return 3600 * hour + 60 * minute + sum(second) if hour <= 24 and minute < 60 else None


def offset_of(zone: str) -> float:
    """Seconds ahead of UTC. A zone that is only named counts as 0."""
    found = re.search(r"([-+])(\d\d?):?(\d\d)?", zone)
    return float(f"{found[1]}1") * (3600 * int(found[2]) + 60 * int(found[3] or 0)) if found else 0.0
