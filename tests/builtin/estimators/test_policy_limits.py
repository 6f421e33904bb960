import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from tailexp import Sample, TailexpError, Windows, create

CLAIMS = create("data", "danish").load(seed=0).sample.losses
PAID = np.minimum(CLAIMS, 50)
LIMITED = "estimator=gpd estimator.threshold=10 estimator.limit=50 "
TAILS = ["gpd", "hill", "pareto"]


def fitted(name, losses, **options):
    return create("estimator", name, **options).fit(Sample(losses))


def censored_loglik(law, losses, limit):
    return law.logpdf(losses[losses < limit]).sum() + (losses >= limit).sum() * law.logsf(limit)


def test_the_gpd_matches_scipys_censored_fit():
    excesses = PAID[PAID > 10] - 10
    xi, _, beta = stats.genpareto.fit(stats.CensoredData.right_censored(excesses, excesses == 40), floc=0)
    fit = fitted("gpd", PAID, threshold=10, limit=50)
    assert [fit.parameters[name] for name in ("xi", "beta", "censored")] == pytest.approx([xi, beta, 7], rel=1e-3)
    assert fit.loglik == pytest.approx(censored_loglik(stats.genpareto(xi, 0, beta), excesses, 40))


@given(st.integers(0, 1000), st.sampled_from([-1.2, -0.5, 0, 0.4, 2]), st.sampled_from([0.5, 0.8, 0.95]))
@settings(max_examples=15, derandomize=True)
def test_no_gpd_is_more_likely(seed, xi, share):
    losses = stats.genpareto.rvs(xi, size=40, random_state=seed)
    limit = float(np.quantile(losses, share))
    fit = fitted("gpd", np.minimum(losses, limit), threshold=0, limit=limit)
    shapes, scales = np.linspace(-1, 4, 51)[:, None], limit * np.geomspace(0.001, 10, 80)
    rivals = stats.genpareto(shapes, 0, scales)
    logliks = rivals.logpdf(losses[losses < limit, None, None]).sum(0) + (losses >= limit).sum() * rivals.logsf(limit)
    assert fit.loglik >= logliks.max() - 1e-9


@pytest.mark.parametrize(("name", "options"), [("hill", {"k": 100}), ("pareto", {"x_min": 10})])
def test_a_power_tail_maximises_the_censored_likelihood(name, options):
    fit = fitted(name, PAID, limit=50, **options)
    start = fit.parameters.get("threshold", 10)
    best = optimize.minimize_scalar(
        lambda alpha: -censored_loglik(stats.pareto(alpha, scale=start), PAID[start < PAID], 50), bounds=(0.5, 5)
    )
    assert (fit.parameters["tail_index"], fit.loglik) == pytest.approx((best.x, -best.fun), rel=1e-4)


@pytest.mark.parametrize(("name", "index"), [("gpd", "xi"), ("hill", "xi"), ("pareto", "alpha")])
def test_estimates_and_errors_hold_under_heavy_censoring(name, index):
    paid = np.minimum(stats.pareto(2).rvs((100, 3000), random_state=0), 6)  # Over a quarter of the top 10% are cut.
    fits = [fitted(name, row, limit=6) for row in paid]
    estimates = np.array([fit.parameters[index] for fit in fits])
    assert abs(estimates.mean() - {"xi": 0.5, "alpha": 2}[index]) < 3 * estimates.std() / math.sqrt(100)
    assert np.mean([fit.errors[index] for fit in fits]) == pytest.approx(estimates.std(), rel=0.2)


@pytest.mark.parametrize("name", TAILS)
def test_claims_above_the_limit_are_censored_and_pointed_out(name):
    cut, uncut = fitted(name, PAID, limit=50), fitted(name, CLAIMS, limit=50)
    assert (uncut.parameters, uncut.loglik, list(cut.warnings)) == (cut.parameters, cut.loglik, [])
    assert "exceeded by 7 of the losses" in uncut.warnings[0]
    assert "before the limit" in cut.findings.notes[0]
    assert fitted(name, CLAIMS, limit=1000).loglik == pytest.approx(fitted(name, CLAIMS).loglik)
    assert fitted(name, PAID * 1.1, limit=55).parameters["censored"] == 7  # 50 * 1.1 is not quite 55.


