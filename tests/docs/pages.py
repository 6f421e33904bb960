"""Reads the code blocks of a Markdown page, and the comments that say how to test them (see CONTRIBUTING.md)."""

import re
from dataclasses import dataclass
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
MARK = re.compile(
    r"file: (?P<file>\S+)|from: (?P<source>\S+)|not run(?: `(?P<skipped>.+?)`)?: (?P<reason>.+)"
    r"|add (?P<overrides>.+?) to `(?P<shrunk>.+?)`: .+"
)
RUN_FOLDER = re.compile(r"outputs/(runs|sweeps)/[^\s/]+")


@dataclass(frozen=True)
class Command:
    """`shown` is its output on the page; `reason`, why it is not run; `smaller`, overrides that make it quick."""

    text: str
    shown: str = ""
    reason: str = ""
    smaller: str = ""


@dataclass(frozen=True)
class Block:
    line: int
    language: str
    text: str
    marks: tuple[re.Match[str], ...] = ()

    def mark(self, name: str) -> str | None:
        return next((mark[name] for mark in self.marks if mark[name]), None)

    def commands(self) -> list[Command]:
        """Those of a `sh` block, or of a `console` block, where each follows a prompt and has its output below it."""
        joined = re.sub(r"\\\n\s*", "", self.text)
        if self.language == "console":
            assert joined.startswith("$ "), "A console block begins with the prompt '$ '."
            pairs = [entry.partition("\n")[::2] for entry in re.split(r"^\$ ", joined, flags=re.M)[1:]]
        else:
            pairs = [(line, "") for line in joined.splitlines() if line.strip() and not line.startswith("#")]
        for mark in self.marks:
            named = mark["skipped"] or mark["shrunk"] or ""
            assert any(named in text for text, _ in pairs), f"No command contains `{named}`."
        return [self._command(text, shown) for text, shown in pairs]

    def _command(self, text: str, shown: str) -> Command:
        reasons = [mark["reason"] for mark in self.marks if mark["reason"] and (mark["skipped"] or "") in text]
        reasons += re.findall(r" # (.*\bminutes\b.*)", text)
        smaller = [mark["overrides"] for mark in self.marks if mark["shrunk"] and mark["shrunk"] in text]
        return Command(text, shown, "; ".join(reasons), " ".join(smaller))


def blocks(markdown: str) -> list[Block]:
    """Fenced blocks, and indented ones, which have no language."""
    found, marks = [], []
    for token in MarkdownIt().parse(markdown):
        if token.type == "html_block":
            for comment in re.findall(r"<!-- (.*?) -->", token.content, re.S):
                marks.append(MARK.fullmatch(comment))
                assert marks[-1], f"'{comment}' is none of the comments that CONTRIBUTING.md lists."
        elif token.type in ("fence", "code_block"):
            found.append(Block(token.map[0] + 1, token.info.strip(), token.content, tuple(marks)))
            marks = []
        else:
            assert not marks, f"'{marks[0][0]}' must stand right above a code block."
    return found


def inline_runs(markdown: str) -> list[str]:
    """Whole runs that sentences and tables quote, such as `tailexp experiment=dax_ghyp`; not patterns for one."""
    tokens = MarkdownIt().enable("table").parse(markdown)
    spans = [span.content for token in tokens for span in token.children or () if span.type == "code_inline"]
    return [span for span in spans if re.match(r"tailexp (-m )?[\w.]+=", span) and not re.search(r"\.\.\.|NAME", span)]


def missing_from(output: str, shown: str) -> str | None:
    """The first piece of `shown` that `output` lacks. `...` stands for any text, and the output may go on."""
    rest, expected = (" ".join(RUN_FOLDER.sub("FOLDER", text).split()) for text in (output, shown))
    for place, piece in enumerate(part.strip() for part in expected.split("...")):
        start = "^" if place == 0 else ""
        if piece:
            # A figure must match whole: 4.5 is not 14.5 or 4.52.
            found = re.search(rf"{start}(?<!\d){re.escape(piece)}(?!\d)", rest)
            if found is None:
                return piece
            rest = rest[found.end() :]
    return None
