"""Give the runs of a sweep their place and score in its ranking, so that MLflow can sort them as the report does.

A run's own score will not do: it leaves out the days without a forecast, which the ranking charges for.
"""

import csv
import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from tailexp.tracking.contents import PLACE, SCORE
from tailexp.tracking.record import Record

if TYPE_CHECKING:
    from mlflow import MlflowClient


def log_standings(client: "MlflowClient", folder: Path, record: Record, find_run: Callable[[str], str | None]) -> bool:
    """Whether the comparison in `folder` gave any run a place. MLflow keeps one copy of a metric that is sent twice."""
    from mlflow.entities import Metric

    placed = False
    for member, (place, score) in _standings(folder).items():
        if run_id := find_run(member):
            metrics = [Metric(key, value, record.ended, 0) for key, value in ((PLACE, place), (SCORE, score))]
            client.log_batch(run_id, metrics=metrics, synchronous=True)
            placed = True
    return placed


def _standings(folder: Path) -> dict[str, tuple[int, float]]:
    """By tailexp's id of each ranked run, its place from 1 and its score. An objective's ranking is listed first."""
    found: dict[str, tuple[int, float]] = {}
    try:
        for ranking in json.loads((folder / "result.json").read_text("utf-8")).get("rankings", ()):
            with (folder / f"{Path(ranking['table']).name}.csv").open(encoding="utf-8", newline="") as file:
                _, *rows = csv.reader(file)
            for place, (member, row) in enumerate(zip(ranking["runs"], rows, strict=True), start=1):
                found.setdefault(member, (place, float(row[1])))
    except (OSError, KeyError, ValueError, IndexError):  # The view then sorts by each run's own score.
        return {}
    return found
