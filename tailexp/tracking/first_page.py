"""The pages to which `tailexp ui` links. An experiment of an earlier release first gets its view."""

from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit
from urllib.request import url2pathname

from tailexp.adapters.mlflow_pages import runs_page
from tailexp.errors import TailexpError
from tailexp.tracking.client import explain
from tailexp.tracking.record import read_record
from tailexp.tracking.upload import supplement
from tailexp.tracking.views import ALL_RUNS, Views

if TYPE_CHECKING:
    from mlflow import MlflowClient

_FIRST_SCREEN = 25  # runs


def pages(client: "MlflowClient", experiment_id: str | None, warnings: list[str]) -> tuple[str, str | None]:
    """The page of all runs, and that of the latest sweep, if any. A failure is added to `warnings`."""
    if experiment_id is None:
        return runs_page("0"), None
    views = Views(client, experiment_id)
    if ALL_RUNS not in views:
        try:
            _add_latest_runs(client, experiment_id, views)
        except Exception as error:
            warnings.append(f"The saved view of the runs could not be written: {explain(error)}.")
    sweep = views.latest_sweep()
    return runs_page(experiment_id, ALL_RUNS if ALL_RUNS in views else None), sweep and runs_page(experiment_id, sweep)


def _add_latest_runs(client: "MlflowClient", experiment_id: str, views: Views) -> None:
    for run in reversed(client.search_runs([experiment_id], max_results=_FIRST_SCREEN)):
        # The artifacts are a copy of the run's folder, which may be gone.
        folder = Path(url2pathname(urlsplit(run.info.artifact_uri).path))
        try:
            record = read_record(folder)
        except TailexpError:  # another program's run
            continue
        views.add(supplement(client, run, folder, record))
