"""Runs as they lie on disk."""

import json
import os
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from tailexp.answer import Answer
from tailexp.contracts.plugins import attempt
from tailexp.errors import TailexpError, require
from tailexp.judgement.verdict import Judgement
from tailexp.result import Result
from tailexp.storage import placing
from tailexp.storage.frames import read_frame
from tailexp.storage.writing import FORMAT
from tailexp.tracking.marker import run_ids

SWEEP_TAG, KIND_TAG = "tailexp.sweep", "tailexp.kind"
NEEDED = ("id", "name", "status", "config", "overrides", "metrics", "data", "versions")


@dataclass(frozen=True)
class StoredRun:
    """A run's folder and its `result.json`."""

    folder: Path
    record: dict[str, Any]

    @classmethod
    def read(cls, folder: Path) -> "StoredRun":
        path = folder / "result.json"
        try:
            record = json.loads(path.read_text(encoding="utf-8"))
            newer = record["format"] > FORMAT
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise TailexpError(f"{path} is not a readable result ({error}). Name a run's folder.") from None
        require(not newer, f"{path} was written by a later tailexp. Upgrade to read it.")
        lacking = ", ".join(key for key in NEEDED if key not in record)
        require(not lacking, f"{path} is not a whole result: it lacks {lacking}. Name a run's folder.")
        return cls(folder, record)

    @property
    def config(self) -> dict[str, Any]:
        return self.record["config"]

    @property
    def finished(self) -> bool:
        return self.record["status"] == "finished"

    @cached_property
    def metrics(self) -> dict[str, float]:
        return {name: float(value) for name, value in self.record["metrics"].items()}

    @cached_property
    def answer(self) -> Answer | None:
        """None for a run that failed before it had one, and for those of the first release."""
        return Answer.from_record(self.record["answer"]) if self.record.get("answer") else None

    @cached_property
    def verdict(self) -> Judgement | None:
        """None for a run without a backtest, and for those of the first release."""
        return Judgement.from_record(self.record["verdict"]) if self.record.get("verdict") else None

    @property
    def levels(self) -> tuple[float, float]:
        """Those at which a backtest forecasts VaR and ES."""
        run, measures = self.config["level"], self.config["measure"]
        var = measures.get("var", {}).get("level") or run
        return var, (measures["es"].get("level") or run) if "es" in measures else var

    @property
    def mlflow_id(self) -> str | None:
        """None while the run is only on disk."""
        return next(iter(run_ids(self.folder)), None)

    def table(self, name: str) -> pd.DataFrame | None:
        path = self.folder / f"{name}.csv"
        return pd.read_csv(path) if path.is_file() else None

    def _files(self) -> dict[str, Path]:
        """By name, where they are now: a later run in a folder that the user chose moves them aside."""
        folder = placing.locate(self.folder, self.record["id"])
        require(folder, f"The run {self.record['id'][:8]} is no longer in {self.folder}. Load it from where it is now.")
        return {path.name: path for path in placing.files_of(folder or self.folder, self.record)}

    def tables(self) -> dict[str, pd.DataFrame]:
        files = self._files()
        listed = {each["file"]: each for each in self.record.get("tables", ())}
        paths = [path for path in files.values() if path.suffix == ".csv"]
        missing = sorted(listed.keys() - {path.name for path in paths})
        require(not missing, f"{self.folder} has lost {', '.join(missing)}. Restore the folder, or repeat the run.")
        entries: list[Any] = [*listed.values()] or [
            {"name": path.stem, "file": path.name, "columns": ()} for path in paths
        ]
        try:
            return {each["name"]: read_frame(files[each["file"]], each["columns"]) for each in entries}
        except (OSError, ValueError, IndexError) as error:
            raise TailexpError(
                f"A table in {self.folder} is damaged ({error}). Restore it, or repeat the run."
            ) from None

    @property
    def pictures(self) -> dict[str, Path]:
        """The PNG of each figure, by the figure's name."""
        own = self._files()
        figures = (each for each in self.record.get("figures", ()) if each["file"] in own)
        return {each.get("name", Path(each["file"]).stem): own[each["file"]] for each in figures}

    def as_result(self) -> Result:
        """Whatever an earlier release did not store keeps its default."""
        read = {"metrics": dict(self.metrics), "answer": self.answer, "verdict": self.verdict}
        record: dict[str, Any] = {"started": "", "lead": "backtest"} | deepcopy(self.record) | read
        known = {field.name for field in fields(Result)} - {"member_folders"}
        return Result(**{key: record[key] for key in known & record.keys()}, folder=self.folder, stored=self)


def stored_runs(output_dir: Path, kinds: tuple[str, ...] = ("runs",)) -> Iterator[StoredRun]:
    """Oldest first. The draft that a kill left behind is passed over."""
    return (run for run in _read_all(output_dir, kinds) if isinstance(run, StoredRun))


def unreadable_runs(output_dir: Path, kinds: tuple[str, ...]) -> list[str]:
    """Why each folder that `stored_runs` passes over cannot be read."""
    errors = (run for run in _read_all(output_dir, kinds) if isinstance(run, TailexpError))
    return [str(error).removesuffix(" Name a run's folder.") for error in errors]


def _read_all(output_dir: Path, kinds: tuple[str, ...]) -> Iterator[StoredRun | TailexpError]:
    for path in sorted(path for kind in kinds for path in (output_dir / kind).glob("[!.]*")):
        folder = placing.pointed_at(path) if path.suffix == placing.POINTER else path
        if folder and (folder / "result.json").exists():
            yield attempt(StoredRun.read, folder)


def find_runs(name: str, output_dir: Path) -> list[StoredRun]:
    """By folder, or by the start of a run's id in tailexp or MLflow. A sweep stands for its members."""
    found = find_stored(name, output_dir)
    return _members(found[0]) if len(found) == 1 and found[0].record.get("members") else found


def find_stored(name: str, output_dir: Path) -> list[StoredRun]:
    """The one run or comparison that `name` stands for; or all the runs in a folder of them."""
    path = Path(os.path.expanduser(name))  # noqa: PTH111  (It never raises.)
    path = path.parent if path.name == "result.json" else path
    if (path / "result.json").is_file():
        return [StoredRun.read(path)]
    if path.is_dir() and (inside := list(stored_runs(path, ("runs", ".")))):
        return inside
    found = [
        run
        for run in stored_runs(output_dir, ("runs", "sweeps"))
        if name == run.folder.name
        or (name and any(key.startswith(name) for key in (run.record["id"], *run_ids(run.folder))))
    ]
    require(
        found,
        f"'{name}' is neither a run's folder nor the id of a run under {output_dir}. Check it, or set output_dir.",
    )
    require(len(found) == 1, f"{len(found)} runs have an id that starts with '{name}'. Give more of it.")
    return found


def _members(comparison: StoredRun) -> list[StoredRun]:
    """Those that still exist: where they were written, or else under the comparison's own output folder."""
    ids, folder = comparison.record["members"], comparison.folder.resolve()
    home = folder.parent.parent if folder.parent.name == placing.EARLIER else folder
    places = zip(ids, comparison.record.get("member_folders", ()), strict=False)
    by_id = {key: StoredRun.read(found) for key, place in places if (found := placing.locate(home / place, key))}
    if len(by_id) < len(ids):
        by_id |= {run.record["id"]: run for run in stored_runs(folder.parent.parent)}
    return [by_id[key] for key in ids if key in by_id]
