import json

from tailexp.cli.main import main


def test_a_run_says_its_verdict_and_where_it_is(shell):
    done = shell("data=sp500 backtest=rolling backtest.window=1000 tracking=none")
    assert done.returncode == 0
    assert done.stdout.startswith("Tail risk of the S&P 500\n  1-day 99% VaR: 2.57%\n")
    assert "fails. There were 59 violations in 4,030 days, where 40 were expected." in done.stdout
    assert "berkowitz" not in done.stdout
    assert "report.html" in done.stdout


def test_bad_input_is_a_short_message_and_status_2(shell):
    done = shell("level=99")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)


def test_a_sweep_runs_every_combination(warm_shell, tmp_path):
    done = warm_shell("estimator=historical,normal,t,gpd -m level=0.95,0.99 report=false tracking=none")
    assert done.returncode == 0
    names = {json.loads(file.read_text())["name"] for file in tmp_path.glob("outputs/runs/*/result.json")}
    assert names == {f"dax {name} {level}" for name in ("historical", "normal", "t", "gpd") for level in (0.95, 0.99)}
    assert [path.name for path in tmp_path.iterdir()] == ["outputs"]


def test_a_sweep_checks_every_job_first(tmp_path):
    assert main(["-m", "level=0.9,99", f"output_dir='{tmp_path}'"]) == 2
    assert not list(tmp_path.rglob("result.json"))


def test_help_config_and_listing(capsys):
    for arguments, expected in [
        (["--help"], "tailexp ui"),
        (["--cfg", "job", "estimator=gpd"], "threshold: null"),
        (["list"], "kupiec"),
        (["list", "gpd"], "number of exceedances"),
    ]:
        assert main(arguments) == 0
        assert expected in capsys.readouterr().out
    assert main(["lsit"]) == 2
    assert "Did you mean 'list'" in capsys.readouterr().err


def test_a_users_own_preset(warm_shell, tmp_path):
    (tmp_path / "mine/experiment").mkdir(parents=True)
    preset = "# @package _global_\ndefaults:\n  - override /estimator: normal\nlevel: 0.9\n"
    (tmp_path / "mine/experiment/mine.yaml").write_text(preset)
    assert "dax-normal-0.9_" in warm_shell("-cd mine experiment=mine tracking=none report=false").stdout


def test_runs_of_a_sweep_have_names_of_their_own(tmp_path):
    assert (
        main(["-m", "level=0.9,0.95", "data.last=500,600", "report=false", "tracking=none", f"output_dir={tmp_path}"])
        == 0
    )
    names = {json.loads(file.read_text())["name"] for file in tmp_path.glob("runs/*/result.json")}
    assert names == {f"dax historical {level} data.last={last}" for level in (0.9, 0.95) for last in (500, 600)}


def test_a_damaged_result_is_passed_over_or_refused(run, tmp_path, capsys):
    folder = run().folder.with_name("damaged")
    folder.mkdir()
    (folder / "result.json").write_text('{"format": 1}')
    assert main(["compare", f"output_dir={tmp_path}/outputs", "tracking=none", "report=false"]) == 0
    assert main(["rerun", str(folder)]) == 2
    assert "not a whole result" in capsys.readouterr().err
