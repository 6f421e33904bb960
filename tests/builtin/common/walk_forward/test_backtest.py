import numpy as np
import pandas as pd
import pytest


def forecasts(result):
    return pd.read_csv(result.folder / "forecasts.csv")


@pytest.mark.parametrize(("kind", "refit"), [("rolling", 1), ("rolling", 7), ("expanding", 1), ("expanding", 30)])
def test_forecasts_match_a_plain_loop(run, dax, kind, refit):
    table = forecasts(run(f"backtest={kind} backtest.window=300 backtest.refit={refit}", losses=dax))
    fitted = [300 + (day - 300) // refit * refit for day in range(300, len(dax))]
    windows = [dax[day - 300 if kind == "rolling" else 0 : day] for day in fitted]
    assert list(table["var"]) == [np.quantile(window, 0.99, method="inverted_cdf") for window in windows]
    assert list(table["loss"]) == list(dax[300:])


def test_a_loss_equal_to_var_is_no_violation(run):
    metrics = run("level=0.9 backtest=rolling backtest.window=4", losses=[1, 1, 1, 1, 1, 9, 1]).metrics
    assert (metrics["backtest/n"], metrics["backtest/violations"]) == (3, 1)


def test_a_failed_fit_is_counted_and_never_a_quiet_day(run):
    losses = np.append(np.zeros(30), np.random.default_rng(0).normal(size=70))
    result = run("estimator=normal backtest=rolling backtest.window=20", losses=losses)
    assert (result.metrics["backtest/failed_fits"], result.metrics["backtest/n"]) == (11, 69)
    table = forecasts(result)
    assert table["violation"].isna().sum() == table["failure"].str.contains("constant").sum() == 11


@pytest.mark.parametrize(
    ("count", "days", "tested"), [(1859, "null", 859), (900, "null", 300), (900, 650, 650), (60, "null", 20)]
)
@pytest.mark.parametrize("kind", ["rolling", "expanding"])
def test_an_automatic_window_suits_the_data(run, kind, count, days, tested):
    design = f"data.last={count} backtest={kind} backtest.days={days} backtest.tests=[kupiec] backtest.window="
    automatic, typed = (run(f"{design}{window}").metrics for window in ("auto", count - tested))
    assert (automatic["backtest/n"], automatic["forecast/var"]) == (tested, typed["forecast/var"])
