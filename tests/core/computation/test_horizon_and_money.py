import math

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from tailexp import Horizon, Sample, TailexpError
from tailexp_builtin.common.laws.gpd import StandardGpd

Z = stats.norm.ppf(0.99)


def test_the_root_rules(run):
    assert run("estimator=normal horizon=10", losses=[-1, 0, 1]).metrics["risk/var"] == pytest.approx(Z * math.sqrt(10))
    one, ten = (
        run(f"data=danish estimator=hill {more}").metrics for more in ("", "horizon=10 horizon_rule=alpha_root")
    )
    assert ten["risk/var"] == pytest.approx(one["risk/var"] * 10 ** (1 / one["fit/tail_index"]))
    with pytest.raises(TailexpError, match="power tail"):
        run("horizon=10 horizon_rule=alpha_root")


def test_paths_of_normal_losses_add_up(run):
    metrics = run("estimator=normal horizon=9 horizon_rule=paths", losses=[0, 1, 2]).metrics
    assert (metrics["risk/var"], metrics["risk/es"]) == pytest.approx(
        (9 + 3 * Z, 9 + 300 * stats.norm.pdf(Z)), rel=0.01
    )


def test_garch_paths_match_arch(run, sp500):
    from arch import arch_model

    paths = (
        arch_model(-sp500)
        .fit(disp="off")
        .forecast(horizon=10, method="bootstrap", simulations=100_000, random_state=np.random.RandomState(0))
    )
    theirs = np.quantile(-paths.simulations.values[-1].sum(axis=1), 0.99)
    assert run("volatility=garch horizon=10", losses=sp500).metrics["risk/var"] == pytest.approx(theirs, rel=0.03)


def test_paths_keep_an_infinite_mean(run):
    assert (
        run("data=sim/pareto data.alpha=0.7 estimator=hill horizon=5 horizon_rule=paths").metrics["risk/es"] == math.inf
    )


@pytest.mark.parametrize("more", ["", "volatility=ewma horizon_paths=1000"])
def test_a_backtest_over_ten_days_compounds_stretches_that_do_not_overlap(run, dax, more):
    table = pd.read_csv(run(f"horizon=10 backtest=rolling backtest.days=305 {more}").folder / "forecasts.csv")
    assert list(table["loss"]) == pytest.approx(1 - (1 - dax[-300:]).reshape(30, 10).prod(axis=1))
    alone = run(f"horizon=10 data.end={len(dax) - 10} data.last=250 {more}").metrics["risk/var"]
    assert table["var"].iloc[-1] == pytest.approx(alone)


def test_money_from_log_returns_is_lognormal(run):
    metrics = run("data.returns=log data.multiplier=100 estimator=normal position=1000").metrics
    mean, deviation = metrics["data/mean"] / 100, metrics["data/std"] / 100
    assert metrics["risk/var_money"] == pytest.approx(1000 * -math.expm1(-mean - deviation * Z))
    kept = math.exp(-mean + deviation**2 / 2) * stats.norm.cdf(-Z - deviation) / 0.01
    assert metrics["risk/es_money"] == pytest.approx(1000 * (1 - kept), rel=1e-7)


def test_money_has_its_interval_and_percent_is_noticed(run, sp500):
    metrics = run("position=1000 interval=asymptotic").metrics
    assert metrics["risk/var_money_high"] == pytest.approx(1000 * metrics["risk/var_high"])
    assert any("percent" in warning for warning in run("position=1000", losses=sp500).warnings)


@pytest.mark.parametrize(
    ("losses", "periods", "rule"),
    [
        ([-1, 0, 1], 20, "sqrt"),
        ([-1, 0, 1], 21, "paths"),
        ([-0.81, 0.19, 1.19], 2, "sqrt"),
        ([-0.79, 0.21, 1.21], 2, "paths"),
        ([-1.21, -0.21, 0.79], 2, "paths"),
        ([0] * 99 + [1], 2, "paths"),
    ],
)
def test_the_default_rule(run, losses, periods, rule):
    default, named = (
        run(f"estimator=normal horizon={periods} {more}", losses=losses) for more in ("", f"horizon_rule={rule}")
    )
    assert default.metrics["risk/var"] == named.metrics["risk/var"]
    assert {"sqrt": "square-root", "paths": "simulated paths"}[rule] in default.summary[0]


