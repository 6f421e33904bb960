import json
import math
import os
import shutil
import socket
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from tailexp.cli.main import main
from tailexp.errors import TailexpError
from tailexp.tracking.marker import MARKER
from tailexp.tracking.settings import TrackingSettings
from tailexp.tracking.tracker import track

DEFAULT = TrackingSettings()


def test_a_run_arrives_whole_and_in_silence(outputs, make_folder, client_of, capfd):
    folder = make_folder(outputs)
    tracked = track(folder, outputs, DEFAULT)
    assert capfd.readouterr() == ("", "")
    client = client_of(outputs)
    run = client.get_run(tracked.run_id)
    assert (run.info.run_name, run.info.status) == ("dax gpd 0.99 rolling", "FINISHED")
    assert run.info.start_time == 1709294400000
    assert run.data.metrics == {"risk/var": 0.0271, "backtest/violations": 59}
    assert run.data.params.items() >= {"level": "0.99", "estimator": "gpd", "estimator.k": "null"}.items()
    sha256 = "0123456789abcdef" * 4
    assert run.data.tags.items() >= {"version.numpy": "2.0.0", "desk": "equities", "data.sha256": sha256}.items()
    assert "59 violations" in run.data.tags["mlflow.note.content"]
    assert [(used.dataset.name, used.dataset.digest) for used in run.inputs.dataset_inputs] == [("dax", sha256[:32])]
    files = {file.path for file in client.list_artifacts(tracked.run_id)}
    assert files == {"forecasts.csv", "images", "report.html", "result.json", "tail.png"}
    assert json.loads((folder / MARKER).read_text())["run_id"] == tracked.run_id
    assert f"tailexp ui --output-dir {outputs}" in tracked.where
    assert tracked.warnings == []


def test_awkward_values_lose_nothing_and_infinity_is_not_a_number(outputs, make_folder, client_of):
    metrics = {"es": "inf", "low": "-inf", "se": "nan", "var@99%": 1.5} | {f"m{i}": i for i in range(1100)}
    config = {"long": "x" * 9000} | {f"p{i}": i for i in range(150)}
    tracked = track(make_folder(outputs, metrics=metrics, config=config), outputs, DEFAULT)
    data = client_of(outputs).get_run(tracked.run_id).data
    assert (len(data.metrics), len(data.params), data.metrics["var_99_"]) == (1104, 151, 1.5)
    assert all(math.isnan(data.metrics[key]) for key in ("es", "low", "se"))
    assert (data.tags["infinite.es"], data.tags["infinite.low"]) == ("inf", "-inf")
    assert "es = inf" in data.tags["mlflow.note.content"]


@pytest.mark.parametrize(("status", "expected"), [("failed", "FAILED"), ("interrupted", "KILLED")])
def test_an_unfinished_run_shows_its_cause(outputs, make_folder, client_of, status, expected):
    folder = make_folder(outputs, status=status, error="No fit.", data={}, metrics={})
    run = client_of(outputs).get_run(track(folder, outputs, DEFAULT).run_id)
    assert (run.info.status, run.data.tags["tailexp.error"]) == (expected, "No fit.")


def test_a_result_is_logged_once_even_without_its_marker(outputs, make_folder):
    folder = make_folder(outputs)
    first = track(folder, outputs, DEFAULT)
    (folder / MARKER).unlink()
    assert track(folder, outputs, DEFAULT) == replace(first, new=False)
    assert track(make_folder(outputs), outputs, DEFAULT).run_id != first.run_id


@pytest.mark.parametrize("step", ["create_run", "log_artifact", "log_artifacts"])
@pytest.mark.parametrize(
    ("fault", "raised", "status"), [(KeyboardInterrupt, KeyboardInterrupt, "KILLED"), (OSError, TailexpError, "FAILED")]
)
def test_a_broken_upload_is_closed_and_later_completed(
    outputs, make_folder, client_of, monkeypatch, step, fault, raised, status
):
    client, folder = client_of(outputs), make_folder(outputs)
    real = getattr(client, step)

    def broken(*args):
        real(*args)
        raise fault

    with monkeypatch.context() as patch:
        patch.setattr(client, step, broken)
        with pytest.raises(raised):
            track(folder, outputs, DEFAULT)
    (run,) = client.search_runs([client.get_experiment_by_name("tailexp").experiment_id])
    assert run.info.status == status
    assert not (folder / MARKER).exists()

    assert track(folder, outputs, DEFAULT).run_id == run.info.run_id
    assert client.get_run(run.info.run_id).info.status == "FINISHED"
    assert len(client.list_artifacts(run.info.run_id)) == 5
    assert len(client.list_artifacts(run.info.run_id, "images")) == 2
    assert len(client.get_metric_history(run.info.run_id, "risk/var")) == 1


def test_sync_gives_a_first_release_run_its_verdict_whether_it_is_in_the_store_or_not(outputs, client_of):
    folder = shutil.copytree(Path(__file__).parents[1] / "cli" / "format_1", outputs / "runs" / "old")
    client = client_of(outputs)
    for _ in range(2):
        assert main(["sync", f"output_dir={outputs}"]) == 0
        run = client.get_run(json.loads((folder / MARKER).read_text())["run_id"])
        assert run.data.tags["verdict"].startswith("fails: too many")  # 6 violations in 20 days
        assert (run.info.run_name, run.info.status) == ("\N{BALLOT X} sp500 normal 0.95 rolling", "FINISHED")
        client.delete_tag(run.info.run_id, "verdict")


