"""The number that leads: where it comes from, at which level, and in what words."""

import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tailexp import TailexpError, create
from tailexp.presentation.formatting import format_money, format_percent
from tailexp.storage.reading import StoredRun

OWN_LEVEL = "measure.es.level=0.975"


def table(result, name="forecasts"):
    return pd.read_csv(result.folder / f"{name}.csv")


@pytest.mark.parametrize("model", ["", "volatility=gjr estimator=gpd", "estimator=t horizon=5"])
@pytest.mark.parametrize("kind", ["rolling", "expanding"])
def test_the_forecast_is_the_one_that_the_backtest_makes_next(run, dax, model, kind):
    periods = 5 if "horizon" in model else 1
    design = f"{model} backtest={kind} backtest.window=500 backtest.days=10 {OWN_LEVEL} position=1000"
    today, later = run(f"{design} data.end={len(dax) - periods}"), table(run(design)).iloc[-1]
    assert [today.metrics["forecast/var"], today.metrics["forecast/es"]] == pytest.approx(
        [later["var"], later["es"]], rel=1e-5
    )
    assert today.metrics["forecast/var_money"] == pytest.approx(1000 * later["var"], rel=1e-5)
    assert today.summary[0].startswith(f"{periods}-day 99% VaR: {100 * later['var']:.2f}% ({1000 * later['var']:.2f}).")
    assert today.metrics["risk/var"] == run(f"{model} data.end={len(dax) - periods}").metrics["risk/var"]


def test_the_forecast_has_the_interval_of_its_window(run):
    tested = run("estimator=normal interval=asymptotic backtest=rolling backtest.days=10").metrics
    window = run("estimator=normal interval=asymptotic data.last=250").metrics
    assert tested["forecast/es_high"] == window["risk/es_high"] != tested["risk/es_high"]


def test_a_latest_window_that_cannot_be_fitted_is_said_first(run):
    result = run("estimator=normal backtest=rolling backtest.window=20", losses=[*np.sin(np.arange(99)), *[0] * 20])
    assert math.isnan(result.metrics["forecast/var"])
    assert "were not tested" in result.warnings[0]
    assert "as in the backtest" not in result.summary[0]


def test_a_backtest_that_names_no_next_window_keeps_the_whole_answer(run, monkeypatch):
    monkeypatch.setattr(type(create("backtest", "rolling")), "next_window", lambda self, sample: None)
    result = run("data=sp500 estimator=normal measure=[var,std] interval=asymptotic backtest=rolling")
    assert [len(reading.values) for reading in result.answer.readings] == [3, 3]
    assert "not this one" in result.answer.basis
    assert "volatility=gjr" in result.verdict.remedy.overrides


def test_a_root_rule_is_checked_on_each_measure(run):
    assert not run("data=sp500 horizon=10 measure=var").warnings
    by_paths = run("data=sp500 horizon=10 horizon_rule=paths").metrics["risk/es"]
    (warning,) = run("data=sp500 horizon=10").warnings
    assert f"99% ES at 14.9%, where simulated paths of the same model give {by_paths:.1%}" in warning


def test_a_position_given_as_plain_losses_loses_at_most_itself(run):
    losses = np.clip(np.random.default_rng(0).standard_t(2.5, 3000) * 0.02, -0.9, 0.9)
    result = run("position=1000 estimator=hill level=0.9999999 measure=[var,mean_excess]", losses=losses)
    assert [reading.values + reading.money for reading in result.answer.readings] == [(1, 1000), (0, 0)]


@pytest.fixture
def desk(tmp_path):
    losses = np.random.default_rng(0).standard_normal(1000)
    columns = {"loss": losses, "var": stats.norm.ppf(0.99), "var975": stats.norm.ppf(0.975), "es": 2.3}
    pd.DataFrame(columns).to_csv(tmp_path / "desk.csv", index=False)
    return f"data=file data.path={tmp_path}/desk.csv data.column=loss backtest=forecasts backtest.es_column=es"


def test_own_forecasts_lead_with_their_last_and_test_es_at_its_level(run, desk):
    both = run(f"{desk} backtest.var_column=var backtest.es_var_column=var975 {OWN_LEVEL}")
    assert both.summary[0].startswith("99% VaR: 2.326. 97.5% ES: 2.3.")
    lower = run(f"{desk} backtest.var_column=var975 level=0.975")
    assert both.metrics["backtest/fz0_loss"] == lower.metrics["backtest/fz0_loss"]
    unpaired = run(f"{desk} backtest.var_column=var {OWN_LEVEL}")
    assert "backtest/fz0_loss" not in unpaired.metrics
    assert "backtest.es_var_column" in unpaired.warnings[0]
    with pytest.raises(TailexpError, match=r"measure\.es\.level"):
        run(f"{desk} backtest.var_column=var")


