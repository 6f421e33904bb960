"""A day on which everything goes wrong: nothing is lost, leaked, or left running."""

import errno
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from dataclasses import fields
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pandas as pd
import pytest
from markdown_it import MarkdownIt

from tailexp import TailexpError, registry
from tailexp.cli.main import main
from tailexp.config.composer import Composer
from tailexp.config.jobs import expand
from tailexp.config.setup import setup_of
from tailexp.storage import writing
from tailexp.storage.reading import stored_runs
from tailexp.tracking import tracker
from tailexp.tracking.client import connect, quiet_mlflow
from tailexp.tracking.record import read_record
from tailexp.tracking.settings import TrackingSettings
from tailexp.tracking.tracker import track
from tailexp_builtin.studies.dither import Dither

QUIET = ["tracking=none", "report=false"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def statuses():
    return [run.record["status"] for run in stored_runs(Path("outputs"))]


def in_mlflow(database, view=1):
    with quiet_mlflow():
        client = connect(f"sqlite:///{Path(database).resolve()}")
        return client, client.search_runs([client.get_experiment_by_name("tailexp").experiment_id], run_view_type=view)


@pytest.mark.parametrize(
    "password", ["2024/S3CRET", "my S3CRET", "a b c d e f g h i j k l m n o p q r s t u v " * 3 + "S3CRET"]
)
def test_no_password_is_shown_or_stored(capsys, password):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        uri = f"http://bob:{password}@127.0.0.1:{closed.getsockname()[1]}/x"
        for words in (["backtest=rolling"], ["-m", "level=0.9,0.95", "report=false"], ["--cfg", "job"], ["level=2"]):
            main([f"tracking.uri={uri}", *words])
        main(["sync", f"tracking.uri={uri}"])
        main(["data=file", f"data.path={uri}"])
        main([f"seed={uri}"])
        main(f"tracking.uri={uri}".split())
    assert "S3CRET" not in "".join(capsys.readouterr())
    assert not [path for path in Path().rglob("*") if path.is_file() and b"S3CRET" in path.read_bytes()]


@pytest.mark.parametrize(
    "text", ["![x](http://127.0.0.1/p.png)", "<img src=x>", "a\n# b", "*a* _b_ &lt; \\", "www.a.test"]
)
def test_users_text_stays_text_in_mlflows_description(run, text):
    result = run()
    record = json.loads((result.folder / "result.json").read_text())
    record |= {"error": text, "summary": [text, f"`{text}`"], "warnings": [text]}
    (result.folder / "result.json").write_text(json.dumps(record))
    page = MarkdownIt().render(read_record(result.folder).tags["mlflow.note.content"])
    assert set(re.findall(r"<(\w+)", page)) <= {"p", "strong", "br", "code"}
    assert re.sub(r"</?\w+( /)?>", "", page).count(MarkdownIt("zero").renderInline(" ".join(text.split()))) == 4


def test_an_escape_sequence_in_a_name_is_spelt_out(capsys):
    pd.DataFrame({"a\x1b[31mRED": [1.0, 2.0], "b\x9b": [3.0, 4.0]}).to_parquet("a.parquet")
    assert main(["data=file", "data.path=a.parquet", "data.column=c", *QUIET]) == 2
    message = capsys.readouterr().err
    assert ("a\\x1b[31mRED" in message, message.strip().isprintable()) == (True, True)


def test_sync_names_a_damaged_run_and_makes_no_second_store(capsys, monkeypatch):
    main(["report=false", "tracking.uri=sqlite:///own.db"])
    main(QUIET)
    max(Path("outputs/runs").glob("*/result.json"), key=os.path.getmtime).write_text("{")
    assert main(["sync"]) == 1
    assert "is not a readable result" in capsys.readouterr().out
    monkeypatch.chdir("outputs")
    assert main(["sync", "output_dir=."]) == 2
    assert not Path("own.db").exists()


def test_sync_asks_the_store_and_leaves_deleted_runs_deleted(capsys):
    main(["report=false"])
    main(["report=false", "level=0.9"])
    assert main(["sync", "tracking.uri=sqlite:///other.db"]) == 0
    client, runs = in_mlflow("outputs/mlflow/mlflow.db")
    assert len(in_mlflow("other.db")[1]) == len(runs) == 2
    client.delete_run(runs[0].info.run_id)
    capsys.readouterr()
    assert main(["sync"]) == 0
    assert "Every run" in capsys.readouterr().out
    Path("outputs/mlflow").rename("aside")
    assert main(["sync"]) == 0
    assert len(in_mlflow("outputs/mlflow/mlflow.db")[1]) == 2


def test_two_uploads_of_a_folder_take_turns(run, monkeypatch):
    """A server's store has no lock, so this stands in for one that is slow to list a new run."""
    uploads = []

    def upload(folder, record, output_dir, settings, earlier):
        if not earlier:
            time.sleep(0.3)
            uploads.append(record.id)
        return tracker.Tracked("id", "0", "there")

    monkeypatch.setattr(tracker, "_track", upload)
    arguments = (run().folder, Path("outputs"), TrackingSettings("http://127.0.0.1:1"))
    threads = [threading.Thread(target=track, args=arguments) for _ in range(2)]
    [thread.start() for thread in threads]
    [thread.join() for thread in threads]
    assert len(uploads) == 1


def test_a_job_killed_while_it_draws_is_no_run_and_is_resumed_once(warm_shell):
    dies = "import os, runpy, tailexp.storage.writing as s; s.write_report = lambda *a: os.kill(os.getpid(), 9)\n"
    dies += "runpy.run_module('tailexp', run_name='__main__')"
    assert subprocess.run([sys.executable, "-c", dies, "-m", "level=0.9,0.95", "tracking=none"]).returncode == -9
    assert not list(Path().rglob("result.json"))
    assert warm_shell("-m level=0.9,0.95 tracking=none resume=true").returncode == 0
    assert statuses() == ["finished"] * 2


@pytest.mark.parametrize("words", [[], ["-m"]])
def test_ctrl_c_in_a_study_keeps_what_was_finished(monkeypatch, capsys, words):
    monkeypatch.setattr(Dither, "run", lambda *_: signal.default_int_handler(signal.SIGINT, None))
    assert main([*words, "study=dither", "backtest=rolling", "report=false"]) == 130
    (run,) = stored_runs(Path("outputs"))
    assert (run.record["status"], run.verdict.word) == ("interrupted", "fails")
    assert in_mlflow("outputs/mlflow/mlflow.db")[1][0].info.status == "KILLED"
    assert words or run.folder.name in capsys.readouterr().err


@pytest.mark.parametrize(
    ("error", "status", "stored"), [(KeyboardInterrupt, 130, "interrupted"), (ValueError, 2, "failed")]
)
def test_a_report_that_is_not_drawn_costs_no_number(monkeypatch, error, status, stored):
    def draw(*_):
        raise error

    monkeypatch.setattr(writing, "write_report", draw)
    assert main(["tracking=none"]) == status
    (run,) = stored_runs(Path("outputs"))
    assert (run.record["status"], "risk/var" in run.metrics) == (stored, True)


# These count losses, and are held against the data once it is read.
BOUND_BY_THE_DATA = {"last", "k", "ks", "block", "window", "days", "refit", "irc_days", "table", "decluster", "worst"}
SIZES = [
    f"{kind}={name} {kind}.{field.name}"
    for kind in ("data", "estimator", "interval", "study")
    for name in registry.offered(kind)
    for field in fields(registry.load(kind, name))
    if re.search(r"\bint\b", str(field.type)) and field.name not in BOUND_BY_THE_DATA
]


@pytest.mark.parametrize("words", [*SIZES, "horizon", "horizon_paths", "monte_carlo", "horizon_paths=1e8 horizon"])
def test_every_size_has_a_limit(words):
    size = 1000 if "1e8" in words else 10**9
    with pytest.raises(TailexpError, match=words.split()[-1]):
        setup_of(Composer().resolve(f"{words}={size}".split()))


def test_the_limit_on_jobs_counts_a_presets_runs():
    assert len(expand(Composer(), ["experiment=model_race", "seed=range(50)"])) == 1050
    with pytest.raises(TailexpError, match="100,000"):
        expand(Composer(), ["experiment=model_race", "seed=range(5001)"])


def test_the_quick_way_to_a_config_gives_what_hydra_gives(monkeypatch):
    cases = [
        ["estimator=gpd", "estimator.k=5", "level=0.9", "measure.es.level=null"],
        ["data=file", "data.path='a b\\\\c.csv'", "data.missing=[1,T]", "data.column='???x'"],
        ["experiment=danish_tail", "estimator=hill", "runs=[]"],
        ["seed=3", "data.last=${seed}"],
    ]
    quick = [Composer().resolve(case) for case in cases]
    monkeypatch.setattr("tailexp.config.composer.plainly_set", lambda *_: None)
    assert quick == [Composer().resolve(case) for case in cases]


@pytest.mark.parametrize("words", [[], ["-m"]])
@pytest.mark.parametrize("step", ["write_tables", "write_report", "write_record"])
def test_a_full_disk_is_one_line_and_the_result_is_printed(monkeypatch, capsys, step, words):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(writing, step, full)
    assert main([*words, "tracking=none"]) == 2
    out, err = capsys.readouterr()
    assert ("1-day 99% VaR: 2.75%" in out, err.count("\n"), "No space" in err) == (True, 1, True)
    assert not list(Path("outputs/runs").iterdir())


@pytest.mark.parametrize("options", ["size=4k", "size=80k", "size=400k", "ro"])
def test_a_real_disk_that_is_full_or_read_only(options):
    mount = [
        "unshare",
        "--map-root-user",
        "--mount",
        "sh",
        "-c",
        'mount -t tmpfs -o "$0" none disk && cd disk && exec "$@"',
        options,
    ]
    Path("disk").mkdir()
    if not shutil.which("unshare") or subprocess.run([*mount, "true"], capture_output=True).returncode:
        pytest.skip("no file system can be mounted here")
    done = subprocess.run([*mount, sys.executable, "-m", "tailexp"], capture_output=True, text=True)
    assert "1-day 99% VaR: 2.75%" in done.stdout
    assert done.stderr.count("\n") + done.stdout.count("not in MLflow") == 1


ENDLESS = """
import os, pathlib, sys, time
from tailexp.parallel import pieces as workers

def work(item):
    if item:
        pathlib.Path(f"{os.getpid()}.pid").touch()
        time.sleep(600)

if __name__ == "__main__":
    workers.WORTH_SPREADING = 0
    workers.cores = lambda *_: 2
    workers.spread(work, range(3), "", 2)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_workers_end_when_their_run_is_killed():
    def running(pid):
        try:
            return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
        except OSError:
            return False

    Path("endless.py").write_text(ENDLESS)
    with subprocess.Popen([sys.executable, "endless.py"], stderr=subprocess.DEVNULL) as process:
        while len(pids := [int(path.stem) for path in Path().glob("*.pid")]) < 2:
            assert process.poll() is None
            time.sleep(0.1)
        process.kill()
    deadline = time.monotonic() + 60
    while (left := list(filter(running, pids))) and time.monotonic() < deadline:
        time.sleep(0.1)
    for pid in left:
        os.kill(pid, signal.SIGKILL)
    assert not left


@pytest.mark.parametrize("launcher", [[], ["hydra/launcher=joblib", "hydra.launcher.n_jobs=1"]])
def test_a_server_that_hangs_is_noticed_once_and_left_alone(warm_shell, launcher):
    asked, over = [], threading.Event()

    class Hanging(BaseHTTPRequestHandler):
        def do_GET(self):
            if self.path == "/health":
                self.send_response(200)
                self.end_headers()
            else:
                asked.append(self.path)
                over.wait()

    with ThreadingHTTPServer(("127.0.0.1", 0), Hanging) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        hasty = os.environ | {"MLFLOW_HTTP_REQUEST_TIMEOUT": "1", "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0"}
        sweep = f"-m seed=0,1,2,3 report=false tracking.uri=http://127.0.0.1:{server.server_port} {' '.join(launcher)}"
        done = warm_shell(sweep, env=hasty)
        over.set()
        server.shutdown()
    assert (done.returncode, len(asked), done.stderr.count("not tried again")) == (0, 1, 1)
    assert statuses() == ["finished"] * 4


def test_sqlalchemy_2_is_declared():
    assert '"sqlalchemy>=2"' in (Path(__file__).parents[2] / "pyproject.toml").read_text()
