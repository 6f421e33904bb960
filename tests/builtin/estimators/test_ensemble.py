import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tailexp import Empirical, Generated, Sample, Scaled, TailexpError, create
from tailexp.config.composer import Composer
from tailexp.config.jobs import expand
from tailexp.config.setup import setup_of
from tailexp_builtin.common.ensembles.average import Average
from tailexp_builtin.common.laws.normal import StandardNormal

MEMBERS = "[{volatility:{name:gjr,innovations:t},estimator:gpd,window:500},{volatility:ewma,window:300},{window:400}]"
ALONE = ["volatility=gjr volatility.innovations=t estimator=gpd", "volatility=ewma", ""]
ENSEMBLE, WINDOWS = f"estimator=ensemble 'estimator.members={MEMBERS}'", [500, 300, 400]


def forecasts(result):
    return pd.read_csv(result.folder / "forecasts.csv")[["var", "es"]].to_numpy()


@given(x=st.floats(-12, 60), scales=st.lists(st.floats(0.3, 3), min_size=2, max_size=4))
def test_the_average_of_normal_laws_is_the_normal_of_their_mean_scale(x, scales):
    law = Average(tuple(Scaled(StandardNormal(), place, scale) for place, scale in enumerate(scales)))
    exact = stats.norm((len(scales) - 1) / 2, np.mean(scales)).logsf(x)
    assert max(law.log_survival(x), -700) == pytest.approx(max(exact, -700), rel=1e-8, abs=1e-9)


def test_the_average_of_samples_is_the_sample_of_their_mean_ranks():
    law, exact = Average((Empirical([1, 2, 3, 10]), Empirical([0, 4]))), Empirical([0.5, 1, 3.5, 7])
    points = [0, 0.5, 0.9, 1, 5, 7, 8]
    assert law.survival(points) == pytest.approx(exact.survival(points))
    assert law.expect(np.square) == pytest.approx(exact.expect(np.square))


@pytest.mark.parametrize("horizon", ["", "horizon=5 horizon_rule=paths horizon_paths=2000"])
def test_the_answer_and_every_forecast_are_the_means_of_the_members(run, horizon):
    design = f"backtest.days=200 backtest.refit=50 backtest.tests=[kupiec] {horizon}"
    together = run(f"{ENSEMBLE} backtest=expanding {design}")
    apart = [
        run(f"{model} backtest=rolling backtest.window={window} {design}")
        for model, window in zip(ALONE, WINDOWS, strict=True)
    ]
    assert forecasts(together) == pytest.approx(np.mean(list(map(forecasts, apart)), axis=0), rel=1e-6)
    own = [each.metrics["forecast/es"] for each in apart]
    assert together.metrics["risk/es"] == pytest.approx(np.mean(own))
    if not horizon:
        assert [together.metrics["fit/es_min"], together.metrics["fit/es_max"]] == pytest.approx([min(own), max(own)])
        assert list(pd.read_csv(together.folder / "members.csv")["es"]) == pytest.approx([*own, np.mean(own)])


def test_a_member_that_fails_is_left_out_and_named(run):
    result = run("estimator=ensemble 'estimator.members=[{estimator:pareto},{}]' backtest=rolling backtest.days=9")
    assert forecasts(result) == pytest.approx(forecasts(run("backtest=rolling backtest.days=9")))
    assert "The member 1. pareto is left out" in result.warnings[0]
    assert "fit/var_min" not in result.metrics  # One member is no evidence of a small model risk.


def test_a_window_that_the_backtest_cuts_short_is_said(run):
    assert any(
        "fewer than the window of" in text for text in run(f"{ENSEMBLE} backtest=rolling backtest.days=9").warnings
    )


def test_without_volatility_it_has_a_bootstrap(run):
    metrics = run(
        "estimator=ensemble 'estimator.members=[{estimator:t},{}]' interval=bootstrap interval.resamples=99"
    ).metrics
    assert metrics["risk/var_low"] < metrics["risk/var"] < metrics["risk/var_high"]


