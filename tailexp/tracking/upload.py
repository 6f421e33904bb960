"""Upload one run folder to an MLflow experiment, once."""

import getpass
import json
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from tailexp.adapters.mlflow_pages import IMAGES_FOLDER, IMAGES_TAG, image_names
from tailexp.storage.placing import files_of
from tailexp.tracking.client import explain, is_silence
from tailexp.tracking.record import ID_TAG, VERDICT_TAG, Record, judged

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run

_UPLOAD_TAG = "tailexp.upload"
_PREVIEW_PIXELS = 400


def is_whole(run: "Run") -> bool:
    return run.data.tags.get(_UPLOAD_TAG) == "complete"


def upload(
    client: "MlflowClient",
    experiment_id: str,
    folder: Path,
    record: Record,
    run_id: str | None,
    find_run: Callable[[str], str | None],
) -> str:
    """The id of the run that holds the folder: a new one, or `run_id`, whose upload was cut short."""
    try:
        if run_id is None:
            tags = {ID_TAG: record.id, _UPLOAD_TAG: "incomplete", "mlflow.user": _user()}
            run_id = client.create_run(experiment_id, record.started, tags, record.name).info.run_id
        # Closed from the start, so that not even a power cut or a lost server leaves the run RUNNING.
        client.set_terminated(run_id, "KILLED", record.ended)
        _log_values(client, run_id, record)
        _log_dataset(client, run_id, record)
        # A folder that the user chose may hold files of their own, which must stay where they are.
        for path in files_of(folder, json.loads((folder / "result.json").read_text("utf-8"))):
            client.log_artifact(run_id, str(path))
        _log_figures(client, run_id, folder, record)
        client.set_terminated(run_id, record.status, record.ended)
        client.set_tag(run_id, _UPLOAD_TAG, "complete", synchronous=True)
    except BaseException as error:
        with suppress(Exception):  # the first failure is the one to report
            if not is_silence(error) and (run_id := run_id or find_run(record.id)):
                client.set_terminated(run_id, "FAILED" if isinstance(error, Exception) else "KILLED", record.ended)
                client.set_tag(run_id, _UPLOAD_TAG, f"incomplete: {explain(error)}", synchronous=True)
        raise
    return run_id


def supplement(client: "MlflowClient", run: "Run", folder: Path, record: Record) -> Record:
    """Add the verdict and the keyed figures, if an earlier release logged none. Returns the record with both."""
    run_id, tags = run.info.run_id, run.data.tags
    if VERDICT_TAG in tags:
        record = replace(record, tags=record.tags | {VERDICT_TAG: tags[VERDICT_TAG]})
    elif verdict := (record := judged(record, folder)).tags.get(VERDICT_TAG):
        client.set_tag(run_id, VERDICT_TAG, verdict, synchronous=True)
    if IMAGES_TAG not in tags:
        _log_figures(client, run_id, folder, record)
    return record


def _log_figures(client: "MlflowClient", run_id: str, folder: Path, record: Record) -> None:
    """As keyed images, which MLflow shows side by side, each at the size of its preview."""
    if not record.figures:
        return
    from PIL import Image

    with TemporaryDirectory() as scratch:
        for key in record.figures:
            path, (whole, preview) = folder / f"{key}.png", image_names(key, record.ended)
            with suppress(OSError), Image.open(path) as image:  # a lost or damaged figure must not hold back the run
                small = image.convert("RGB")
                small.thumbnail((_PREVIEW_PIXELS, _PREVIEW_PIXELS), Image.Resampling.HAMMING)
                small.save(Path(scratch, preview), compress_level=1)
                shutil.copyfile(path, Path(scratch, whole))
        client.log_artifacts(run_id, scratch, IMAGES_FOLDER)
    client.set_tag(run_id, IMAGES_TAG, "True", synchronous=True)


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
