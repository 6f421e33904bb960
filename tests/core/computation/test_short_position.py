"""A negative position is a short: against the asset's own returns, and closed forms."""

import math
from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tailexp import Sample, TailexpError
from tailexp.answer import Units
from tailexp_builtin.common.series.prices import bundled

RETURNS = bundled("sp500")["Adj Close"].pct_change().dropna().to_numpy()
SHORT = "data=sp500 position=-1e6"


@pytest.mark.parametrize("units", ["", "data.returns=log", "data.returns=log data.multiplier=100"])
def test_a_short_loses_what_the_asset_gains(run, units):
    result, costs = run(f"{SHORT} {units}"), 1e6 * RETURNS
    var = np.quantile(costs, 0.99, method="inverted_cdf")
    assert result.metrics["risk/var_money"] == pytest.approx(var)
    assert result.metrics["risk/es_money"] == pytest.approx(var + np.maximum(costs - var, 0).mean() / 0.01)
    assert "the position 1,000,000 short" in result.summary[0]
    assert result.warnings == []


def test_the_tail_model_and_its_backtest_sit_on_the_gains(run):
    model = "estimator=gpd backtest=rolling backtest.days=300 backtest.refit=100"
    short, gains = run(f"{SHORT} {model}").metrics, run(model, losses=RETURNS).metrics
    for name in ("fit/xi", "risk/es", "backtest/violations", "forecast/var"):
        assert short[name] == pytest.approx(gains[name])
    assert short["forecast/var_money"] == pytest.approx(1e6 * gains["forecast/var"])


@given(returns=st.lists(st.floats(-0.99, 3), min_size=1, max_size=6), multiplier=st.sampled_from([1, 100]))
def test_a_short_compounds_as_the_price_does(returns, multiplier):
    sample = Sample(multiplier * np.array(returns), unit="simple", multiplier=multiplier, short=True)
    expected = multiplier * (np.prod(np.add(returns, 1)) - 1)
    assert reduce(sample.compound, sample.losses) == pytest.approx(expected, abs=1e-9)


def test_a_short_can_lose_more_than_itself(run):
    # The asset rises by half or falls by a tenth, so one path in eight rises three times.
    result = run("data.returns=simple position=-1000 horizon=3 horizon_rule=paths", losses=[-0.5, 0.1] * 50)
    assert result.metrics["risk/var_money"] == pytest.approx(1000 * (1.5**3 - 1))
    assert "238% (2,375)" in result.summary[0]
    assert not any("position" in warning for warning in result.warnings)


@pytest.mark.parametrize("logs", [False, True])
def test_charts_and_tables_price_a_rise_without_a_cap(logs):
    loss = math.log(3) if logs else 2
    assert Units(100, shares=True, logs=logs, position=-1000).cost(100 * loss) == pytest.approx(2000)


@pytest.mark.parametrize("returns", ["simple", "log"])
def test_truth_and_gbm_against_the_lognormal(run, returns):
    source = f"data=sim/gbm data.mu=0.05 data.sigma=0.4 data.n=200000 data.returns={returns}"
    metrics, z = run(f"{source} position=-1000 estimator=gbm estimator.paths=1000000").metrics, stats.norm.ppf(0.99)
    var, es = math.expm1(0.05 - 0.08 + 0.4 * z), math.exp(0.05) * stats.norm.cdf(0.4 - z) / 0.01 - 1
    assert [metrics["truth/var_money"], metrics["truth/es_money"]] == pytest.approx([1000 * var, 1000 * es])
    assert [metrics["risk/var_money"], metrics["risk/es_money"]] == pytest.approx([1000 * var, 1000 * es], rel=0.02)
    assert metrics["fit/mu"] == pytest.approx(0.05, abs=0.003)


def test_fresh_samples_are_short_too(run):
    study = "estimator=normal study=accuracy study.repeats=20 data=sim/normal data.scale=0.01"
    short = run(f"{study} data.loc=0.1 position=-1").metrics
    assert short["truth/var"] == pytest.approx(-0.1 + 0.01 * stats.norm.ppf(0.99))
    assert abs(short["study/var_bias"]) < 0.001


def test_a_power_tail_in_logs_has_no_finite_es_in_money(run):
    result = run(f"{SHORT} data.returns=log estimator=t")
    assert result.metrics["risk/var_money"] == pytest.approx(1e6 * math.expm1(result.metrics["risk/var"]))
    assert result.metrics["risk/es_money"] == math.inf
    assert any("data.returns=simple" in warning for warning in result.warnings)


def test_unmarked_percent_is_noticed(run):
    assert any("percent" in warning for warning in run("position=-1000", losses=-100 * RETURNS).warnings)


def test_scenarios_are_short_too(run):
    found = run("position=-1 measure=natural measure.natural.scenarios=[1..500]", losses=-RETURNS).metrics
    assert found["risk/natural"] == pytest.approx(np.sort(RETURNS[:500])[494])


def test_capital_is_positive_and_that_of_the_gains(run):
    study = "study=basel backtest=rolling backtest.days=300"
    short, gains = run(f"{SHORT} {study}").metrics, run(study, losses=RETURNS).metrics
    assert short["study/basel2_money"] == pytest.approx(1e6 * gains["study/basel2"])


def test_ruin_is_refused(run):
    with pytest.raises(TailexpError, match="short"):
        run("data=sim/weibull_portfolio study=ruin position=-1")