@pytest.mark.parametrize(
    ("words", "mend"),
    [
        ("'estimator.members=[]'", "List some"),
        ("'estimator.members=[gpd]'", "Write it as"),
        ("'estimator.members=[{},{estimater:gpd}]'", "member 2.*Did you mean 'estimator'"),
        ("'estimator.members=[{volatility:{name:gjr,decay:1}}]'", "no option volatility.decay"),
        ("'estimator.members=[{window:0}]'", "from 2 up"),
        ("'estimator.members=[{estimator:recommended}]'", "an ensemble itself"),
        ("'estimator.members=[{volatility:arch}]' horizon=10", "horizon_rule=sqrt"),
        ("volatility=garch", "volatility=none"),
        ("interval=bootstrap", "interval=none"),
        ("data.last=10", "No member could be fitted"),
    ],
)
def test_refusals(run, words, mend):
    with pytest.raises(TailexpError, match=mend):
        run(f"estimator=ensemble {words}")


def test_the_demo_passes_without_a_warning_and_beats_historical_simulation(warm_shell, tmp_path):
    done = warm_shell("experiment=demo tracking=none report=false")
    ranking = pd.read_csv(next(tmp_path.glob("outputs/sweeps/*/ranking.csv")))
    assert [(model, verdict[:5]) for model, verdict in ranking[["model", "verdict"]].to_numpy()] == [
        ("recommended", "passe"),
        ("historical", "fails"),
    ]
    assert ranking["DM p"][1] < 0.05
    assert "Warning" not in done.stdout


def test_the_recommended_forecaster_finds_the_true_var_of_garch_series():
    shocks, variance, losses = np.random.default_rng(0).standard_t(6, (2500, 40)) * np.sqrt(4 / 6), np.ones(40), []
    for z in shocks:
        losses.append(np.sqrt(variance) * z)
        variance = 0.02 + (0.03 + 0.1 * (z > 0)) * losses[-1] ** 2 + 0.9 * variance
    series = Generated(Sample(shocks[:, 0]), lambda index: np.array(losses)[:, index], range(40))
    var = create("estimator", "recommended").fit_many(series).quantile(0.99)
    errors = np.log(var / (np.sqrt(variance) * stats.t.ppf(0.99, 6) * np.sqrt(4 / 6)))
    assert abs(errors.mean()) < 3 * errors.std() / np.sqrt(40)
    assert errors.std() < 0.1


def test_a_short_series_is_forecast_and_its_cost_is_said(run):
    result = run("experiment=forecast data.last=300")
    assert result.metrics["backtest/n"] == 50
    assert "With 300 days, where 1,000 or more are best" in result.warnings[0]


def test_studies_that_need_an_unconditional_law_take_one(run):
    basel = "data=sp500 backtest=expanding backtest.days=260 backtest.refit=130 study=basel"
    basel += " study.irc_paths=10000 study.irc_days=1"
    ours, plain = (run(f"{basel} estimator={name}").metrics for name in ("recommended", "historical"))
    assert (ours["study/stressed_es"], ours["study/irc"]) == (plain["study/stressed_es"], plain["study/irc"])
    assert "fitted tail" not in run("estimator=recommended study=diagnostics study.resamples=19").finding


def test_a_failing_ensemble_is_not_told_to_add_what_it_would_refuse(run):
    losses = np.append(np.random.default_rng(0).standard_normal(900), [40, 0, 0, 900])
    remedy = run("estimator=recommended backtest=expanding backtest.refit=100", losses=losses).verdict.remedy
    assert not [text for text in remedy.overrides if text.startswith("volatility")]


def test_a_shrunk_tail_has_the_weighted_shape_and_the_most_likely_scale_at_it(sp500):
    free, shrunk = (
        create("estimator", "gpd", k=100, method=each).fit(Sample(sp500)).parameters for each in ("ml", "shrunk")
    )
    assert shrunk["xi"] == pytest.approx((100 * free["xi"] + 300 * 0.1) / 400)
    excesses = sp500[sp500 > free["threshold"]] - free["threshold"]
    assert shrunk["beta"] == pytest.approx(stats.genpareto.fit(excesses, f0=shrunk["xi"], floc=0)[2], rel=1e-3)


def test_stale_prices_are_warned_of_as_under_any_volatility_model(run, dax):
    result = run("estimator=recommended", losses=np.append(dax, np.zeros(60)))
    assert "60 losses in a row are equal" in result.warnings[0]


def test_the_race_still_takes_an_interval():
    jobs = expand(Composer(), ["experiment=model_race", "interval=asymptotic"])
    intervals = [setup_of(Composer().resolve(job)).interval for job in (jobs[-1], jobs[0])]
    assert [each is None for each in intervals] == [False, True]
