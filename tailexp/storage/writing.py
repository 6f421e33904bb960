"""A run's folder."""

import json
import math
import os
import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, is_dataclass, replace
from pathlib import Path
from typing import Any

from tailexp.errors import TailexpError, require
from tailexp.presentation.tables import write_csv
from tailexp.result import Result
from tailexp.storage.frames import column_kinds
from tailexp.storage.placing import stamp

FORMAT = 1
FIELDS = (
    *("id", "name", "status", "error", "started", "summary", "metrics", "warnings"),
    *("config", "overrides", "versions", "data", "tags", "members"),
    *("title", "answer", "verdict", "finding", "routine", "config_dir"),
    *("config_flags", "repeatable", "lead", "rankings", "opening", "opening_table"),
)


def prepare(output_dir: Path, kind: str = "runs", key: str = "output_dir") -> Path:
    """Make sure, before the work, that its results will have a place."""
    runs = output_dir / kind
    try:
        runs.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise TailexpError(f"Cannot write under {output_dir}: {error.strerror}. Choose another {key}.") from None
    require(os.access(runs, os.W_OK | os.X_OK), f"Cannot write under {runs}: no permission. Choose another {key}.")
    return runs


def folder_name(result: Result) -> str:
    slug = re.sub(r"[^A-Za-z0-9.]+", "-", result.name).strip("-.")[:60]
    return f"{stamp(result.started)}_{slug}_{result.id[:8]}"


@contextmanager
def drafted(folder: Path) -> Iterator[Path]:
    """A hidden folder to write into, which takes its name when the block ends. So a run's folder is always whole."""
    draft = folder.with_name(f".{folder.name}.part")
    try:
        draft.mkdir()
        yield draft
        draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def write_tables(result: Result, folder: Path) -> None:
    for section in result.sections:
        for table in section.findings.tables:
            write_csv(table.frame, folder / f"{_stem(table.name)}.csv")


def write_report(result: Result, folder: Path, drawn: Mapping[str, bytes]) -> None:
    """Draw the figures that are not `drawn` yet, and write `report.html`."""
    from tailexp.presentation.figures import draw
    from tailexp.presentation.report import render_report

    figures = [figure for section in result.sections for figure in section.findings.figures]
    images = {figure.name: drawn.get(figure.name) or draw(figure) for figure in figures}
    for name, image in images.items():
        (folder / f"{_stem(name)}.png").write_bytes(image)
    # A phone would shrink the type of a wide figure past reading.
    narrow = next((draw(replace(each, wide=False)) for each in figures if each.name == result.lead and each.wide), None)
    (folder / "report.html").write_text(render_report(result, images, narrow), encoding="utf-8", errors="replace")


def write_record(result: Result, folder: Path, home: Path) -> None:
    """Into the draft `folder`, whose files will lie in `home`."""
    figures = [
        {
            "name": each.name,
            "file": f"{_stem(each.name)}.png",
            "section": section.key,
            "title": each.title,
            "caption": each.caption,
            "wide": each.wide,
        }
        for section in result.sections
        for each in section.findings.figures
        if (folder / f"{_stem(each.name)}.png").exists()
    ]
    tables = [
        {"name": each.name, "file": f"{_stem(each.name)}.csv", "columns": column_kinds(each.frame)}
        for section in result.sections
        for each in section.findings.tables
    ]
    members = [os.path.relpath(path, home) for path in result.member_folders]
    record = {"format": FORMAT} | {name: _as_json(getattr(result, name)) for name in FIELDS}
    _dump(record | {"figures": figures, "tables": tables, "member_folders": members}, folder)


def amend_warnings(folder: Path, more: Sequence[str] = (), without: str | None = None) -> None:
    """Add warnings to a written result, or take out those that start with `without`."""
    record = json.loads((folder / "result.json").read_text(encoding="utf-8"))
    warnings = [
        text for text in dict.fromkeys([*record["warnings"], *more]) if not (without and text.startswith(without))
    ]
    if warnings != record["warnings"]:
        _dump(record | {"warnings": warnings}, folder)


def _dump(record: dict[str, Any], folder: Path) -> None:
    """Write `result.json` whole or not at all."""
    draft = folder / "result.json.part"
    try:
        draft.write_text(json.dumps(record, indent=2, allow_nan=False) + "\n", encoding="utf-8")
        draft.replace(folder / "result.json")
    finally:
        draft.unlink(missing_ok=True)


def _stem(name: str) -> str:
    return re.sub(r"[^\w.-]+", "_", name)


def _as_json(value: Any) -> Any:
    if is_dataclass(value) and not isinstance(value, type):
        return _as_json(asdict(value))
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
