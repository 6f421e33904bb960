import faulthandler
import json
import os
import pickle
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import pytest

from tailexp import TailexpError
from tailexp.storage.reading import StoredRun, stored_runs
from tailexp.sweeps import cluster, cluster_connection
from tailexp.sweeps.job import Job

needs_ray = pytest.mark.skipif(not find_spec("ray"), reason="needs the extra `ray`")

# A network of loopback alone, and a PID namespace whose processes all end with its first.
NAMESPACES = ["unshare", "--map-root-user", "--net", "--pid", "--kill-child", "--mount-proc"]
LOOPBACK = [*NAMESPACES, "sh", "-c", 'ip link set lo up && exec "$@"', "loopback"]
STALLED = 300
SILENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
}


@pytest.fixture
def secluded():
    """Runs a command where Ray can reach nothing but loopback, with its probes off."""
    if not shutil.which("unshare") or subprocess.run([*LOOPBACK, "true"], capture_output=True).returncode:
        pytest.skip("Ray is started only in a loopback-only network namespace, and none can be made here")
    with tempfile.TemporaryDirectory() as home:  # Short, since Ray's sockets lie in it.
        Path(home, "ray_bootstrap_config.yaml").write_text("max_workers: 0\n")
        variables = os.environ | SILENT | {"HOME": home, "RAY_TMPDIR": home, "PYTHONUNBUFFERED": "1"}
        variables.pop("RAY_ADDRESS", None)
        yield partial(run_while_it_moves, env=variables)


def run_while_it_moves(command, folder, env):
    """The exit status. A busy machine may take any time, so only a `folder` that has stopped growing is a failure."""
    faulthandler.cancel_dump_traceback_later()  # pytest's limit for one test

    def progress():
        # The servers' logs grow by themselves.
        return [(path, path.stat().st_size) for path in folder.glob("*.log") if path.stem not in ("server", "nodes")]

    with subprocess.Popen([*LOOPBACK, *command], env=env) as process:
        try:
            seen = None
            while seen != (seen := progress()):
                with suppress(subprocess.TimeoutExpired):
                    return process.wait(STALLED)
            pytest.fail(f"Nothing has happened for {STALLED} s.")
        finally:
            process.kill()


@pytest.fixture
def job(run, tmp_path):
    (tmp_path / "own.csv").write_text("loss\n" + "\n".join(str(number**1.5) for number in range(300)))
    config = run(f"data=file data.path={tmp_path}/own.csv data.kind=losses").config
    return Job(config, ["data=file"], "sweep")


def numbers(run):
    return {name: value for name, value in run.record["metrics"].items() if not name.startswith("time/")}


def by_job(folder):
    return {(run.config["estimator"]["name"], run.config["seed"]): run for run in stored_runs(folder)}


@needs_ray
def test_sweeps_on_a_real_cluster_and_server(secluded, tmp_path):
    try:
        assert secluded([sys.executable, Path(__file__).with_name("cluster_scenario.py"), tmp_path], tmp_path) == 0
    finally:
        logs = {path.stem: path.read_text() for path in tmp_path.glob("*.log")}
        print(*(f"== {name}\n{text[-3000:]}" for name, text in logs.items()), sep="\n")
    seen, desk = json.loads((tmp_path / "seen.json").read_text()), tmp_path / "desk"
    assert seen["status"] == {"serial": 0, "ray": 1, "resumed": 0, "interrupted": 130, "orphaned": 1}
    assert (tmp_path / "signs/seen").read_text() == "[]", "the worker must see neither the data nor the outputs"

    serial, remote = by_job(desk / "serial"), by_job(desk / "ray")
    assert (len(serial), len(remote)) == (2, 4)
    for key, ours in serial.items():
        theirs = remote[key]
        assert numbers(theirs) == numbers(ours)
        assert theirs.config | {"tracking": {"name": "none"}, "output_dir": "serial"} == ours.config
        for field in ("name", "status", "data", "summary", "versions", "warnings", "figures"):
            assert theirs.record[field] == ours.record[field]
        for table in ours.folder.glob("*.csv"):
            assert (theirs.folder / table.name).read_bytes() == table.read_bytes()
    assert "WorkerCrashedError" in remote["crash", 1].record["error"]
    assert "no estimator plugin 'private'" in remote["private", 1].record["error"]
    assert "private missing" in remote["private", 1].record["warnings"][0]

    logged = {run["record"]["id"]: run for run in seen["runs"]}
    assert len(seen["runs"]) == len(logged) == 5
    for key, run in remote.items():
        there = logged.pop(run.record["id"])
        assert there["info"]["status"] == ("FINISHED" if key in serial else "FAILED")
        assert set(there["files"]) - {"images"} == {path.name for path in run.folder.glob("[!.]*")} >= {"report.html"}
    (summary,) = logged.values()
    assert set(summary["record"]["members"]) == {run.record["id"] for run in remote.values()}
    assert "report.html" in summary["files"]
    assert list((desk / "ray/sweeps").glob(f"*{summary['record']['id'][:8]}/report.html"))
    assert "hunter2" not in logs["ray"] + json.dumps(seen)
    assert not any(b"hunter2" in path.read_bytes() for path in desk.rglob("*") if path.is_file())

    assert "Skipping 2 of 2" in logs["resumed"]
    assert (seen["stopped"], seen["litter"], by_job(desk / "interrupted")) == (True, [], {})
    assert "Ray lost the job" in by_job(desk / "orphaned")["endless", 0].record["error"]


