"""Plain, safe lines of text on a console."""

import re

from rich.console import Console
from rich.text import Text

from tailexp.presentation.formatting import DASH

INDENT = 2
STYLES = {"good": "green", "bad": "bold red", "doubtful": "yellow", "": ""}
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_ASCII = {DASH: "-", "\N{EM DASH}": "-", "\N{MINUS SIGN}": "-", "±": "+/-", "≤": "<=", "≥": ">=", "…": "..."}


class Screen:
    """A console that takes all text literally, and wraps it only for a person at a terminal."""

    def __init__(self, console: Console) -> None:
        self.console = console

    def printable(self, text: str) -> str:
        text = _CONTROL.sub(" ", text)
        encoding = self.console.encoding
        if not encoding.startswith("utf"):
            text = text.translate(str.maketrans(_ASCII))
        return text.encode(encoding, errors="replace").decode(encoding)

    def blank(self) -> None:
        self.console.line()

    def line(self, text: Text, indent: int = 0) -> None:
        text.rstrip()
        self.console.print(Text(" " * indent) + text, soft_wrap=True)

    def say(self, words: str, style: str = "", indent: int = 0, hanging: int = 0) -> None:
        for paragraph in words.splitlines():
            text = Text(self.printable(paragraph), style)
            width = max(self.console.width - indent - hanging, 1)
            parts = text.wrap(self.console, width, overflow="fold") if self.console.is_terminal else [text]
            for number, part in enumerate(parts):
                self.line(part, indent + (hanging if number else 0))