@pytest.mark.parametrize("k", [None, "auto"])
@pytest.mark.parametrize("name", ["gpd", "hill"])
def test_the_fast_path_censors(name, k):
    estimator, starts = create("estimator", name, limit=20, k=k), np.arange(0, 1000, 250)
    windows = Windows(Sample(np.minimum(CLAIMS, 20)), starts, starts + 1000)
    expected = [float(estimator.fit(window).distribution.quantile(0.999)) for window in windows]
    assert estimator.fit_many(windows).quantile(0.999) == pytest.approx(expected)


def test_ties_at_the_limit_do_not_spoil_the_automatic_threshold():
    paid = np.minimum(stats.lomax(2).rvs(2000, random_state=0), 6)
    assert "rejected every threshold" in "".join(fitted("gpd", paid, k="auto").warnings)
    assert not fitted("gpd", paid, k="auto", limit=6).warnings


def test_the_parametric_bootstrap_censors_its_draws(run):
    paid = np.minimum(stats.pareto(1).rvs(400, random_state=0), 1.5)  # Uncensored draws would narrow it by 40%.
    overrides = "estimator=pareto estimator.x_min=1 estimator.limit=1.5 measure=var level=0.5 interval="
    results = [run(overrides + name, losses=paid).metrics for name in ("parametric interval.resamples=399", "profile")]
    widths = [each["risk/var_high"] - each["risk/var_low"] for each in results]
    assert widths[0] == pytest.approx(widths[1], rel=0.15)


@pytest.mark.parametrize("name", TAILS)
def test_ties_at_the_largest_loss_warn(name):
    for losses in (PAID, PAID.round()):
        assert any("estimator.limit=50." in text for text in fitted(name, losses).warnings)


def test_rounding_and_resampling_do_not_look_like_a_limit():
    rng = np.random.default_rng(0)
    for draw in (
        lambda: rng.choice(CLAIMS, 2000),
        lambda: np.ceil(rng.exponential(size=500)),
        lambda: rng.integers(1, 50, 200),
    ):
        assert sum(bool(fitted("pareto", draw() * 1.0).warnings) for _ in range(300)) <= 2


def test_a_quantile_beyond_the_limit_is_no_misfit(run):
    paid = np.minimum(stats.pareto(2).rvs(3000, random_state=0), 6)
    result = run("estimator=gpd estimator.limit=6 measure=var", losses=paid)
    assert (result.metrics["risk/var"], list(result.warnings)) == (pytest.approx(10, rel=0.2), [])


def test_a_backtest_says_what_it_can_test(run):
    result = run(
        LIMITED + "backtest=expanding backtest.window=1500 backtest.refit=200 backtest.tests=[kupiec]", losses=PAID
    )
    assert any("against claims cut at 50" in text for text in result.warnings)


def test_the_studies_see_the_tail_behind_the_limit(run):
    paid, overrides = (
        np.minimum(stats.pareto(2).rvs(3000, random_state=1), 6),
        "estimator=hill estimator.limit=6 study=",
    )
    tests = run(overrides + "diagnostics study.resamples=39", losses=paid).metrics
    tail = paid[(paid > tests["fit/threshold"]) & (paid < 6)] / tests["fit/threshold"]
    below_limit = stats.truncpareto(tests["fit/tail_index"], 6 / tests["fit/threshold"])
    assert tests["study/kolmogorov_smirnov_stat"] == pytest.approx(stats.kstest(tail, below_limit.cdf).statistic)
    assert math.isnan(tests["study/hasofer_wang_p"])
    choices = run(overrides + "threshold", losses=paid).metrics
    assert (choices["study/gpd_xi"], choices["study/hill_xi"]) == pytest.approx((0.5, 0.5), abs=0.12)
    dither = run(overrides + "dither study.amplitude=1e-6 study.amplitudes=[] study.repeats=5", losses=paid).metrics
    assert dither["study/var_error"] < 1e-4


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (LIMITED + "volatility=ewma", "volatility=none"),
        (LIMITED + "estimator.method=pwm", "method=ml"),
        (LIMITED + "estimator.threshold=50", "must lie below"),
        (LIMITED + "estimator.threshold=40", "leaves 3 in the tail.*Lower estimator.threshold"),
        ("estimator=gpd estimator.k=6 estimator.limit=50", "leaves 0 in the tail.*Raise estimator.k"),
        ("estimator=hill estimator.k=8 estimator.limit=50", "leaves 1 in the tail"),
        ("estimator=pareto estimator.x_min=49 estimator.limit=50", "leaves 0 in the tail"),
        ("estimator=hill estimator.limit=0", "above 0"),
    ],
)
def test_refusals(run, overrides, message):
    with pytest.raises(TailexpError, match=message):
        run(overrides, losses=PAID)
