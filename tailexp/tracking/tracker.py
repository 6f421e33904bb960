"""Choose the store and the experiment for a run folder, and say where the run went."""

import os
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from shlex import quote
from typing import TYPE_CHECKING

from filelock import FileLock

from tailexp.adapters.mlflow_pages import runs_page
from tailexp.errors import TailexpError, require
from tailexp.redaction import escaped, redact
from tailexp.tracking.client import DATABASE_SERVERS, connect, explain, quiet_mlflow, scheme
from tailexp.tracking.marker import mark, run_ids
from tailexp.tracking.record import ID_TAG, Record, judged, read_record
from tailexp.tracking.settings import TrackingSettings
from tailexp.tracking.standings import log_standings
from tailexp.tracking.store import Store
from tailexp.tracking.upload import is_whole, supplement, upload
from tailexp.tracking.views import Views

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run

_LOCK = ".tracked.lock"


@dataclass(frozen=True)
class Tracked:
    """A run in MLflow. `where` tells a person how to find it. It is not `new` if it was there already."""

    run_id: str
    experiment_id: str
    where: str
    warnings: list[str] = field(default_factory=list)
    new: bool = True


def track(folder: Path, output_dir: Path, settings: TrackingSettings) -> Tracked:
    """Log a saved run folder to MLflow; logging it again gives the same run. Any failure is a `TailexpError`."""
    record = read_record(folder)
    try:
        # A server has no lock of its own, and two uploads at once would each find the run missing.
        with FileLock(folder / _LOCK):
            tracked = _track(folder, record, output_dir, settings, run_ids(folder))
            mark(folder, settings.uri and redact(settings.uri), tracked.experiment_id, tracked.run_id)
    except TailexpError:
        raise
    except Exception as error:
        target = redact(settings.uri) if settings.uri else Store.under(output_dir).database
        # No chained cause: its text may hold the password.
        raise TailexpError(f"Could not log to MLflow at {target}: {explain(error)}.") from None
    return tracked


def _track(folder: Path, record: Record, output_dir: Path, settings: TrackingSettings, earlier: list[str]) -> Tracked:
    store = _sqlite_store(settings.uri, output_dir)
    uri = store.uri if store else escaped(str(settings.uri))
    # A server keeps artifacts itself. A bare database does not, and MLflow would put them in ./mlruns.
    on_disk = store or (Store.under(output_dir) if scheme(uri) in DATABASE_SERVERS else None)
    warnings = _ignored_variable(settings)

    with ExitStack() as held:
        with quiet_mlflow(impatient=True):
            warnings += held.enter_context(store.locked()) if store else []
            client = connect(uri)
            name, experiment_id = _experiment(client, settings.experiment, on_disk.artifacts if on_disk else None)

        def find_run(result_id: str) -> str | None:
            if store:
                return store.find_run(experiment_id, result_id)
            runs = client.search_runs([experiment_id], f"tags.`{ID_TAG}` = '{result_id}'", max_results=1)
            return runs[0].info.run_id if runs else None

        with quiet_mlflow():
            kept, found = _still_there(client, earlier, experiment_id), None
            if not kept and (found := find_run(record.id)) and is_whole(run := client.get_run(found)):
                kept = run
            if kept:
                run_id, new = kept.info.run_id, False
            else:
                record = judged(record, folder)
                run_id, new = upload(client, experiment_id, folder, record, found, find_run), True

            view = None
            try:  # The run is whole by now, so what follows may fail.
                if not kept or kept.info.lifecycle_stage == "active":
                    record = supplement(client, kept, folder, record) if kept else record
                    ranked = bool(record.sweep) and log_standings(client, folder, record, find_run)
                    view = Views(client, experiment_id).add(record, ranked)
            except Exception as error:
                warnings.append(
                    f"The run is in MLflow, but its saved view is not up to date: {explain(error)}. "
                    "`tailexp sync` tries again."
                )

    if name != settings.experiment and new:
        warnings.append(
            f"The MLflow experiment '{settings.experiment}' is deleted and still holds its name, so the run is in "
            f"'{name}'. Restore it, purge it with `mlflow gc`, or set tracking.experiment."
        )
    return Tracked(run_id, experiment_id, _where(settings.uri, output_dir, name, experiment_id, view), warnings, new)


def _still_there(client: "MlflowClient", run_ids: list[str], experiment_id: str) -> "Run | None":
    """The one of these runs that is in the experiment, or that the user has deleted and so does not want back."""
    from mlflow.exceptions import MlflowException

    for run_id in run_ids:
        try:
            run = client.get_run(run_id)
        except MlflowException as error:
            if error.error_code != "RESOURCE_DOES_NOT_EXIST":
                raise
        else:
            if run.info.experiment_id == experiment_id or run.info.lifecycle_stage == "deleted":
                return run
    return None


def _sqlite_store(uri: str | None, output_dir: Path) -> Store | None:
    if uri is None:
        return Store.under(output_dir)
    if scheme(uri) != "sqlite":
        return None
    from sqlalchemy import make_url

    path = make_url(uri).database or ":memory:"
    require(path != ":memory:", "tracking.uri names no file, so nothing would be kept. Try sqlite:///runs.db.")
    return Store(Path(path).expanduser().resolve())


def _experiment(client: "MlflowClient", wanted: str, artifacts: str | None) -> tuple[str, str]:
    """The name and id of the experiment. One that the user deleted stays deleted: its successor is `name-2`."""
    from mlflow.exceptions import MlflowException

    name, copies = wanted, count(2)
    while True:
        experiment = client.get_experiment_by_name(name)
        if experiment is None:
            try:
                return name, client.create_experiment(name, artifacts and f"{artifacts}/runs")
            except MlflowException as error:
                experiment = client.get_experiment_by_name(name)
                if error.error_code != "RESOURCE_ALREADY_EXISTS" or experiment is None:
                    raise
        if experiment.lifecycle_stage == "active":
            return name, experiment.experiment_id
        name = f"{wanted}-{next(copies)}"


def _ignored_variable(settings: TrackingSettings) -> list[str]:
    """A variable left over from other work must neither send data away nor be passed over in silence."""
    variable = os.environ.get("MLFLOW_TRACKING_URI")
    if settings.uri or not variable:
        return []
    return [
        f"MLFLOW_TRACKING_URI ({redact(variable)}) is ignored, and the run is in the embedded store. "
        "To log there, pass 'tracking.uri=${oc.env:MLFLOW_TRACKING_URI}'."
    ]


def _where(uri: str | None, output_dir: Path, experiment: str, experiment_id: str, view: str | None) -> str:
    if uri is None:
        option = "" if output_dir.resolve() == Path("outputs").resolve() else f" --output-dir {quote(str(output_dir))}"
        return f"experiment '{experiment}'; see it with: tailexp ui{option}"
    if scheme(uri) in ("http", "https"):
        return redact(uri).replace("***@", "").rstrip("/") + runs_page(experiment_id, view)
    return f"experiment '{experiment}' at {redact(uri)}"
