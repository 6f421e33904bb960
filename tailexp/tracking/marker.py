"""The file in a run folder that names its runs in MLflow."""

import json
from pathlib import Path

MARKER = ".tracked.json"


def run_ids(folder: Path) -> list[str]:
    """The folder's runs in every store to which it was logged whole, the latest first."""
    try:
        marker = json.loads((folder / MARKER).read_text(encoding="utf-8"))
        return [marker["run_id"], *marker.get("other_run_ids", [])]
    except (OSError, ValueError, KeyError):
        return []


def mark(folder: Path, uri: str | None, experiment_id: str, run_id: str) -> None:
    """Note that the folder is logged whole as this run. `uri` is written as given, so it must hold no credential."""
    others = [each for each in run_ids(folder) if each != run_id]
    marker = {"uri": uri, "experiment_id": experiment_id, "run_id": run_id, "other_run_ids": others}
    (folder / MARKER).write_text(json.dumps(marker) + "\n")
