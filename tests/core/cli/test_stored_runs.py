"""`resume`, `rerun` and `compare` on what lies on disk."""

import json
import shutil
from pathlib import Path

import pytest

from tailexp.cli.main import main

QUIET = ["tracking=none", "report=false"]
OWN = ["data=file", "data.path=a.csv", "data.column=loss", *QUIET]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(1)


def write(last, other=0):
    Path("a.csv").write_text("loss,other\n" + "".join(f"{row},{other}\n" for row in range(200)) + f"{last},0\n")


def runs():
    return sorted(Path().glob("outputs/runs/*"))


def edit(run, change):
    record = json.loads((run / "result.json").read_text())
    change(record)
    (run / "result.json").write_text(json.dumps(record))


@pytest.mark.parametrize(
    ("change", "more", "again"),
    [
        (lambda: None, ["jobs=2"], 0),
        (lambda: None, ["seed=1"], 2),
        (lambda: write(2), [], 2),
        (lambda: write(1, other=5), [], 2),
        (lambda: edit(runs()[0], lambda record: record["versions"].update(tailexp="0.0.1")), [], 1),
    ],
)
def test_resume_needs_the_same_config_data_and_version(change, more, again):
    sweep = ["-m", "level=0.9,0.95", *OWN]
    assert main(sweep) == 0
    change()
    assert main([*sweep, "resume=true", *more]) == 0
    assert len(runs()) == 2 + again


def test_rerun_repeats_refuses_changed_data_and_reports_differences(capsys):
    main([*OWN, "interval=bootstrap", "interval.resamples=99"])
    (first,) = runs()
    assert main(["rerun", first.name[-8:]]) == 0
    assert "metrics are the same" in capsys.readouterr().out
    write(999)
    assert main(["rerun", str(first)]) == 2
    assert "--allow-changed-data" in capsys.readouterr().err
    assert main(["rerun", str(first), "--allow-changed-data"]) == 1
    assert "risk/es" in capsys.readouterr().out


def test_rerun_takes_a_moved_file_only_for_a_source_that_has_one(capsys):
    main(OWN)
    Path("a.csv").rename("moved.csv")
    assert main(["rerun", str(runs()[0]), "data.path=moved.csv"]) == 0
    main(QUIET)
    assert main(["rerun", str(next(run for run in runs() if "dax" in run.name)), "data.path=moved.csv"]) == 2
    assert "data=dax reads no file" in capsys.readouterr().err


def test_rerun_by_the_mlflow_id():
    main(["report=false"])
    assert main(["rerun", json.loads((runs()[0] / ".tracked.json").read_text())["run_id"], "tracking=none"]) == 0


def test_compare_takes_runs_and_sweeps(capsys):
    main(["-m", "estimator=normal,laplace", *QUIET])
    main(["estimator=gpd", *QUIET])
    (sweep,) = Path().glob("outputs/sweeps/*")
    capsys.readouterr()
    assert main(["compare", str(sweep), str(next(run for run in runs() if "gpd" in run.name)), *QUIET]) == 0
    shown = capsys.readouterr().out
    assert all(name in shown for name in ("normal", "laplace", "gpd"))
    assert main(["compare", "nothing"]) == 2


def test_a_run_stored_in_format_1_still_opens_and_repeats(capsys):
    """The folder was written by the first release. Never renew it: add one for each new format."""
    stored = shutil.copytree(Path(__file__).parent / "format_1", "outputs/runs/old")
    assert main(["compare", stored, *QUIET]) == 0
    assert "fails: too many" in capsys.readouterr().out  # 6 violations in 20 days, judged from its forecasts.csv
    assert main(["sync"]) == 0
    assert main(["rerun", stored]) == 0
    assert "metrics are the same" in capsys.readouterr().out
