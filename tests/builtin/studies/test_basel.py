import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import stats

from tailexp import TailexpError

ROOT = np.sqrt(10)
QUICK = "study=basel backtest.tests=[kupiec] study.irc_days=1 study.irc_level=0.99 study.irc_paths=1000"
CRISIS = np.random.default_rng(1).normal(size=800) * np.repeat([1, 4, 1], [250, 250, 300])


@pytest.fixture
def own(run, tmp_path):
    def own(overrides="", **columns):
        pd.DataFrame({"var": 1.0} | columns).to_csv(tmp_path / "own.csv", index=False)
        data = f"data=file data.path={tmp_path}/own.csv data.column=loss"
        return run(f"{data} backtest=forecasts backtest.var_column=var {QUICK} {overrides}")

    return own


def hits(count, days=400):
    losses = np.arange(days) % 7 / 10
    losses[days - count :] = 2
    return losses


@pytest.mark.parametrize(("count", "k", "m"), [(4, 3, 1.5), (5, 3.4, 1.7), (9, 3.85, 1.92), (12, 4, 2)])
def test_multipliers(own, count, k, m):
    metrics = own(loss=hits(count)).metrics
    assert metrics["study/basel2"] == pytest.approx(k * ROOT)
    assert metrics["study/frtb_multiplier"] == m


def test_capital_is_the_largest_of_weighted_scenarios(own):
    var = np.append(np.ones(399), 5)
    weights = np.array([np.eye(60)[-1] / 3, np.full(60, 1 / 60)])
    assert own(loss=hits(0), var=var).metrics["study/basel2"] == pytest.approx(3 * ROOT * max(weights @ var[-60:]))


@pytest.mark.parametrize("volatility", ["", "volatility=ewma"])
def test_stressed_figures_in_closed_form(own, volatility):
    metrics = own(f"estimator=normal study.stress_start=251 {volatility}", loss=CRISIS, var=9.0).metrics
    law = stats.norm(CRISIS[250:500].mean(), CRISIS[250:500].std(ddof=1))
    assert metrics["study/basel25"] == pytest.approx(3 * ROOT * (9 + law.ppf(0.99)))
    sums = np.convolve(CRISIS[250:500], np.ones(10), "valid")
    law = stats.norm(sums.mean(), sums.std(ddof=1))
    assert metrics["study/frtb"] == pytest.approx(1.5 * law.expect(lb=law.ppf(0.975)) / 0.025)


def test_frtb_compounds_ten_day_returns_and_finds_their_worst_year(run, dax):
    metrics = run(f"backtest=rolling {QUICK} position=1000").metrics
    ten_day = 1 - np.lib.stride_tricks.sliding_window_view(1 - dax, 10).prod(axis=1)
    years = np.sort(np.lib.stride_tricks.sliding_window_view(ten_day, 241))[:, ::-1]
    shortfalls = (years[:, :6].sum(axis=1) + 0.025 * years[:, 6]) / 6.025
    assert metrics["study/stressed_es"] == pytest.approx(shortfalls.max())
    assert metrics["study/frtb_money"] == pytest.approx(1000 * metrics["study/frtb"])


@pytest.mark.parametrize(
    ("violations", "gaps", "days"), [(4, 0, 2000), (5, 0, 2000), (3, 2, 2000), (0, 10, 400), (0, 5, 200)]
)
def test_the_light_and_the_multiplier_agree(own, violations, gaps, days):
    var = np.ones(days)
    var[-100 : -100 + 7 * gaps : 7] = np.nan
    result = own(loss=hits(violations, days), var=var)
    colour = {3: "green", 3.4: "amber", 4: "red"}[result.metrics["study/multiplier"]]
    assert f"light is {colour}" in result.summary[1]


def test_a_blank_es_is_no_exception(own):
    metrics = own("backtest.es_column=es", loss=hits(0), es=np.where(np.arange(400) % 20, 1.5, np.nan)).metrics
    assert (metrics["backtest/n"], metrics["study/violations"], metrics["study/multiplier"]) == (400, 0, 3)


def test_the_worst_year_is_found(own):
    years = np.lib.stride_tricks.sliding_window_view(CRISIS, 250)
    worst = (years.mean(axis=1) + stats.norm.ppf(0.99) * years.std(axis=1, ddof=1)).max()
    assert own("estimator=normal", loss=CRISIS).metrics["study/stressed_var"] == pytest.approx(ROOT * worst)


def test_irc_simulated_and_supplied(own):
    simulated = own("estimator=normal study.irc_paths=20000", loss=CRISIS).metrics["study/irc"]
    truth = stats.norm.ppf(0.99, 250 * CRISIS.mean(), np.sqrt(250) * CRISIS.std(ddof=1))
    assert simulated == pytest.approx(truth, rel=0.04)
    supplied = own("study.irc_column=yearly study.irc_days=10", loss=CRISIS, yearly=np.arange(800.0)[::-1])
    assert supplied.metrics["study/irc"] == 4.5


@settings(max_examples=3, phases=[Phase.generate])
@given(end=st.integers(260, 790))
def test_no_look_ahead(own, end):
    whole, early = (pd.read_csv(own(cut, loss=CRISIS).folder / "capital_by_day.csv") for cut in ("", f"data.end={end}"))
    pd.testing.assert_frame_equal(whole[:end], early)


def test_missing_forecasts_count_as_violations_after_the_first(own):
    var = np.ones(300)
    var[:100] = var[-5:] = np.nan
    assert own(loss=hits(0, 300), var=var).metrics["study/basel2"] == pytest.approx(3.4 * ROOT)


@pytest.mark.parametrize(("days", "overrides"), [(30, ""), (400, "estimator=normal study.stress_end=1")])
def test_basel2_stands_without_a_stressed_fit(own, days, overrides):
    result = own(overrides, loss=hits(0, days))
    assert result.metrics["study/basel2"] == pytest.approx(3 * ROOT)
    assert "study/basel25" not in result.metrics
    assert any("no Basel 2.5" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("overrides", "mend"),
    [
        ("", "backtest=rolling"),
        ("backtest=rolling level=0.95", "level=0.99"),
        ("backtest=rolling horizon=10", "horizon=1"),
        ("backtest=rolling backtest.days=5 data=sp500 study.stress_start=1980 study.stress_end=1981", "inside"),
    ],
)
def test_refusals(run, overrides, mend):
    with pytest.raises(TailexpError, match=mend):
        run(f"study=basel {overrides}")
