"""Every built-in keeps the promises that are asked of a stranger's plugin."""

import numpy as np
import pandas as pd
import pytest

from tailexp import Sample, create, registry, testing

STUDIES = {
    "accuracy": ({"repeats": 20}, []),
    "annual": ({}, ["data=danish"]),
    "axioms": ({"trials": 6}, []),
    "basel": ({"irc_paths": 10000, "irc_days": 2}, ["data=dax", "backtest=rolling", "backtest.tests=[kupiec]"]),
    "contamination": ({"repeats": 5}, []),
    "contributions": ({}, ["data=eustocks"]),
    "diagnostics": ({"resamples": 19}, []),
    "dither": ({"repeats": 20}, []),
    "misspecification": ({"repeats": 20}, []),
    "qualitative": ({"repeats": 20}, []),
    "ruin": ({"draws": 2000}, ["data=sim/weibull_portfolio"]),
}


def every(kind):
    offered = registry.offered(kind)
    names = [name for name, points in offered.items() if points[0].module.startswith("tailexp_builtin")]
    return pytest.mark.parametrize("name", sorted(names))


@pytest.fixture
def book(tmp_path):
    days, losses = pd.date_range("2020-01-01", periods=300), np.random.default_rng(0).normal(size=300)
    pd.DataFrame({"date": days, "loss": losses, "var": 2.33, "es": 2.67}).to_csv(tmp_path / "book.csv", index=False)
    return str(tmp_path / "book.csv")


@every("data")
def test_sources(name, book):
    testing.check_source(create("data", name, **({"path": book, "column": "loss"} if name == "file" else {})))


@every("volatility")
def test_volatility_models(name):
    testing.check_volatility(create("volatility", name))


@every("estimator")
def test_estimators(name):
    options = {"best": {"candidates": ["normal", "t", "nig"]}}.get(name, {})
    positive = Sample(1 + np.random.default_rng(0).pareto(3, 600))
    testing.check_estimator(create("estimator", name, **options), sample=positive if name == "pareto" else None)


@every("dependence")
def test_models_of_dependence(name):
    testing.check_dependence(create("dependence", name))


@every("measure")
def test_measures(name):
    testing.check_measure(create("measure", name))


@every("interval")
def test_intervals(name):
    options = {"resamples": 400} if name in ("bootstrap", "parametric") else {}
    testing.check_interval(create("interval", name, **options), overrides=["estimator=gpd"])


@every("backtest")
@pytest.mark.parametrize("model", [[], ["volatility=ewma", "estimator=historical"]], ids=["plain", "filtered"])
def test_backtests(name, model, book):
    options = {"var_column": "var", "es_column": "es"} if name == "forecasts" else {}
    overrides = ["data=file", f"data.path={book}", "data.column=loss", *model]
    testing.check_backtest(create("backtest", name, **options), overrides=overrides)


@every("backtest_test")
def test_backtest_tests(name):
    testing.check_backtest_test(create("backtest_test", name))


@every("study")
def test_studies(name):
    options, overrides = STUDIES.get(name, ({}, []))
    testing.check_study(create("study", name, **options), overrides=overrides)
