"""Hydra's own configs, folders, callbacks, sweepers and launchers."""

import json
import logging
import os
import shlex
import socket
import sys
from pathlib import Path

import pytest
import yaml

import tailexp
from tailexp.cli.main import main
from tailexp.sweeps import foreign

QUIET = "tracking=none report=false"
GLOBAL = "# @package _global_\n"
MODULE = """
import os
import tailexp
from hydra.experimental.callback import Callback

class Times(tailexp.Estimator):
    factor: float = 2

    def fit(self, sample):
        if self.factor == 13:
            os._exit(1)
        return tailexp.Fit(tailexp.Empirical(self.factor * sample.losses))

class Diary(Callback):
    def note(self, text):
        with open("diary.txt", "a") as file:
            print(text, file=file)

    def on_run_start(self, config, **_): self.note("run")
    def on_multirun_start(self, config, **_): self.note("sweep")
    def on_job_start(self, config, **_): self.note(f"job {config.level}")
    def on_job_end(self, config, job_return, **_): self.note(f"{job_return.status.name} {job_return._return_value}")
    def on_run_end(self, config, **_): self.note("run end")
    def on_multirun_end(self, config, **_): self.note("sweep end")
"""


@pytest.fixture(autouse=True)
def in_a_users_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [each for each in sys.path if each])
    write("mine.py", MODULE)
    write("conf/estimator/times.yaml", "_target_: mine.Times\nfactor: 2")
    yield
    sys.modules.pop("mine", None)


@pytest.fixture
def command(capsys):
    def command(text, status=0):
        found = main(shlex.split(text))
        output = "".join(capsys.readouterr())
        assert found == status, output
        return output

    return command


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def records(folder="."):
    found = [json.loads(path.read_text()) for path in Path(folder).rglob("result.json") if "mlflow" not in path.parts]
    return sorted(found, key=lambda record: record["started"])


@pytest.mark.parametrize(
    ("file", "base", "flags"),
    [("own/x.yaml", "config", "-cd own -cn x"), ("own/config.yaml", "tailexp", "--config-path own")],
)
def test_a_primary_config_of_ones_own(command, file, base, flags):
    write(file, f"defaults: [{base}, {{override estimator: normal}}, _self_]\nlevel: 0.999")
    output = command(f"{flags} backtest=rolling {QUIET}")
    assert (records()[0]["config"]["level"], records()[0]["config"]["estimator"]["name"]) == (0.999, "normal")
    (remedy,) = (line.strip() for line in output.splitlines() if line.strip().startswith("tailexp -c"))
    assert yaml.safe_load(command(f"{remedy.removeprefix('tailexp')} --cfg job"))["level"] == 0.999


def test_a_primary_config_may_be_a_sweep(command):
    write("own/x.yaml", "defaults: [tailexp, _self_]\nhydra: {sweeper: {params: {level: '0.9,0.95'}}}")
    command(f"-cp own -cn x.yaml {QUIET}")
    assert [record["config"]["level"] for record in records("outputs/runs")] == [0.9, 0.95]


def test_plus_and_tilde(command):
    hydras = command("+experiment=dax_ghyp ~backtest --cfg job")
    assert hydras == command("experiment=dax_ghyp backtest=none --cfg job")
    assert yaml.safe_load(hydras)["backtest"] == {"name": "none"}


def test_info_and_completion(command, monkeypatch):
    handlers = logging.getLogger().handlers[:]
    assert "estimator/gpd" in command("estimator=gpd --info defaults")
    assert "hunter2" not in command("tracking.uri=http://ann:hunter2@127.0.0.1 --info")
    assert logging.getLogger().handlers == handlers
    assert command("-sc install=bash").rstrip().endswith(" tailexp")
    for line, word in (("tailexp estimator=gp", "estimator=gpd"), ("tailexp -cd conf estimator=ti", "estimator=times")):
        monkeypatch.setenv("COMP_LINE", line)
        assert command("-sc query=bash").split() == [word]