def test_keyed_figures_are_added_to_an_earlier_run_and_never_doubled(outputs, make_folder, client_of):
    folder, client = make_folder(outputs), client_of(outputs)
    run_id = track(folder, outputs, DEFAULT).run_id
    images = [file.path for file in client.list_artifacts(run_id, "images")]
    client.delete_tag(run_id, "mlflow.loggedImages")
    track(folder, outputs, DEFAULT)
    assert "mlflow.loggedImages" in client.get_run(run_id).data.tags
    assert [file.path for file in client.list_artifacts(run_id, "images")] == images != []


def test_a_damaged_figure_does_not_hold_back_the_run(outputs, make_folder, client_of):
    folder = make_folder(outputs)
    (folder / "tail.png").write_text("no image")
    assert client_of(outputs).get_run(track(folder, outputs, DEFAULT).run_id).info.status == "FINISHED"


def test_a_deleted_experiment_stays_deleted(outputs, make_folder, client_of):
    client = client_of(outputs)
    deleted = track(make_folder(outputs), outputs, DEFAULT).experiment_id
    client.delete_experiment(deleted)
    tracked = track(make_folder(outputs), outputs, DEFAULT)
    assert client.get_experiment(tracked.experiment_id).name == "tailexp-2"
    assert client.get_experiment(deleted).lifecycle_stage == "deleted"
    assert "is deleted" in tracked.warnings[0]


def test_losing_the_race_for_an_experiment_is_harmless(outputs, make_folder, client_of, monkeypatch):
    client = client_of(outputs)
    create = client.create_experiment
    monkeypatch.setattr(client, "create_experiment", lambda *args: (create(*args), create(*args)))
    tracked = track(make_folder(outputs), outputs, DEFAULT)
    assert client.get_experiment(tracked.experiment_id).name == "tailexp"


@pytest.fixture
def dead_uri():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"http://ann:hunter2@127.0.0.1:{reserved.getsockname()[1]}"


def test_the_environments_server_is_ignored_aloud(outputs, make_folder, client_of, monkeypatch, dead_uri):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", dead_uri)
    tracked = track(make_folder(outputs), outputs, DEFAULT)
    assert client_of(outputs).get_run(tracked.run_id).info.status == "FINISHED"
    assert "MLFLOW_TRACKING_URI (http://***@127.0.0.1" in tracked.warnings[0]


def test_a_server_that_is_down_is_reported_without_waiting(tmp_path, make_folder, dead_uri, monkeypatch):
    waits = []
    monkeypatch.setattr("time.sleep", waits.append)
    with pytest.raises(TailexpError, match="does not answer") as caught:
        track(make_folder(tmp_path), tmp_path, TrackingSettings(dead_uri))
    assert "hunter2" not in str(caught.value)
    assert sum(waits) < 5


def test_a_silent_server_gets_a_short_timeout_unless_the_user_sets_one(tmp_path, make_folder, dead_uri, monkeypatch):
    timeouts = []

    def request(*args, timeout, **kwargs):
        timeouts.append(timeout)
        raise TimeoutError

    monkeypatch.setattr("requests.Session.request", request)
    folder = make_folder(tmp_path)
    for expected in (4, 77):
        timeouts.clear()
        with pytest.raises(TailexpError, match="does not answer"):
            track(folder, tmp_path, TrackingSettings(dead_uri))
        assert timeouts == [expected]
        monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "77")


@pytest.mark.parametrize("uri", ["mlruns", "htp://host", "file:///mlruns", "ann:hunter2@host:5000", ""])
def test_a_uri_that_is_no_server_or_database_is_refused(uri):
    with pytest.raises(TailexpError, match="must be a server") as caught:
        TrackingSettings(uri)
    assert "hunter2" not in str(caught.value)


def test_a_sqlite_uri_keeps_its_artifacts_beside_it(tmp_path, make_folder, monkeypatch):
    monkeypatch.chdir(tmp_path)
    track(make_folder(Path("outputs")), Path("outputs"), TrackingSettings("sqlite:///db/runs.db"))
    assert len(list(Path("db/runs-artifacts").rglob("tail.png"))) == 1
    assert {path.name for path in tmp_path.iterdir()} == {"db", "outputs"}


def test_mlflow_is_imported_late_and_opens_no_connection(outputs, make_folder):
    code = """
import os, sys
from pathlib import Path
attempts = []
def guard(event, args):
    if event in ("socket.connect", "socket.getaddrinfo"):
        attempts.append(args)
        raise OSError
sys.addaudithook(guard)
from tailexp.tracking.settings import TrackingSettings
from tailexp.tracking.tracker import track
assert "mlflow" not in sys.modules
track(Path(sys.argv[1]), Path(sys.argv[2]), TrackingSettings())
from mlflow.telemetry import get_telemetry_client
assert get_telemetry_client() is None and not attempts
assert not [name for name in os.environ if "MLFLOW_MODEL" in name or "DISABLE_TELEMETRY" in name]
"""
    # MLflow turns telemetry off by itself under pytest and CI, which would hide a fault.
    env = {name: os.environ[name] for name in ("PATH", "HOME", "PYTHONPATH", "SYSTEMROOT") if name in os.environ}
    done = subprocess.run([sys.executable, "-c", code, make_folder(outputs), outputs], env=env, capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
