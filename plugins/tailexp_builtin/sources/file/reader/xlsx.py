"""What the workbook library does not tell of an .xlsx file: how far a sheet reaches, and which cells are errors."""

import re
import zipfile
from functools import reduce
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

from tailexp_builtin.sources.file.reader.container import too_large

MOST_CELLS = 100_000_000
_ERROR_CELL = re.compile(rb'<(?:\w+:)?c\b([^>]*\bt="e"[^>]*)>.*?<(?:\w+:)?v>([^<]*)<', re.S)


def refuse_vast_sheets(path: Path) -> None:
    """A stray cell in the far corner of a sheet would have the library allocate all that lies between."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        for member in filter(re.compile(r"xl/worksheets/[^/]*\.xml").match, archive.namelist()):
            with archive.open(member) as sheet:
                found = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
            if found and 26 ** (len(found[1]) - 1) * (found[1][0] - 64) * int(found[2]) > MOST_CELLS:
                raise too_large(path.name, f"a sheet reaches cell {(found[1] + found[2]).decode()}")


def error_cells(path: Path, sheet: str) -> dict[tuple[int, int], str]:
    """Such as "#DIV/0!", by row and column from 0. The library gives them as empty cells."""
    if not zipfile.is_zipfile(path):
        return {}
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        content = archive.read(_member(archive, sheet))
    errors = {}
    for attributes, error in _ERROR_CELL.findall(content) if b't="e"' in content else ():
        if place := re.search(rb'\br="([A-Z]+)(\d+)"', attributes):
            column = reduce(lambda number, letter: 26 * number + letter - 64, place[1], 0)
            errors[int(place[2]) - 1, column - 1] = error.decode()
    return errors


def _member(archive: zipfile.ZipFile, sheet: str) -> str:
    """The file in the archive that holds the sheet of this name."""
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    entry = next(each for each in sheets if each.get("name") == sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    return str(PurePosixPath("/xl", next(each.attrib["Target"] for each in links if each.get("Id") == link)))[1:]
