import json
import shutil
import signal
import subprocess
import sys
import uuid
from contextlib import contextmanager

import numpy as np
import pytest

from tailexp.cli.main import main
from tailexp.tracking.client import connect, quiet_mlflow
from tailexp.tracking.settings import TrackingSettings
from tailexp.tracking.store import Store
from tailexp.tracking.tracker import track

RESULT = {
    "format": 1,
    "name": "dax gpd 0.99 rolling",
    "status": "finished",
    "error": None,
    "started": "2024-03-01T12:00:00+00:00",
    "summary": ["The 99% VaR is 0.0271.", "59 violations where 40 were expected: rejected."],
    "metrics": {"risk/var": 0.0271, "backtest/violations": 59},
    "warnings": ["Few exceedances."],
    "config": {"level": 0.99, "estimator": {"name": "gpd", "k": None}, "measure": {"var": {}, "es": {}}},
    "overrides": ["estimator=gpd"],
    "versions": {"numpy": "2.0.0"},
    "data": {"name": "dax", "sha256": "0123456789abcdef" * 4, "description": "DAX closes", "n": 1859},
    "tags": {"desk": "equities"},
    "figures": [{"file": "tail.png", "section": "fit"}],
}

# Serves as `tailexp ui` does, but stops any outgoing connection and then ends with a failure.
GUARDED_UI = """
import sys
attempts = []
def guard(event, args):
    if event in ("socket.connect", "socket.getaddrinfo"):
        attempts.append(args)
        raise OSError
sys.addaudithook(guard)
from tailexp.cli.ui import main
status = main(sys.argv[1:])
sys.exit(f"tried to connect: {attempts}" if attempts else status)
"""


@pytest.fixture(autouse=True)
def no_ambient_server(monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)


@pytest.fixture(scope="session")
def make_folder():
    """Write a run folder under an output folder; keywords replace entries of its result.json."""
    from matplotlib.image import imsave

    def make(output_dir, **changes):
        result = RESULT | {"id": uuid.uuid4().hex} | changes
        folder = output_dir / "runs" / result["id"]
        folder.mkdir(parents=True)
        (folder / "result.json").write_text(json.dumps(result))
        (folder / "forecasts.csv").write_text("loss,var\n0.01,0.02\n")
        (folder / "report.html").write_text("<h1>Report</h1>")
        imsave(folder / "tail.png", np.add.outer(np.arange(200), np.arange(321)))
        return folder

    return make


@pytest.fixture(scope="session")
def first_outputs(tmp_path_factory, make_folder):
    output_dir = tmp_path_factory.mktemp("first")
    track(make_folder(output_dir), output_dir, TrackingSettings(experiment="first"))
    return output_dir


@pytest.fixture
def outputs(first_outputs, tmp_path):
    """An output folder that has a store with one run."""
    return shutil.copytree(first_outputs, tmp_path / "outputs")


@pytest.fixture(scope="session")
def swept(first_outputs, tmp_path_factory):
    """The first outputs, and in their experiment a real sweep: three models, ranked at each of two levels."""
    output_dir = shutil.copytree(first_outputs, tmp_path_factory.mktemp("swept") / "outputs")
    sweep = "-m estimator=normal,historical,t level=0.95,0.99 backtest=rolling backtest.days=400 backtest.refit=400"
    # With a named test the runs have no score of their own.
    shared = ["backtest.tests=[kupiec]", "report=false", "tracking.experiment=first", f"output_dir={output_dir}"]
    assert main([*sweep.split(), *shared]) == 0
    return output_dir


@pytest.fixture(scope="session")
def client_of():
    def client(output_dir):
        with quiet_mlflow():
            return connect(Store.under(output_dir).uri)

    return client


@pytest.fixture(scope="session")
def serve():
    """Run `tailexp ui` in a process of its own; yields the process and the link that it printed."""

    @contextmanager
    def serving(*argv):
        with subprocess.Popen([sys.executable, "-c", GUARDED_UI, *argv], stdout=subprocess.PIPE, text=True) as process:
            try:
                yield process, next(line.split()[1] for line in process.stdout if line.startswith("Open "))
            finally:
                process.send_signal(signal.SIGTERM)
                try:
                    process.wait(30)
                finally:
                    process.kill()

    return serving