def test_every_window_takes_the_rule_of_the_whole_run(run):
    losses = np.random.default_rng(0).normal(size=400)
    default, named = (
        pd.read_csv(
            run(f"horizon=2 backtest=rolling backtest.window=10 {more}", losses=losses).folder / "forecasts.csv"
        )
        for more in ("", "horizon_rule=sqrt")
    )
    pd.testing.assert_frame_equal(default, named)


def test_claims_add_up_to_a_gamma_law(run):
    losses = stats.expon.ppf((np.arange(20_000) + 0.5) / 20_000)
    assert run("horizon=200", losses=losses).metrics["risk/var"] == pytest.approx(stats.gamma.ppf(0.99, 200), rel=0.005)


def test_paths_reach_the_far_tail_of_a_long_heavy_sum():
    """Against the convolution by FFT, tilted so that the tail does not wrap around."""
    law, periods, level, step, size = StandardGpd(0.5), 200, 0.999, 0.25, 2**18
    chances = -np.diff(law.survival(np.maximum(np.arange(size + 1) - 0.5, 0) * step))
    tilt = np.exp(-20 * np.arange(size) / size)
    cdf = np.cumsum(np.fft.irfft(np.fft.rfft(chances * tilt) ** periods) / tilt)
    place = int(np.argmax(cdf >= level))
    var = place * step
    mean = step * law.survival((np.arange(size) + 0.5) * step).sum() + 2 / (1 + size * step / 2)  # of the rounded law
    es = var + (mean * periods - var + cdf[:place].sum() * step) / (1 - level)
    total = Horizon(periods, "paths").extend(law, Sample(np.ones(1)))
    assert (total.quantile(level), total.integral(level, 1) / (1 - level)) == pytest.approx((var, es), rel=0.04)


def test_gbm_follows_its_own_law(run, dax):
    logs = np.log1p(-dax)
    exact = -math.expm1(10 * logs.mean() - Z * math.sqrt(10) * logs.std(ddof=1))
    result = run("estimator=gbm horizon=10 backtest=expanding backtest.days=20")
    assert result.metrics["risk/var"] == pytest.approx(exact, rel=0.015)
    assert pd.read_csv(result.folder / "forecasts.csv")["var"].iloc[-1] == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize(
    ("overrides", "phrase"),
    [
        ("data=danish horizon=200 horizon_rule=sqrt", "cannot hold"),
        ("data=sp500 estimator=gpd horizon=10 horizon_rule=alpha_root", "simulated paths of the same model give"),
        ("data=sp500 horizon=10000000 horizon_rule=sqrt", "not checked"),
        ("data=sp500 horizon=10 measure=var", None),
        ("data=sim/normal estimator=normal horizon=30 horizon_rule=sqrt data.n=100000", None),
    ],
)
def test_a_root_rule_warns_where_it_is_wrong_and_only_there(run, overrides, phrase):
    found = [text for text in run(overrides).warnings if "horizon_rule=paths" in text]
    assert [phrase in text for text in found] == [True] * bool(phrase)


@pytest.mark.parametrize("rule", ["", "horizon_rule=sqrt"])
@pytest.mark.parametrize("more", ["", "estimator=t", "data.returns=log", "data.multiplier=100 estimator=gpd"])
def test_a_long_position_loses_at_most_itself(run, rule, more):
    interval = "interval=asymptotic" if rule else ""
    metrics = run(f"data=sp500 horizon=2000 horizon_paths=5000 position=1000 {rule} {more} {interval}").metrics
    money = [value for name, value in metrics.items() if "_money" in name]
    assert 0 < metrics["risk/var_money"] <= metrics["risk/es_money"] * (1 + 1e-9)
    assert max(money) <= 1000


def test_a_total_loss_cuts_off_the_law_and_not_its_measure(run):
    result = run("data.returns=simple estimator=normal horizon=16 position=1", losses=[-0.1, 0, 0.1])
    z = 1 / 0.4  # The sum is normal with a deviation of 0.4.
    beyond = 0.4 * (stats.norm.pdf(z) - z * special.ndtr(-z))
    assert result.metrics["risk/es_money"] == pytest.approx((0.4 * stats.norm.pdf(Z) - beyond) / 0.01)
    assert any("more than the whole position" in text for text in result.warnings)
