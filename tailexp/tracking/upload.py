"""Upload one run folder to an MLflow experiment, once."""

import getpass
import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from tailexp.tracking.client import explain, is_silence
from tailexp.tracking.record import ID_TAG, Record

if TYPE_CHECKING:
    from mlflow import MlflowClient

_UPLOAD_TAG = "tailexp.upload"
_ARTIFACT_SUFFIXES = (".csv", ".png", ".html")


def upload(
    client: "MlflowClient", experiment_id: str, folder: Path, record: Record, find_run: Callable[[], str | None]
) -> tuple[str, bool]:
    """The id of the run that holds the folder, and whether anything was sent. An upload cut short is completed."""
    run_id = find_run()
    if run_id and client.get_run(run_id).data.tags.get(_UPLOAD_TAG) == "complete":
        return run_id, False
    try:
        if run_id is None:
            tags = {ID_TAG: record.id, _UPLOAD_TAG: "incomplete", "mlflow.user": _user()}
            run_id = client.create_run(experiment_id, record.started, tags, record.name).info.run_id
        # Closed from the start, so that not even a power cut or a lost server leaves the run RUNNING.
        client.set_terminated(run_id, "KILLED", record.ended)
        _log_values(client, run_id, record)
        _log_dataset(client, run_id, record)
        for path in sorted(folder.iterdir()):
            if path.is_file() and (path.suffix in _ARTIFACT_SUFFIXES or path.name == "result.json"):
                client.log_artifact(run_id, str(path))
        client.set_terminated(run_id, record.status, record.ended)
        client.set_tag(run_id, _UPLOAD_TAG, "complete", synchronous=True)
    except BaseException as error:
        with suppress(Exception):  # the first failure is the one to report
            if not is_silence(error) and (run_id := run_id or find_run()):
                client.set_terminated(run_id, "FAILED" if isinstance(error, Exception) else "KILLED", record.ended)
                client.set_tag(run_id, _UPLOAD_TAG, f"incomplete: {explain(error)}", synchronous=True)
        raise
    return run_id, True


def _log_values(client: "MlflowClient", run_id: str, record: Record) -> None:
    from mlflow.entities import Metric, Param, RunTag

    client.log_batch(  # the client splits it at MLflow's limits
        run_id,
        metrics=[Metric(key, value, record.ended, 0) for key, value in record.metrics.items()],
        params=[Param(key, value) for key, value in record.params.items()],
        tags=[RunTag(key, value) for key, value in record.tags.items()],
        synchronous=True,
    )


def _log_dataset(client: "MlflowClient", run_id: str, record: Record) -> None:
    from mlflow.entities import Dataset, DatasetInput
    from mlflow.exceptions import MlflowException

    if not (data := record.data):
        return
    dataset = Dataset(
        name=data["name"][:500],
        digest=data["sha256"][:32],  # MLflow takes 36 characters at most; the tag data.sha256 has them all
        source_type="code",
        source=json.dumps({"tags": {"description": data.get("description", "")}}),
        profile=json.dumps({"num_rows": data.get("n")}),
    )
    try:
        client.log_inputs(run_id, [DatasetInput(dataset, [])])
    except MlflowException:  # parallel runs race to register a new dataset; the loser now finds it there
        client.log_inputs(run_id, [DatasetInput(dataset, [])])


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"
