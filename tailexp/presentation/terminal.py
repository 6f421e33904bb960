"""A result in the terminal, and a progress bar for long work."""

import multiprocessing
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn
from rich.text import Text

from tailexp.answer import Answer
from tailexp.judgement.verdict import Judgement
from tailexp.presentation.formatting import verdict_tone
from tailexp.presentation.screen import INDENT, STYLES, Screen
from tailexp.presentation.terminal_tables import show_table
from tailexp.result import OPENING, Result, Section, folded

_BAR_DELAY = 0.5
# With more runs, their own tables would push a comparison's finding far off the screen.
_MOST_RUNS = 12
_bar_in_use = threading.Lock()


def show(result: Result, console: Console | None = None) -> None:
    """Print the finding, the answer, its verdict and warnings, each section's notes and tables, and where it all is."""
    screen = Screen(console or Console())
    screen.say(result.title or result.name, "bold")
    if result.status != "finished":
        screen.say(result.status.capitalize() + (f": {result.error}" if result.error else "."), STYLES["bad"])
    for section in (each for each in result.sections if each.key == OPENING):
        _show_section(screen, section)
    if result.answer:
        if result.opening:
            screen.blank()
        _show_answer(screen, result.answer)
    if result.verdict:
        _show_verdict(screen, result.verdict)
    if result.answer:
        _show_warnings(screen, result)
    crowded = bool(result.opening) and len(result.members) > _MOST_RUNS
    for section in (each for each in result.sections if each.key != OPENING):
        _show_section(screen, section, in_brief=crowded and section.key != "failed")
    if not result.answer:
        _show_warnings(screen, result)
    places = _places(result)
    if places:
        screen.blank()
    for label, place in places.items():
        screen.line(Text.assemble((f"{label:<9}", "bold"), screen.printable(place)))


def _show_section(screen: Screen, section: Section, in_brief: bool = False) -> None:
    """In brief, only its first note."""
    notes = section.findings.notes[: 1 if in_brief else None]
    tables = [
        each for each in section.findings.tables if each.show == "terminal" and not (in_brief or each.frame.empty)
    ]
    if not (notes or tables):
        return
    screen.blank()
    screen.say(section.title, "bold cyan")
    for note in notes:
        screen.say(note, indent=INDENT)
    for table in tables:
        if section.key == OPENING:
            screen.blank()
        if len(tables) > 1 or section.key == OPENING:
            screen.say(table.title, "italic", INDENT)
        show_table(screen, table)
        if section.key == OPENING:
            screen.say(table.caption, "dim", INDENT)


def _show_answer(screen: Screen, answer: Answer) -> None:
    for label, figure, interval in answer.lines():
        screen.say(f"{label}: {figure}", "bold", INDENT)
        screen.say(interval, indent=2 * INDENT)
    screen.say(f"{answer.scope} {answer.basis}", indent=INDENT)


def _show_verdict(screen: Screen, verdict: Judgement) -> None:
    screen.blank()
    screen.say(verdict.headline, STYLES[verdict_tone(verdict.word)])
    for check in verdict.checks:
        style = STYLES[verdict_tone(check.word)] if check.fault else ""
        screen.say(f"{check.title}: {check.word}. {check.in_full}", style.removeprefix("bold "), INDENT, hanging=INDENT)
    screen.say(" ".join(verdict.remarks), indent=INDENT)
    if verdict.remedy:
        screen.say(verdict.remedy.lead, indent=INDENT)
        if verdict.remedy.code:  # Never wrapped, so that it can be pasted.
            screen.line(Text(screen.printable(verdict.remedy.code), "bold"), 2 * INDENT)


def _show_warnings(screen: Screen, result: Result) -> None:
    if result.warnings:
        screen.blank()
    for warning in result.warnings:
        routine = warning in folded(result.routine)
        screen.say(warning if routine else f"Warning: {warning}", "dim" if routine else "yellow")


def say(words: str, bad: bool = False) -> None:
    """One line of plain text, at once."""
    screen = Screen(Console())
    screen.say(words, STYLES["bad"] if bad else "") if words else screen.blank()


def _places(result: Result) -> dict[str, str]:
    places = {}
    if result.folder is not None:
        folder, here = result.folder.resolve(), Path.cwd().resolve()
        shown = folder.relative_to(here) if folder.is_relative_to(here) else folder
        places["Results"] = str(shown)
        if (folder / "report.html").exists():
            places["Report"] = str(shown / "report.html")
    if result.tracked:
        places["MLflow"] = result.tracked
    return places


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[..., None]]:
    """Yield `advance(n)`, which moves a transient bar on stderr.

    The bar appears only on a terminal, once the work has lasted half a second. Only the outermost
    use shows, and none in a worker process, whose bars would overwrite each other.
    """
    watched = sys.stderr is not None and sys.stderr.isatty() and multiprocessing.parent_process() is None
    if not (watched and _bar_in_use.acquire(blocking=False)):
        yield lambda n=1: None
        return
    try:
        console = Console(stderr=True)
        bar = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TimeRemainingColumn(),
            console=console,
            transient=True,
            redirect_stdout=False,
        )
        task = bar.add_task(Screen(console).printable(label), total=total)
        timer = threading.Timer(_BAR_DELAY, bar.start)
        timer.daemon = True
        timer.start()
        try:
            yield lambda n=1: bar.advance(task, n)
        finally:
            timer.cancel()
            timer.join()
            if bar.live.is_started:
                bar.stop()
    finally:
        _bar_in_use.release()
