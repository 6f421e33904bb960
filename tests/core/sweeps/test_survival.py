"""Sweeps from the shell: failing jobs, dying workers, interrupts, and a tracking server that is down."""

import json
import os
import signal
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

PLUGIN = """
import os, sys, time
from pathlib import Path
import tailexp

class Moody(tailexp.Estimator):
    mood: str = "fine"

    def fit(self, sample):
        if self.mood == "raises":
            raise type("Local", (Exception,), {})("it broke")
        if self.mood == "exits":
            sys.exit(0)
        if self.mood == "dies":
            os._exit(9)
        while self.mood == "waits" and not Path("go").exists():
            time.sleep(0.05)
        return tailexp.Fit(tailexp.Empirical(sample.losses))
"""
MOODY = "-cd site -m estimator=moody report=false"


@pytest.fixture
def env(tmp_path):
    """An environment with the plugin `moody` installed."""
    site = tmp_path / "site"
    for name, text in {
        "moody.py": PLUGIN,
        "estimator/moody.yaml": "name: moody\nmood: fine\n",
        "moody-1.dist-info/METADATA": "Name: moody\nVersion: 1\n",
        "moody-1.dist-info/entry_points.txt": "[tailexp.estimators]\nmoody = moody:Moody\n",
    }.items():
        (site / name).parent.mkdir(parents=True, exist_ok=True)
        (site / name).write_text(text)
    return os.environ | {"PYTHONPATH": str(site)}


def records(folder, kind="runs"):
    return [json.loads(file.read_text()) for file in sorted(folder.glob(f"outputs/{kind}/*/result.json"))]


def query(folder, sql):
    with closing(sqlite3.connect(folder / "outputs/mlflow/mlflow.db")) as store:
        return store.execute(sql).fetchall()


def statuses(folder):
    return dict(query(folder, "SELECT status, count(*) FROM runs GROUP BY status"))


@pytest.mark.parametrize(
    ("launcher", "moods"), [("basic", ["raises", "exits"]), ("joblib", ["dies", "raises", "exits"])]
)
def test_a_failing_job_costs_only_itself(warm_shell, tmp_path, env, launcher, moods):
    done = warm_shell(f"{MOODY} estimator.mood={','.join(moods)},fine hydra/launcher={launcher}", env=env)
    assert done.returncode == 1
    causes = {record["config"]["estimator"]["mood"]: record["error"] for record in records(tmp_path)}
    assert (causes["fine"], causes["raises"], causes["exits"]) == (None, "Local: it broke", "SystemExit: 0")
    assert "dies" not in moods or "exit status 9" in causes["dies"]
    assert statuses(tmp_path) == {"FAILED": len(moods), "FINISHED": 2}
    (summary,) = tmp_path.glob("outputs/sweeps/*")
    assert any("it broke" in file.read_text() for file in summary.glob("*.csv"))


def test_eight_workers_on_a_fresh_store_all_land_with_the_serial_results(shell, tmp_path):
    sweep = (
        "-m estimator=historical,gpd level=0.9,0.95,0.975,0.99 interval=bootstrap interval.resamples=99 report=false"
    )
    assert shell(f"{sweep} hydra/launcher=joblib hydra.launcher.n_jobs=8 jobs=2").returncode == 0
    assert statuses(tmp_path) == {"FINISHED": 9}
    assert query(tmp_path, "SELECT count(*), count(DISTINCT value) FROM tags WHERE key = 'tailexp.sweep'") == [(9, 1)]
    assert query(tmp_path, "SELECT count(*) FROM tags WHERE key = 'mlflow.parentRunId'") == [(0,)]
    shell(f"{sweep} tracking=none")
    ends = [(record["name"], record["metrics"]["risk/es_high"]) for record in records(tmp_path)]
    assert (len(ends), len(set(ends))) == (16, 8)


@pytest.mark.parametrize(
    ("launcher", "blow"), [("basic", signal.SIGINT), ("joblib", signal.SIGINT), ("joblib", signal.SIGKILL)]
)
def test_an_interrupted_sweep_resumes(warm_shell, tmp_path, env, launcher, blow):
    sweep = f"{MOODY} estimator.mood=fine,waits seed=0,1 hydra/launcher={launcher}"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    # A runner in the background may hand down an ignored SIGINT.
    start = "import signal, runpy; signal.signal(2, signal.default_int_handler)\n"
    start += "runpy.run_module('tailexp', run_name='__main__')"
    with subprocess.Popen(
        [sys.executable, "-c", start, *sweep.split()], cwd=tmp_path, env=env, start_new_session=True, **pipes
    ) as job:
        assert any(line.startswith("[2/4]") for line in job.stdout)
        os.killpg(job.pid, blow)
        rest = job.communicate(timeout=60)[0]
    assert (job.returncode, "Traceback" in rest) == (130 if blow == signal.SIGINT else -9, False)
    assert statuses(tmp_path) == {"FINISHED": 2}
    (tmp_path / "go").touch()
    done = warm_shell(f"{sweep} resume=true", env=env)
    assert (done.returncode, "Skipping 2 of 4" in done.stdout) == (0, True)
    assert statuses(tmp_path) == {"FINISHED": 5}
    assert len({record["tags"]["tailexp.sweep"] for record in records(tmp_path) + records(tmp_path, "sweeps")}) == 1


def test_a_server_that_is_down_loses_nothing_and_learns_no_secret(warm_shell, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        uri = f"tracking.uri=http://ann:hunter2@127.0.0.1:{closed.getsockname()[1]}"
        outputs = [warm_shell(f"{uri} {more}") for more in ("", "-m level=0.9,0.95", "--cfg job", "--help", "--bogus")]
        outputs.append(warm_shell("sync"))
    assert [done.returncode for done in outputs] == [0, 0, 0, 0, 2, 1]
    assert all("tailexp sync" in done.stderr for done in outputs[:2])
    outputs += [warm_shell("sync tracking.uri=null"), warm_shell("sync tracking.uri=null")]
    assert ("Uploaded 4 of 4" in outputs[-2].stdout, "Every run" in outputs[-1].stdout) == (True, True)
    assert statuses(tmp_path) == {"FINISHED": 4}
    assert not any("not in MLflow" in text for record in records(tmp_path) for text in record["warnings"])
    assert not any("hunter2" in done.stdout + done.stderr for done in outputs)
    assert not [file for file in tmp_path.rglob("*") if file.is_file() and b"hunter2" in file.read_bytes()]