def test_interpolation(command):
    command(f"-m estimator=normal,t 'output_dir=my ${{estimator.name}}/${{hydra:job.num}}' {QUIET}")
    assert records("my t/1")[0]["config"]["estimator"]["name"] == "t"
    (comparison,) = Path("my normal/0/sweeps").iterdir()
    assert "2 runs" in command(f"compare '{comparison}' {QUIET}")
    config = command("tracking.experiment=at_${level} data=file data.path=${level}.csv --cfg job --resolve")
    assert ("at_0.99" in config, "${level}.csv" in config) == (True, True)


def test_a_chosen_folder_loses_nothing_and_sends_nothing_of_the_users(command):
    write("here/risk.csv", "mine")
    write("here/salaries.csv", "mine")
    command("hydra.run.dir=here backtest=rolling backtest.days=300 report=false")
    command("hydra.run.dir=here level=0.9 report=false")
    first, second = records("here")
    assert tailexp.load("here").id == second["id"]
    assert tailexp.load("here").forecasts is None
    assert len(tailexp.load(first["id"]).forecasts) == 300
    assert sorted(path.name for path in Path("here").rglob("*.csv") if path.read_text() == "mine") == [
        "risk.csv",
        "salaries.csv",
    ]
    assert not list(Path("outputs").rglob("salaries.csv"))
    assert "Every run" in command("sync")


def test_a_chosen_folder_for_a_sweep_is_resumed_and_compared(command):
    sweep = f"-m hydra.sweep.dir=all hydra.sweep.subdir=${{estimator.name}} estimator=normal,t seed=1,2 {QUIET}"
    command(sweep)
    folders = ["all/normal", "all/normal/1", "all/t", "all/t/3"]
    assert [tailexp.load(folder).config["seed"] for folder in folders] == [1, 2, 1, 2]
    assert not Path("outputs").exists()
    assert "Skipping 4 of 4" in command(f"{sweep} resume=true")
    command(sweep)
    for comparison in ("all", *Path("all/earlier").iterdir()):
        assert "4 runs" in command(f"compare {comparison} {QUIET}")


def test_callbacks_hear_of_runs_sweeps_and_failures(command):
    write("conf/experiment/told.yaml", GLOBAL + "hydra: {callbacks: {diary: {_target_: mine.Diary}}}")
    told = f"-cd conf experiment=told objective=data/n estimator=t {QUIET}"
    command(told)
    command(f"-m {told} data.last=50,5", status=1)
    tailexp.run(shlex.split(told)[2:], config_dir="conf")
    single = ["run", "job 0.99", "COMPLETED 1859.0", "run end"]
    diary = [line[:16] for line in Path("diary.txt").read_text().splitlines()]
    assert diary == [*single, "sweep", "job 0.99", "COMPLETED 50.0", "job 0.99", diary[8], "sweep end", *single]
    assert diary[8].startswith("FAILED")


def test_a_target_is_imported_by_rerun_only_when_told(command):
    command(f"-m -cd conf estimator=historical,times {QUIET}")
    plain, mine = records("outputs/runs")
    assert mine["metrics"]["risk/var"] == 2 * plain["metrics"]["risk/var"]
    assert mine["config"]["estimator"]["name"] == "times"
    del sys.modules["mine"]
    assert "--allow-import" in command(f"rerun {mine['id']}", status=2)
    command(f"compare {QUIET}")
    tailexp.load(mine["id"])
    assert "mine" not in sys.modules
    write("mine.py", MODULE + "# edited")
    output = command(f"rerun {mine['id']} --allow-import")
    assert ("are the same" in output, "changed: mine sha256" in output) == (True, True)


def test_a_presets_target_gives_way_to_a_typed_estimator(command):
    write("conf/experiment/own.yaml", GLOBAL + "estimator: {_target_: mine.Times, factor: 3}")
    configs = [
        yaml.safe_load(command(f"-cd conf experiment=own {more} --cfg job")) for more in ("", "estimator=normal")
    ]
    assert [each["estimator"] for each in configs] == [
        {"_target_": "mine.Times", "factor": 3, "name": "Times"},
        {"name": "normal"},
    ]


