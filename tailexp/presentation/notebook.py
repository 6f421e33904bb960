"""A result in a notebook: its first screen as HTML, and its figures as matplotlib's."""

from base64 import b64encode
from pathlib import Path
from typing import TYPE_CHECKING

import matplotlib.figure
import matplotlib.image

from tailexp.contracts.findings import Table
from tailexp.presentation.figures import DPI, Page, draw, page_of
from tailexp.presentation.report import template
from tailexp.result import OPENING, folded

if TYPE_CHECKING:
    from tailexp.result import Result


def figures_of(result: "Result") -> dict[str, matplotlib.figure.Figure]:
    """A stored run has only the pictures of its figures."""
    if result.stored:
        return {name: _picture(path) for name, path in result.stored.pictures.items()}
    return {figure.name: page_of(figure) for section in result.sections for figure in section.findings.figures}


def _picture(path: Path) -> Page:
    pixels = matplotlib.image.imread(path)
    page = Page(figsize=(pixels.shape[1] / DPI, pixels.shape[0] / DPI), dpi=DPI)
    axes = page.add_axes((0, 0, 1, 1))
    axes.imshow(pixels)
    axes.set_axis_off()
    return page


def first_screen(result: "Result") -> str:
    """Its style is inline, since a style sheet would restyle the notebook."""
    lead = _lead(result)
    page = template("notebook.html").render(
        result=result,
        table=_main_table(result),
        lead=lead and b64encode(lead).decode("ascii"),
        warnings=[text for text in result.warnings if text not in folded(result.routine)],
    )
    return page.encode(errors="replace").decode()


def _lead(result: "Result") -> bytes | None:
    if result.stored:
        path = result.stored.pictures.get(result.lead)
        return path.read_bytes() if path else None
    figures = (figure for section in result.sections for figure in section.findings.figures)
    return next((draw(figure) for figure in figures if figure.name == result.lead), None)


def _main_table(result: "Result") -> Table | None:
    """For a result without an answer of its own: a comparison, or a run of the first release."""
    if result.answer:
        return None
    for section in result.sections:  # Its cells are worded for the reader, unlike those of its file.
        if section.key == OPENING and section.findings.tables:
            return section.findings.tables[0]
    name = next((name for name in (result.opening_table, "ranking", "runs", "risk") if name in result.tables), None)
    return Table(name, name, result.tables[name]) if name else None
