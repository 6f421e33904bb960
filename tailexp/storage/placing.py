"""A run's files in a folder that the user chose, which may hold an earlier run and files of their own."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

EARLIER, POINTER = "earlier", ".link"
_BOOKKEEPING = (".tracked.json", ".tracked.lock")


def stamp(started: str) -> str:
    """An ISO time as it opens the name of a run's folder."""
    return started[:19].replace(":", "").replace("T", "_")


def files_of(folder: Path, record: dict[str, Any]) -> list[Path]:
    """The run's own files. Earlier releases listed no tables, but then a run had its folder to itself."""
    if "tables" not in record:
        found = {path.name for suffix in ("csv", "png") for path in folder.glob(f"*.{suffix}")}
    else:
        found = {Path(each["file"]).name for each in (*record["tables"], *record["figures"])}
    reported = "tables" not in record or "time/report" in record["metrics"]
    names = sorted({*found, "result.json", *["report.html"] * reported})
    return [folder / name for name in names if (folder / name).is_file()]


@contextmanager
def placed(folder: Path, name: str) -> Iterator[Path]:
    """A hidden folder to write into, whose files then move to `folder`. What they would replace moves aside first."""
    draft = folder / f".{name}.part"
    try:
        draft.mkdir(parents=True)
        yield draft
        new = sorted(
            draft.iterdir(), key=lambda path: path.name == "result.json"
        )  # That makes it a run, so it is last.
        _set_aside(folder, [folder / path.name for path in new], name)
        for path in new:
            path.rename(folder / path.name)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _set_aside(folder: Path, wanted: list[Path], name: str) -> None:
    paths, aside = {*wanted}, f"before_{name}"
    with suppress(OSError, ValueError, KeyError, TypeError):  # There is no earlier run, or not one of tailexp's.
        record = json.loads((folder / "result.json").read_text(encoding="utf-8"))
        paths |= {*files_of(folder, record), *(folder / each for each in _BOOKKEEPING)}
        aside = f"{stamp(record['started'])}_{record['id'][:8]}"
    for path in sorted(filter(os.path.lexists, paths), key=lambda path: path.name != "result.json"):
        (target := folder / EARLIER / Path(aside).name).mkdir(parents=True, exist_ok=True)
        path.rename(target / path.name)


def point_to(folder: Path, usual_place: Path) -> None:
    """Leave a pointer where the run's folder would have been, so that it is found by its id, and by `sync`."""
    usual_place.parent.mkdir(parents=True, exist_ok=True)
    text = os.path.relpath(folder, usual_place.parent)
    usual_place.with_name(usual_place.name + POINTER).write_text(text, "utf-8", "surrogateescape")


def pointed_at(pointer: Path) -> Path | None:
    """None if that run has been deleted."""
    with suppress(OSError, ValueError):
        place = pointer.parent / pointer.read_text("utf-8", "surrogateescape")
        return locate(place, pointer.name.removesuffix(POINTER)[-8:])
    return None


def locate(folder: Path, run_id: str) -> Path | None:
    """Where the run that was written to `folder` is now: a later one may have moved it aside."""
    folder = Path(os.path.normpath(folder))
    if aside := next((folder / EARLIER).glob(f"*_{run_id[:8]}/result.json"), None):
        return aside.parent
    with suppress(OSError, ValueError, KeyError, TypeError):
        if json.loads((folder / "result.json").read_text(encoding="utf-8"))["id"].startswith(run_id):
            return folder
    return None