@pytest.mark.parametrize(
    "stage",
    [
        "position=1000 data.returns=log monte_carlo=2000",
        "interval=bootstrap interval.resamples=99 position=1000",
        "estimator=gpd interval=profile",
        "interval=asymptotic",
        "backtest=rolling backtest.days=50 position=1000",
        "study=dither study.repeats=10",
        "study=influence study.points=3",
        "study=breakdown data.last=300",
        "study=misspecification study.repeats=5",
        "data=sim/t study=accuracy study.repeats=5",
    ],
)
@pytest.mark.parametrize("measure", ["es", "ms"])
def test_a_measures_own_level_gives_what_a_run_at_that_level_gives(run, stage, measure):
    def of(name, overrides):
        metrics = run(f"measure=[var,{measure}] {stage} {overrides}").metrics
        return {key: value for key, value in metrics.items() if key.partition("/")[2].split("_")[0] == name}

    own = f"measure.{measure}.level=0.95"
    assert of(measure, own) == pytest.approx(of(measure, "level=0.95"), nan_ok=True)
    assert of("var", own) == pytest.approx(of("var", ""), nan_ok=True)


@pytest.mark.parametrize("overrides", [OWN_LEVEL, "level=0.975 measure.var.level=0.99"])
@pytest.mark.parametrize("one_level_at_a_time", [False, True])
def test_var_and_es_are_each_tested_at_their_level(run, monkeypatch, overrides, one_level_at_a_time):
    high, low = (run(f"backtest=rolling level={level}") for level in (0.99, 0.975))
    if one_level_at_a_time:  # As a backtest from another package may.
        rolling = type(create("backtest", "rolling"))
        forecast = rolling.forecast

        def plain(self, context, needs):
            procedure = replace(context.procedure, measures={})
            return forecast(self, replace(context, setup=replace(context.setup, procedure=procedure)), needs)

        monkeypatch.setattr(rolling, "forecast", plain)
    both = run(f"backtest=rolling {overrides}")
    for other, names in ((high, ["violations", "dq_stat", "basel_zone"]), (low, ["acerbi_szekely_z2_p", "fz0_loss"])):
        assert [both.metrics[f"backtest/{name}"] for name in names] == [
            other.metrics[f"backtest/{name}"] for name in names
        ]
    assert table(both)["es"].equals(table(low)["es"])
    assert table(both)["var"].equals(table(high)["var"])


@pytest.mark.parametrize(
    ("overrides", "mend"),
    [
        ("measure.es.level=97.5", "measure.es.level=0.975"),
        ("measure.es.level=high", "must be a number"),
        ("measure=std measure.std.level=0.9", "does not depend on a level"),
        (
            "measure=trimmed_var measure.trimmed_var.level=0.999 measure.trimmed_var.upper=0.995",
            "above the level 0.999",
        ),
        ("backtest=rolling study=basel measure.var.level=0.95", "measure.var.level=0.99"),
        ("currency=''", "short label"),
    ],
)
def test_refusals(run, overrides, mend):
    with pytest.raises(TailexpError, match=mend):
        run(overrides)


@pytest.mark.parametrize(
    ("overrides", "opening"),
    [
        ("data=sp500 position=1e6 currency=€", "1-day 99% VaR: 3.31% (€33,120). 1-day 99% ES: 4.71% (€47,079)."),
        (
            "data=sp500 data.multiplier=100 horizon=10 measure=var",
            "10-day 99% VaR: 10.5%. The horizon is 10 days, as of 2018-12-31.",
        ),
        ("data=danish currency=mDKK measure=[var,std]", "99% VaR: 26.21 mDKK. Standard deviation: 8.51 mDKK."),
        ("data=sp500 measure=tail_probability position=1", "1-day chance of a loss above 0: 0.4682."),
    ],
)
def test_the_words(run, overrides, opening):
    assert run(overrides).summary[0].startswith(opening)


@pytest.mark.parametrize(
    ("frequency", "period"), [("B", "day"), ("W", "week"), ("ME", "month"), ("YE", "year"), ("3D", "period")]
)
def test_the_period_comes_from_the_dates(run, frequency, period):
    losses = pd.Series(np.sin(np.arange(60)), pd.date_range("1950", periods=60, freq=frequency))
    assert run("horizon=2 level=0.9", losses=losses).summary[0].startswith(f"2-{period} 90% VaR")


def test_amounts_as_text():
    assert [format_percent(share) for share in (0.038434, 0.1, 0.99996, 1, 12.3, 0)] == [
        "3.84%",
        "10.0%",
        "99.99%",
        "100%",
        "1,230%",
        "0%",
    ]
    assert [format_money(value, "$") for value in (-384342.71, 12.345, math.inf)] == ["-$384,343", "$12.35", "infinite"]


def test_the_answer_and_the_verdict_are_stored_whole(run):
    result = run("data=sim/pareto data.alpha=0.5 estimator=hill backtest=rolling backtest.window=100 level=0.95")
    stored = StoredRun.read(result.folder)
    assert math.isinf(stored.answer.readings[1].values[0])
    assert (stored.answer, stored.verdict) == (result.answer, result.verdict)
    assert json.loads((result.folder / "result.json").read_text())["summary"] == result.summary


def test_warnings_that_change_the_answer_come_first_and_routine_ones_share_a_line(run):
    result = run("data=eustocks volatility=gjr estimator=gpd backtest=rolling backtest.window=500 currency=EUR")
    assert "position=" in result.warnings[0]
    assert [text.startswith("Routine: On 1 of 1,359 days") for text in result.warnings] == [False, True]
    assert table(result)["warning"].notna().sum() == 1
