"""What a Hydra user types by habit either works or is refused with its mend."""

import os
import shlex

import pytest
import yaml
from hydra import version
from packaging.version import Version

import tailexp
from tailexp.cli.main import main
from tailexp.config.composer import Composer
from tailexp.config.jobs import expand, holds_several

GLOBAL = "# @package _global_\n"


@pytest.fixture
def refusal(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def refusal(command):
        assert main(shlex.split(command)) == 2
        assert not list(tmp_path.rglob("result.json"))
        return capsys.readouterr().err

    return refusal


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


@pytest.mark.parametrize(
    ("command", "mend"),
    [
        ("-m hydra.run.dir=x", "hydra.sweep.dir instead"),
        ("hydra.sweep.dir=x", "hydra.run.dir instead"),
        ("hydra.job.chdir=true", "cannot work"),
        ("hydra.job.chdri=true", "Did you mean 'chdir'"),
        ("hydra/sweeper=optuna", "Add -m"),
        ("-m +hydra.sweeper.params.level=0.9", "after -m"),
        ("tracking.uri=http://ann:hunter2@127.0.0.1 output_dir=${tracking.uri}", "holds a credential"),
        ("-m hydra/sweeper=optuna level=interval(0.9,0.99)", "objective="),
        ("-m hydra/sweeper=optuna level=interval(0.9,0.99) objective=[a,b]", "Give one for each"),
        ("-m hydra/sweeper=optuna levl=interval(0.9,0.99) objective=risk/var", "Did you mean 'level'"),
        ("-m hydra/sweeper=optuna level=interval(90,99) objective=risk/var", "between 0 and 1"),
        ("-m hydra/sweeper=optuna hydra.sweeper.storage=mysql://ann:hunter2@127.0.0.1", "oc.env"),
        ("-m level=interval(0.9,0.99)", "hydra/sweeper=optuna"),
        ("-m hydra/launcher=jobib", "Did you mean 'joblib'"),
        ("-m hydra/launcher=joblib hydra.launcher.backend=threading", "no effect"),
        ("-m hydra/launcher=joblib hydra.launcher.n_jobs=1,2", "one value"),
        ("-m hydra.launcher.n_jobs=2", "needs hydra/launcher=joblib"),
        ("+level=0.9", "Leave out the +"),
        ("~estimator", "cannot be deleted"),
        ("~resume", "cannot be deleted"),
        ("estimator.name=gpd", "Write estimator=gpd"),
        ("level=0,99", "level=0.99"),
        ("-m level=range(0.99,0.95,0.01)", "gives no value"),
        ("-m estimator=glob(zz*)", "gives no value"),
        ("-m seed=range(1000000000000)", "100,000 jobs"),
        ("runs=3", "must be a list"),
        ("--experimental-rerun x", "tailexp rerun"),
        ("--config-name mine", "with -cp"),
        ("--level 0.9", "key=value"),
        ("--resolve", "--cfg job"),
        ("--cfg job -p estimater", "Did you mean 'estimator'"),
        ("--cfg job --resolve level=${nope}", "'nope' not found"),
        ("--cfg job -m level=0.9,0.95", "Leave out -m"),
        ("output_dir=", "is empty"),
        ("output_dir=~no-such-user/runs", "~/"),
        ("ui output_dir=~no-such-user/runs", "~/"),
        ("compare ~no-such-user/runs", "neither"),
        ("ui tracking.uri=http://ann:hunter2@127.0.0.1", "//***@"),
        ("list gpd tracking.uri=http://ann:hunter2@127.0.0.1", "//***@"),
    ],
)
def test_a_refusal_names_the_mend(refusal, command, mend):
    assert mend in refusal(command)


@pytest.mark.parametrize(
    ("file", "text", "mend"),
    [
        ("experiment/mine.yaml", "level: 0.9", "@package _global_"),
        ("experiment/mine.yaml", GLOBAL + "hydra: {job: {chdir: true}}", "cannot work"),
        ("experiment/mine.yaml", GLOBAL + "hydra: {sweeper: {max_batch_size: 2}}", "no effect"),
        ("experiment/mine.yaml", GLOBAL + "hydra: {callbacks: {x: {_target_: nowhere.X}}}", "PYTHONPATH"),
        ("experiment/mine.yaml", GLOBAL + "runs: level=0.9", "must be a list"),
        ("experiment/mine.yaml", GLOBAL + 'runs: ["level=\'0.9"]', "closing quotation"),
        ("experiment/mine.yml", GLOBAL, "only .yaml"),
        ("config.yaml", "level: 0.9", "would be ignored"),
    ],
)
def test_a_users_file_is_never_ignored(refusal, tmp_path, file, text, mend):
    write(tmp_path / "my" / file, text)
    assert mend in refusal("-cd my experiment=mine")


@pytest.mark.parametrize("text", ["level: 0.9", "defaults: [config, _self_]"])
def test_a_primary_config_without_tailexps_is_told_how_to_get_it(refusal, tmp_path, text):
    write(tmp_path / "my/config.yaml", text)
    assert "To build on tailexp's config" in refusal("-cp my")


def test_a_folder_without_permission_is_refused_before_the_work(refusal, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # Modes do not bind root.
    assert "no permission" in refusal("tracking=none")


def test_glob_sweeps_over_a_group():
    assert expand(Composer(), ["estimator=glob(n*)"]) == [["estimator=nig"], ["estimator=normal"]]


def test_a_presets_sweeper_params_make_it_a_sweep(tmp_path):
    write(tmp_path / "experiment/mine.yaml", GLOBAL + "hydra: {sweeper: {params: {level: '0.9,0.95'}}}")
    assert holds_several(Composer(str(tmp_path)), ["experiment=mine"])


def test_a_presets_runs_take_paths_as_the_shell_does(tmp_path):
    write(tmp_path / "experiment/mine.yaml", GLOBAL + """runs: ["data=file 'data.path=prices (1).csv'"]""")
    composer = Composer(str(tmp_path))
    (job,) = expand(composer, ["experiment=mine"])
    assert composer.resolve(job)["data"]["path"] == "prices (1).csv"


def test_the_printed_config_is_the_one_that_runs(capsys):
    overrides = ["experiment=dax_ghyp", "estimator=t", "backtest=none"]
    assert main(["--cfg", "job", *overrides]) == 0
    assert yaml.safe_load(capsys.readouterr().out) == Composer().resolve(overrides)


@pytest.mark.parametrize("overrides", [["hydra/launcher=joblib"], ["-m"], {"level": 0.9}, [0.1, 0.2], None])
def test_python_refuses_what_is_no_override(overrides):
    with pytest.raises(tailexp.TailexpError, match=r"command line only|a sweep only|as a list|is text"):
        tailexp.run(overrides)


def test_the_callers_hydra_version_is_left_alone(run, monkeypatch):
    theirs = Version("1.1")
    monkeypatch.setattr(version.VersionBase.instance(), "version_base", theirs)
    assert run("estimator=normal").metrics["risk/var"] > 0
    assert version.getbase() == theirs


def test_now_is_one_moment_for_a_whole_sweep(warm_shell, tmp_path):
    assert warm_shell("-m seed=1,2 output_dir=at/${now:%S-%f} tracking=none report=false").returncode == 0
    (folder,) = (tmp_path / "at").iterdir()
    assert len(list(folder.glob("runs/*/result.json"))) == 2


def test_hydras_own_config_can_be_printed_resolved(capsys):
    assert main(["--cfg", "all", "--resolve"]) == 0
    assert "${" not in yaml.safe_load(capsys.readouterr().out)["hydra"]["run"]["dir"]
