"""From the first bytes of a file to its encoding and first lines."""

import codecs
import re
from collections.abc import Sequence

from tailexp import TailexpError, require
from tailexp_builtin.sources.file.reader.vocabulary import DATE, KINDS, words

HEAD_BYTES = 2**20
MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig"}
MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
CODE_PAGES = (
    "cp1252",
    "cp1251",
    "cp1250",
    "gb18030",
    "cp932",
    "cp949",
    "cp950",
    "koi8-r",
    "cp866",
    "mac-roman",
    "cp850",
)
KNOWN = DATE.union(*KINDS.values())


def decode(head: bytes, name: str, encoding: str | None, expected: Sequence[str]) -> tuple[str, str]:
    """The encoding, and the text of `head`. `expected` are column names that the user gave."""
    require(head.strip(), f"{name} is empty. Download or export it again.")
    if encoding is None or codecs.lookup(encoding).name == "utf-8":
        encoding = next((marked for mark, marked in MARKS.items() if head.startswith(mark)), encoding)
    encoding = encoding or _detect(head, expected)
    text = _text(head, encoding)
    if text is None:
        raise TailexpError(f"{name} is not in the encoding {encoding}. Set data.encoding to its own, such as cp1252.")
    require(text.strip(), f"{name} is empty. Download or export it again.")
    start = text.lstrip()[:2000].lower()
    require(
        not (start.startswith("<") and re.search(r"<(!doctype|html|head|body|\?xml|title|table|h1|div)\b", start)),
        f"{name} is a web page (HTML), not a table: the download may have failed. Open it in a browser to see why.",
    )
    require(not re.match(r'\[?\s*\{\s*"', start), f"{name} is JSON, not a table. Download or export it as CSV.")
    require(
        not start.startswith("%pdf") and not re.search(r"[\x00-\x08]", text),
        f"{name} is not text, a workbook or Parquet. Export it as CSV; if it is text, set data.encoding.",
    )
    return encoding, text


def _text(head: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(head, final=len(head) < HEAD_BYTES)
    except UnicodeError:
        return None


def _detect(head: bytes, expected: Sequence[str]) -> str:
    """A code page changes names and signs but no digit, so the one that makes the most known words is safe to take."""
    start = head[:4000]
    if start.count(0) > len(start) / 5:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if _text(head, "utf-8") is not None:
        return "utf-8"
    known = KNOWN.union(*map(words, expected))
    texts = {page: text for page in CODE_PAGES if (text := _text(head, page)) is not None}
    scores = {
        page: len(known.intersection(words(text[:4000]))) + sum(name in text for name in expected)
        for page, text in texts.items()
    }
    best = [page for page, score in scores.items() if score == max(scores.values())]
    if len(best) == 1 or not re.search(rb"[\xc0-\xff]{3}", start):
        return best[0]
    from charset_normalizer import from_bytes

    guess = from_bytes(start, cp_isolation=best).best()
    return guess.encoding if guess else best[0]
