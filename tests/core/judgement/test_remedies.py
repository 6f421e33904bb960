"""Every suggested command is run as it was printed."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tailexp.cli.main import main
from tailexp.storage.reading import stored_runs

QUIET = ["tracking=none", "report=false"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, sp500):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"loss": sp500[:2500], "my var": 3.0}).to_csv("my desk (1).csv", index=False)
    pd.DataFrame({"loss": 1 + np.abs(sp500)}).to_csv("claims.csv", index=False)
    Path("mine/experiment").mkdir(parents=True)
    Path("mine/experiment/own.yaml").write_text(
        "# @package _global_\ndefaults:\n  - override /data: sp500\n  - override /estimator: gpd\n"
        "  - override /interval: profile\nestimator:\n  threshold: 0.01\n"
    )


def typed(command):
    folder = f"out{len(list(Path().glob('out*')))}"
    assert main([*shlex.split(command)[1:], *QUIET, f"output_dir={folder}"]) == 0
    (run,) = stored_runs(Path(folder))
    return run


@pytest.mark.parametrize(
    ("overrides", "changed"),
    [
        ("backtest=rolling", {"volatility": "gjr"}),
        ("backtest=expanding estimator=normal volatility=garch", {"estimator": "gpd", "volatility": "garch"}),
        ("data=danish backtest=rolling estimator.method=linear", {"estimator": "gpd", "volatility": "none"}),
        (
            "data=sp500 data.last=3000 estimator=normal backtest=rolling backtest.days=2700 level=0.9",
            {"volatility": "gjr"},
        ),
        (
            "data=sp500 estimator=hill backtest=rolling level=0.95 "
            "horizon=5 horizon_rule=alpha_root horizon_paths=1000",
            {},
        ),
        (
            "data=file data.path=claims.csv estimator=hill backtest=rolling",
            {"volatility": "garch"},
        ),
        ("-cd mine experiment=own backtest=rolling backtest.window=1000", {"volatility": "gjr"}),
        ("experiment=model_race volatility=none estimator=normal runs=[]", {"volatility": "gjr", "estimator": "gpd"}),
        (
            "data=file 'data.path=my desk (1).csv' data.column=loss backtest=forecasts 'backtest.var_column=my var'",
            {"volatility": "gjr", "backtest": "rolling"},
        ),
    ],
)
def test_the_command_runs_on_the_same_data_and_mends_what_it_says(overrides, changed):
    failing = typed(f"tailexp {overrides}")
    assert failing.verdict.remedy.command in failing.record["summary"][1]
    mended = typed(failing.verdict.remedy.command)
    assert mended.record["data"]["sha256"] == failing.record["data"]["sha256"]
    assert (mended.levels, mended.config["horizon"]) == (failing.levels, failing.config["horizon"])
    assert {group: mended.config[group]["name"] for group in changed} == changed
    assert mended.metrics["backtest/failed_fits"] == 0
    assert not set(mended.verdict.faults) >= set(failing.verdict.faults)


def test_losses_from_python_get_overrides_and_no_command(run, dax):
    remedy = run("backtest=rolling estimator=normal", losses=dax).verdict.remedy
    assert not remedy.command
    assert run(f"backtest=rolling estimator=normal {remedy.code}", losses=dax).verdict.passes


def test_little_data_gets_no_richer_model(run):
    remedy = run("backtest=rolling backtest.window=20", losses=np.arange(90.0)).verdict.remedy
    assert (remedy.code, "more data" in remedy.idea) == ("", True)