@pytest.mark.parametrize(
    ("target", "message"),
    [("os.getcwd", "subclass of tailexp.Estimator"), ("mein.Times", "PYTHONPATH"), ("x", "as in")],
)
def test_a_target_is_a_plugin_class(command, target, message):
    assert message in command(f"-cd conf estimator=times estimator._target_={target}", status=2)


SEARCH = "-cd conf estimator=times hydra/sweeper=optuna hydra.sweeper.sampler.seed=1 hydra.sweeper.n_jobs=2"


@pytest.mark.parametrize(("direction", "pick"), [("minimize", min), ("maximize", max)])
def test_optuna_and_the_comparison_agree_on_the_best(direction, pick):
    words = shlex.split(f"{SEARCH} estimator.factor=interval(1.0,2.0) objective=risk/var {QUIET}")[2:]
    sweep = tailexp.sweep(
        [*words, "hydra.sweeper.n_trials=4", f"hydra.sweeper.direction={direction}"], config_dir="conf"
    )
    (file,) = Path("outputs").rglob("optimization_results.yaml")
    factor = yaml.safe_load(file.read_text())["best_params"]["estimator.factor"]
    assert sweep.best.config["estimator"]["factor"] == factor == pick(sweep.frame["estimator.factor"])
    assert main(["compare", *QUIET.split()]) == 0
    assert records("outputs/sweeps")[-1]["rankings"][0]["best"] == sweep.best.id
    assert "scored here on the same days that chose it" in " ".join(sweep.comparison.summary)


def test_a_search_that_meets_a_dead_worker_ends_in_its_comparison(command):
    search = (
        f"-m {SEARCH} estimator.factor=13,2 objective=risk/var hydra/launcher=joblib hydra.sweeper.n_trials=6 {QUIET}"
    )
    assert "max_failure_rate" in command(search, status=1)
    output = command(f"{search} hydra.sweeper.max_failure_rate=1 output_dir=on", status=1)
    assert ("worker died" in output, "stopped early" in output, len(records("on/runs"))) == (True, False, 6)


def test_submitit_survives_a_dead_job_and_stores_no_credential(command, monkeypatch):
    monkeypatch.setattr(foreign, "SECONDS_TO_START", 3)
    write("conf/experiment/told.yaml", GLOBAL + "hydra: {callbacks: {diary: {_target_: mine.Diary}}}")
    jobs = "-cd conf experiment=told estimator=times estimator.factor=13,2 hydra/launcher=submitit_local report=false"
    with socket.socket() as closed:  # It is bound, and does not listen.
        closed.bind(("127.0.0.1", 0))
        port = closed.getsockname()[1]
        output = command(f"-m {jobs} tracking.uri=http://ann:hunter2@127.0.0.1:{port}", status=1)
    assert sorted(record["status"] for record in records("outputs/runs")) == ["failed", "finished"]
    assert "2 runs compared" in output
    assert all("mine" in record["versions"] for record in records("outputs/runs"))
    assert "COMPLETED" in Path("diary.txt").read_text()
    files = [path for path in Path().rglob("*") if path.is_file()]
    assert {".pkl", ".yaml", ".job"} <= {path.suffix for path in files}
    assert not [path for path in files if b"hunter2" in path.read_bytes() or "hunter2" in os.fspath(path)]


def test_an_edit_that_python_has_not_loaded_is_told_and_not_recorded():
    first = tailexp.run(["estimator=times"], config_dir="conf", save=False)
    write("mine.py", MODULE + "# edited")
    with pytest.warns(UserWarning, match="old code runs"):
        assert tailexp.run(["estimator=times"], config_dir="conf", save=False).versions == first.versions


def test_a_presets_search_is_one_run_once_its_values_are_typed(command):
    space = "hydra: {sweeper: {n_trials: 3, params: {level: 'interval(0.9,0.99)'}}}\nobjective: risk/var"
    write("conf/experiment/opt.yaml", GLOBAL + "defaults: [{override /hydra/sweeper: optuna}]\n" + space)
    for typed, count in (("", 3), ("level=0.95", 1)):
        command(f"-cd conf experiment=opt {typed} output_dir=o{count} {QUIET}")
        assert len(records(f"o{count}/runs")) == count
