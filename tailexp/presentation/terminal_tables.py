"""Tables that fit the width of a terminal."""

from dataclasses import replace

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from tailexp.contracts.findings import Table
from tailexp.presentation.formatting import DASH, Column, cut_notice, format_columns
from tailexp.presentation.screen import INDENT, STYLES, Screen

_MAX_ROWS = 40
_GAP = 2
_ALWAYS = 3  # columns of a brief table
_LEAST_LABEL = 12


def show_table(screen: Screen, table: Table) -> None:
    columns = [
        Column(screen.printable(column.header), [screen.printable(cell) for cell in column.cells], column.numeric)
        for column in format_columns(table, _MAX_ROWS)
    ]
    room = screen.console.width - INDENT
    if table.brief:
        _show_block(screen, _in_brief(columns, table.brief, room), [])
    else:
        _show_whole(screen, columns, room)
    screen.say(cut_notice(table, _MAX_ROWS), "dim", INDENT)


def _in_brief(columns: list[Column], wanted: tuple[str, ...], room: int) -> list[Column]:
    """As many of the wanted columns as fit on one line, in their order in the table."""
    chosen = [column for name in wanted for column in columns if column.header == name]
    while len(chosen) > _ALWAYS and _span(chosen) > room:
        chosen.pop()
    first, *others = [column for column in columns if column in chosen] or columns
    return [_narrowed(first, room - _span(others) - _GAP), *others]


def _narrowed(labels: Column, width: int) -> Column:
    return replace(labels, cells=[_shortened(cell, max(width, _LEAST_LABEL)) for cell in labels.cells])


def _shortened(text: str, width: int) -> str:
    """In the middle, since labels tend to differ at either end."""
    if cell_len(text) <= width:
        return text
    start = (width - 2) // 2
    return f"{set_cell_size(text, start)}..{set_cell_size(text[::-1], width - 2 - start)[::-1]}"


def _show_whole(screen: Screen, columns: list[Column], room: int) -> None:
    """No value is cut: sentences that do not fit go under their row, and numbers into further blocks."""
    first, *others = columns
    sentences: list[Column] = []
    for column in sorted(others, key=_width, reverse=True):
        if not column.numeric and _width(column) > 24 and _span([first, *others]) > room:
            others = [other for other in others if other is not column]
            sentences.append(column)
    first = first if first.numeric else _narrowed(first, room - max(map(_width, others), default=0) - _GAP)
    blocks = [[first]]
    for column in others:
        if len(blocks[-1]) > 1 and _span([*blocks[-1], column]) > room:
            blocks.append([first])
        blocks[-1].append(column)
    for block in blocks:
        _show_block(screen, block, sentences if block is blocks[-1] else [])


def _show_block(screen: Screen, columns: list[Column], sentences: list[Column]) -> None:
    gap = Text(" " * _GAP)
    spare = screen.console.width - INDENT - _span(columns) - _GAP
    # A lone column of sentences keeps its place in the rows where it fits.
    inline = len(sentences) == 1 and max(cell_len(sentences[0].header), min(map(cell_len, sentences[0].cells))) <= spare
    headers = [_pad(column.header, column) for column in columns] + ([sentences[0].header] if inline else [])
    screen.line(gap.join(Text(header, "dim") for header in headers), INDENT)
    for row in range(len(columns[0].cells)):
        cells = [Text(_pad(column.cells[row], column), STYLES[column.tone(row)]) for column in columns]
        fits = inline and cell_len(sentences[0].cells[row]) <= spare
        if fits:
            cells.append(Text(sentences[0].cells[row], STYLES[sentences[0].tone(row)]))
        screen.line(gap.join(cells), INDENT)
        passed = any(column.tone(row) == "good" for column in columns)  # Its remark can wait for the report.
        for column in [] if fits or passed else sentences:
            if column.cells[row] not in ("", screen.printable(DASH)):
                label = "" if column.is_verdict else f"{column.header}: "
                screen.say(label + column.cells[row], STYLES[column.tone(row)], 2 * INDENT)


def _width(column: Column) -> int:
    return max(map(cell_len, [column.header, *column.cells]))


def _span(columns: list[Column]) -> int:
    return sum(map(_width, columns)) + _GAP * (len(columns) - 1)


def _pad(text: str, column: Column) -> str:
    padding = " " * (_width(column) - cell_len(text))
    return padding + text if column.numeric else text + padding
