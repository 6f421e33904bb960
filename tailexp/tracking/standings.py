"""Give the runs of a sweep their place and score in its ranking, so that MLflow can sort them as the report does.

A run's own score will not do: it leaves out the days without a forecast, which the ranking charges for.
"""

import csv
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from tailexp.errors import TailexpError
from tailexp.tracking.contents import PLACE, SCORE
from tailexp.tracking.record import Record

if TYPE_CHECKING:
    from mlflow import MlflowClient


def log_standings(
    client: "MlflowClient", folder: Path, output_dir: Path, record: Record, find_run: Callable[[str], str | None]
) -> bool:
    """Whether the comparison in `folder` gave any run a place. MLflow keeps one copy of a metric that is sent twice."""
    from mlflow.entities import Metric

    placed = False
    for member, (place, score) in standings(folder, output_dir).items():
        if run_id := find_run(member):
            metrics = [Metric(key, value, record.ended, 0) for key, value in ((PLACE, place), (SCORE, score))]
            client.log_batch(run_id, metrics=metrics, synchronous=True)
            placed = True
    return placed


def standings(folder: Path, output_dir: Path) -> dict[str, tuple[int, float]]:
    """By tailexp's id of each ranked run, its place from 1 and its score. Empty if the runs' folders are gone."""
    # These import the tracker.
    from tailexp.comparison.contests import gather
    from tailexp.comparison.members import members_of
    from tailexp.comparison.records import verdict_of
    from tailexp.storage.reading import StoredRun

    if not any(folder.glob("ranking*.csv")):
        return {}
    try:
        # A ranking names its models by labels, which only the runs themselves can be matched to.
        runs = [StoredRun.read(output_dir / "runs" / row["folder"]) for row in _rows(folder / "comparison.csv")]
        finished = [member for member in members_of(runs) if member.run.finished]
        contests, _ = gather({member: verdict for member in finished if (verdict := verdict_of(member.run))})
        found = {}
        for number, contest in enumerate(contests, start=1):
            ids = {entry.label: entry.member.run.record["id"] for entry in contest.entries}
            rows = _rows(folder / ("ranking.csv" if len(contests) == 1 else f"ranking_{number}.csv"))
            for place, row in enumerate(rows, start=1):
                found[ids[row["model"]]] = place, float(row.get("FZ0 loss") or row["quantile loss"])
    except (TailexpError, OSError, KeyError, ValueError):  # An earlier release may have ranked them otherwise.
        return {}
    return found


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