def test_a_job_needs_only_what_it_is_sent(job, tmp_path):
    serial, path = StoredRun.read(job.run()), tmp_path / "own.csv"
    content = path.read_bytes()
    path.unlink()
    answer = cluster._task()(version("tailexp"), cluster._packed(job, 1), [str(path)], content)
    landed = StoredRun.read(cluster._save_folder(job, answer))
    assert (numbers(landed), landed.config) == (numbers(serial), serial.config)
    assert landed.record["data"] == serial.record["data"]


def test_workers_get_no_credentials(job):
    uri = "https://ann:hunter2@tracking.invalid/?token=hunter2"
    config = job.config | {"tracking": {"name": "mlflow", "uri": uri, "experiment": "x"}}
    packed = cluster._packed(Job(config, [f"tracking.uri={uri}"], "sweep"), 1)
    assert b"hunter2" not in pickle.dumps(packed)
    assert not packed["tracked"]


def test_another_version_runs_nothing():
    assert f"has tailexp {version('tailexp')}. Install tailexp 0.0.0" in cluster._task()("0.0.0", {}, [])


def test_a_worker_without_tailexp_says_so():
    sent = pytest.importorskip("cloudpickle").dumps(cluster._task())
    call = f"pickle.load(sys.stdin.buffer)({version('tailexp')!r}, {{}}, [])"
    code = f"import pickle, sys; sys.modules['tailexp'] = None; print({call})"
    assert b"cannot import tailexp" in subprocess.check_output([sys.executable, "-c", code], input=sent)


def test_a_file_is_shipped_once_and_let_go(tmp_path):
    first, second, shipped = tmp_path / "a", tmp_path / "b", []
    first.write_bytes(b"1")
    second.write_bytes(b"2")
    needs = [[str(first)], [str(second), str(first)], []]
    transfer = cluster._FileTransfer(lambda content: shipped.append(content) or content, needs)
    assert [transfer.take(paths) for paths in needs] == [[b"1"], [b"2", b"1"], []]
    assert (shipped, transfer.stored) == ([b"1", b"2"], {})


@pytest.fixture
def mock_ray(monkeypatch):
    """Notes how Ray would have been started."""
    ray = SimpleNamespace(calls=[], is_initialized=lambda: False, constants=SimpleNamespace(ENABLE_RAY_CLUSTER=False))
    ray.init = lambda **options: ray.calls.append((options, dict(os.environ), list(Path.home().iterdir())))
    ray.shutdown = lambda: ray.calls.append("shutdown")
    monkeypatch.setitem(sys.modules, "ray", ray)
    monkeypatch.setitem(sys.modules, "ray._private", SimpleNamespace(ray_constants=ray.constants, services=None))
    for name in ("RAY_ADDRESS", "RAY_USAGE_STATS_ENABLED"):
        monkeypatch.delenv(name, raising=False)
    return ray


def test_a_head_of_its_own_keeps_to_this_machine(mock_ray, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("MLFLOW_TRACKING_TOKEN", "hunter2")
    before = dict(os.environ)
    with cluster.connected({"address": None, "num_cpus": 3}):
        assert dict(os.environ) == before
    (options, variables, home), last = mock_ray.calls
    expected = {"address": "local", "num_cpus": 3, "include_dashboard": False, "_node_ip_address": "127.0.0.1"}
    assert options.items() >= expected.items()
    assert variables["RAY_USAGE_STATS_ENABLED"] == variables["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] == "0"
    assert "hunter2" not in variables.values()
    assert [path.name for path in home] == ["ray_bootstrap_config.yaml"]
    assert (last, list(tmp_path.iterdir()), home[0].exists()) == ("shutdown", [], False)


def test_a_head_that_would_be_public_is_refused(mock_ray):
    mock_ray.constants.ENABLE_RAY_CLUSTER = True
    with pytest.raises(TailexpError, match="joblib"), cluster.connected({}):
        pass
    assert mock_ray.calls == []


@pytest.mark.parametrize(
    ("server", "cause"), [("closed", "refused"), ("silent", "timed out"), ("web", "something else listens")]
)
@pytest.mark.parametrize("scheme", ["", "ray://"])
def test_an_address_without_ray_is_reported(mock_ray, monkeypatch, server, cause, scheme):
    def answer():
        with listener.accept()[0] as connection:
            connection.recv(100)
            connection.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")

    monkeypatch.setattr(cluster_connection, "SECONDS_TO_ANSWER", 0.2 if server == "silent" else 30)
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        if server != "closed":
            listener.listen()
        if server == "web":
            threading.Thread(target=answer, daemon=True).start()
        init = {"address": f"{scheme}127.0.0.1:{listener.getsockname()[1]}"}
        with pytest.raises(TailexpError, match=f"Cannot reach Ray at .*{cause}"):
            next(cluster.launch([], {"ray": {"init": init, "remote": {}}}))
    assert mock_ray.calls == ["shutdown"]


@pytest.mark.parametrize("address", ["127.0.0.1", "http://127.0.0.1:8265", ":6379"])
def test_a_malformed_address_is_explained(mock_ray, address):
    with pytest.raises(TailexpError, match="host:port"), cluster.connected({"address": address}):
        pass
