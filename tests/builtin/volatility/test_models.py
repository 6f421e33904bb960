import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.univariate import ConstantMean, EWMAVariance
from hypothesis import given, settings
from hypothesis import strategies as st

from tailexp import Sample, TailexpError, VolatilityFit, Windows, create, registry


def fit(name, losses):
    return create("volatility", name).fit(Sample(losses))


def oracle(name, losses):
    """arch models returns, and its extra term follows the negative ones."""
    model = (
        ConstantMean(-losses, volatility=EWMAVariance())
        if name == "ewma"
        else arch_model(-losses, o=int(name == "gjr"))
    )
    return model.fit(disp="off", backcast=losses.var(), tol=1e-12)


@pytest.mark.parametrize("name", ["ewma", "garch", "gjr"])
def test_the_fit_matches_arch(run, sp500, name):
    metrics, theirs = run(f"volatility={name}", losses=sp500).metrics, oracle(name, sp500)
    assert metrics["volatility/loglik"] == pytest.approx(theirs.loglikelihood, abs=0.01)
    assert metrics["volatility/forecast"] ** 2 == pytest.approx(theirs.forecast().variance.iloc[-1, 0], rel=1e-3)
    assert -metrics["volatility/mean"] == pytest.approx(theirs.params["mu"], abs=1e-4)
    for key, value in theirs.params.drop("mu").items():
        assert metrics[f"volatility/{key.removesuffix('[1]')}"] == pytest.approx(value, abs=2e-4)
        if name == "garch":
            assert metrics[f"volatility/{key.removesuffix('[1]')}_se"] == pytest.approx(theirs.std_err[key], rel=0.02)


@pytest.mark.parametrize("name", ["garch", "gjr"])
def test_short_windows_fit_no_worse_than_arch_and_alike_in_company(sp500, name):
    stops = np.arange(250, len(sp500), 240)
    windows = Windows(Sample(sp500), stops - 250, stops)
    for sample, ours in zip(windows, create("volatility", name).fit_many(windows), strict=True):
        sigmas = ours.sigmas(sample.losses)
        assert sigmas == pytest.approx(fit(name, sample.losses).sigmas(sample.losses), rel=1e-6)
        loglik = -(np.log(2 * np.pi * sigmas[:-1] ** 2) + ((sample.losses - ours.mean) / sigmas[:-1]) ** 2).sum() / 2
        assert loglik > oracle(name, sample.losses).loglikelihood - 0.05


def test_the_kernels_match_the_plain_loops(sp500):
    model, losses = fit("gjr", sp500), sp500[:300]
    sigmas = model.sigmas(losses)
    assert sigmas == pytest.approx(VolatilityFit.sigmas(model, losses))
    residuals = (losses - model.mean) / sigmas[:-1]
    assert model.generate(residuals) == pytest.approx(losses) == VolatilityFit.generate(model, residuals)


@pytest.mark.parametrize("size", [300, 301])
def test_the_likelihoods_derivatives_match_differences(sp500, size):
    from tailexp_builtin.common.kernels.garch_likelihood import loglik

    def at(point):
        data = sp500, np.array([0]), np.array([size]), np.zeros(1), np.ones(1)
        return [part[0] for part in loglik(*data, point[None])]

    point = np.array([0.1, 0.05, 0.03, 0.12, 0.85])
    moves = [(at(point + step), at(point - step)) for step in 1e-6 * np.eye(5)]
    assert at(point)[1] == pytest.approx([(up[0] - down[0]) / 2e-6 for up, down in moves], rel=1e-6)
    assert at(point)[2] == pytest.approx(np.array([(up[1] - down[1]) / 2e-6 for up, down in moves]), rel=1e-6)


def test_units_do_not_matter(sp500):
    assert fit("gjr", 1e-6 * sp500).parameters["gamma"] == pytest.approx(fit("gjr", sp500).parameters["gamma"])


def test_a_constant_series_is_refused_by_name():
    with pytest.raises(TailexpError, match="GARCH cannot fit a constant"):
        fit("garch", np.ones(100))


def test_between_refits_the_variance_still_moves(run, sp500):
    result = run(
        "volatility=garch backtest=rolling backtest.window=500 backtest.refit=40 backtest.tests=[]", losses=sp500[:540]
    )
    model = fit("garch", sp500[:500])
    sigmas = model.sigmas(sp500[:539])
    quantile = np.quantile((sp500[:500] - model.mean) / sigmas[:500], 0.99, method="inverted_cdf")
    assert list(pd.read_csv(result.folder / "forecasts.csv")["var"]) == pytest.approx(
        model.mean + sigmas[500:] * quantile
    )


def test_the_bootstrap_is_about_tomorrow_and_not_an_average_day(run):
    metrics = run(
        "data=sp500 data.end=2008-10-15 volatility=garch estimator=t interval=bootstrap interval.resamples=99"
    ).metrics
    assert 0.75 * metrics["risk/var"] < metrics["risk/var_low"] < metrics["risk/var"] < metrics["risk/var_high"]
    assert metrics["risk/var_high"] < 1.3 * metrics["risk/var"]


@pytest.mark.parametrize("volatility", ["none", "ewma", "garch", "gjr"])
@pytest.mark.parametrize("estimator", sorted(registry.offered("estimator")))
@settings(max_examples=1)
@given(seed=st.integers(0, 99))
def test_no_forecast_sees_its_own_day_or_a_later_one(run, sp500, estimator, volatility, seed):
    if estimator in ("ensemble", "recommended"):  # They bring their own.
        volatility, seed = "none", seed + len(volatility)
    rng = np.random.default_rng([seed, len(estimator), len(volatility)])
    day, refit, losses = rng.integers(1, 6), rng.integers(1, 4), sp500[2000:2306]
    changed = np.append(losses[: 300 + day], 5 * rng.normal(size=6 - day))
    overrides = (
        f"estimator={estimator} volatility={volatility} backtest=rolling backtest.window=300 backtest.refit={refit}"
    )
    overrides += " backtest.tests=[]" + " estimator.x_min=1" * (estimator == "pareto")
    before, after = (
        pd.read_csv(run(overrides, losses=series).folder / "forecasts.csv")[["var", "es"]].to_numpy()[: day + 1]
        for series in (losses, changed)
    )
    assert np.isfinite(before[:, 0]).all()
    np.testing.assert_allclose(before, after, rtol=1e-10)
