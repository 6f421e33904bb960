import math
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tailexp import Empirical, Horizon, Sample, TailexpError
from tailexp_builtin.studies.influence.laws import PointMixture


@pytest.mark.parametrize("y", [-3, 2.33, 10])
def test_the_normal_has_its_closed_forms(run, y):
    metrics = run(f"data=sim/normal measure=[var,es,std] study=influence study.at={y} study.points=2").metrics
    q = stats.norm.ppf(0.99)
    density = stats.norm.pdf(q)
    expected = {"var": (0.99 - (y < q)) / density, "es": 100 * (max(y - q, 0) - density) + q, "std": (y * y - 1) / 2}
    for name, value in expected.items():
        assert metrics[f"study/{name}_influence"] == pytest.approx(value, rel=1e-5)
        assert metrics[f"study/{name}_bounded"] == metrics[f"study/{name}_sensitivity_bounded"] == (name == "var")


def test_a_normal_fit_unbounds_var(run, dax):
    metrics = run("estimator=normal level=0.5 measure=var study=influence study.at=1", losses=dax).metrics
    assert metrics["study/var_sensitivity"] == pytest.approx(1 - dax.mean())
    assert (metrics["study/var_bounded"], metrics["study/var_sensitivity_bounded"]) == (1, 0)


def test_smoothing_recovers_the_density_behind_a_sample(run):
    losses = stats.expon.ppf((np.arange(5000) + 0.5) / 5000)
    metrics = run("measure=var study=influence study.at=20", losses=losses).metrics
    assert metrics["study/var_influence"] == pytest.approx(0.99 / 0.01, rel=0.02)


def test_an_infinite_measure_has_no_influence(run):
    result = run("data=sim/pareto data.alpha=0.8 measure=es study=influence")
    assert math.isnan(result.metrics["study/es_influence"])
    assert any("no influence function" in text for text in result.warnings)


def test_a_curve_needs_points(run):
    with pytest.raises(TailexpError, match="at least 2"):
        run("study=influence study.points=1")


@given(st.lists(st.integers(-9, 9), min_size=1, max_size=12), st.integers(-12, 12))
def test_a_mixture_is_the_sample_with_one_more_loss(values, point):
    base, longer = Empirical(values), Empirical([*values, point])
    mixture, u = PointMixture(base, point, 1 / (len(values) + 1), float(base.cdf(point))), np.array([0.013, 0.61, 0.97])
    assert mixture.quantile(u) == pytest.approx(longer.quantile(u))
    assert mixture.upper_quantile(u) == pytest.approx(longer.upper_quantile(u))
    assert mixture.expect(np.square, 0.3, 0.9) == pytest.approx(longer.expect(np.square, 0.3, 0.9), abs=1e-9)


def test_a_derivative_that_does_not_settle_is_withheld(run):
    # Wang's weights grow without limit, and the normal's chance of a loss of 10 is far below any step.
    result = run("data=sim/normal measure=distortion study=influence study.at=10 study.points=2")
    assert math.isnan(result.metrics["study/distortion_influence"])
    assert any("did not settle" in text for text in result.warnings)


def assert_within_its_error(metrics, name, expected):
    error = metrics[f"study/{name}_influence_error"]
    assert abs(metrics[f"study/{name}_influence"] - expected) < 3 * error < 0.15 * expected


def test_a_sum_of_normal_losses_has_its_closed_forms(run):
    setting = "data=sim/normal estimator=normal horizon=4 horizon_rule=paths horizon_paths=8000"
    metrics = run(f"{setting} study=influence study.at=4 study.points=2").metrics
    mean, sd = metrics["fit/loc"], metrics["fit/scale"]
    total, others = stats.norm(4 * mean, 2 * sd), stats.norm(4 + 3 * mean, math.sqrt(3) * sd)
    q = total.ppf(0.99)
    excess = [law.var() * law.pdf(q) + (law.mean() - q) * law.sf(q) for law in (others, total)]
    assert_within_its_error(metrics, "var", 4 * (others.sf(q) - 0.01) / total.pdf(q))
    assert_within_its_error(metrics, "es", 4 * (excess[0] - excess[1]) / 0.01)


@pytest.mark.parametrize("rule", ["poisson", "negative_binomial"])
def test_a_year_of_claims_moves_as_it_does_with_a_few_more_such_claims(run, rule):
    days = np.concatenate([365 * year + np.linspace(0, 364, count) for year, count in enumerate([5, 40, 10, 30, 15])])
    dates = pd.Timestamp("2001-01-01") + pd.to_timedelta(days.round(), "D")
    claims = pd.Series(np.random.default_rng(0).exponential(size=len(days)), dates)
    overrides = f"horizon=year horizon_rule={rule} horizon_paths=20000 measure=es level=0.9"
    metrics = run(f"{overrides} study=influence study.at=20 study.points=2", losses=claims).metrics
    sample = Sample(claims.to_numpy(), dates.to_numpy(), per_year=metrics["data/per_year"], events=True)
    horizon, share = Horizon(rule=rule, year=True).for_sample(sample), 2e-4
    laws = (Empirical([*claims, 20], [*np.full(len(claims), (1 - e) / len(claims)), e]) for e in (0, share))
    before, after = (horizon.extend(law, sample).integral(0.9, 1) / 0.1 for law in laws)
    assert_within_its_error(metrics, "es", (after - before) / share)


def test_a_shock_raises_the_variance_of_the_periods_after_it(run, dax):
    overrides = "volatility=ewma estimator=normal measure=es horizon=2 horizon_paths=10000 study=influence"
    metrics = run(f"{overrides} study.points=2", losses=dax[-300:]).metrics
    sigma, shocks = metrics["volatility/forecast"], stats.norm(metrics["fit/loc"], metrics["fit/scale"])
    usual = shocks.ppf((np.arange(600) + 0.5) / 600)
    shock = (metrics["study/at"] - metrics["volatility/mean"]) / sigma

    def totals(first, second):
        return sigma * (first + np.sqrt(0.94 + 0.06 * first**2) * second)

    plain = totals(usual[:, None], usual)
    q = np.quantile(plain, 0.99)
    shocked = sum(np.maximum(each - q, 0).mean() for each in (totals(shock, usual), totals(usual, shock)))
    assert_within_its_error(metrics, "es", (shocked - 2 * np.maximum(plain - q, 0).mean()) / 0.01)


def test_the_worst_crash_of_calm_times_is_still_a_crash_in_wild_ones(run):
    losses = np.random.default_rng(0).normal(size=500) * np.repeat([1, 4], [460, 40])
    losses[200], losses[460:] = 7, np.clip(losses[460:], -9, 6.5)
    metrics = run("volatility=ewma estimator=normal study=influence study.points=2", losses=losses).metrics
    assert losses.max() < metrics["risk/var"] < metrics["study/at"]
    assert min(metrics["study/var_influence"], metrics["study/es_influence"]) > 0


def test_a_largest_loss_short_of_the_level_is_explained(run):
    result = run("data=sim/normal data.n=200 level=0.99999 measure=es study=influence study.points=2")
    assert result.metrics["study/es_influence"] < 0
    [above] = re.findall(r"set study.at above ([\d.]+\d)", " ".join(result.warnings))
    assert float(above) == pytest.approx(stats.norm.ppf(0.99999), abs=1e-3)


@pytest.mark.parametrize("setting", ["estimator=normal", "estimator=t volatility=ewma horizon=4 horizon_rule=sqrt"])
def test_the_finding_gives_in_money_what_a_run_with_that_loss_would(run, dax, setting):
    setting += " position=1000000 currency=EUR"
    finding = run(f"{setting} study=influence study.at=0.08 study.points=2", returns=-dax).finding
    before, after = (run(setting, returns=-losses).metrics["risk/es_money"] for losses in (dax, np.append(dax, 0.08)))
    assert finding.startswith("Refitted with one more loss of 8.00% (80,000 EUR)")
    span = "4-period " * ("horizon" in setting)
    assert re.search(rf"the {span}99% ES goes from \S+ \({before:,.0f} EUR\) to \S+ \({after:,.0f} EUR\)", finding)


def test_two_measures_of_one_title_are_told_apart(run):
    finding = run("+measure.again={name:var} study=influence study.points=2").finding
    assert "the 99% VaR (var)" in finding
    assert "the 99% VaR (again)" in finding


@pytest.mark.parametrize("position", [1_000_000, -1_000_000])
def test_under_log_returns_all_money_in_the_finding_is_the_runs_own(run, position):
    result = run(f"data.returns=log position={position} measure=[var,ms,es,mean,std] study=influence study.points=2")
    before = re.findall(r"(?:goes from|stays at) \S+%(?: \((\S+)\))?", result.finding)
    assert before == [*(f"{result.metrics[f'risk/{name}_money']:,.0f}" for name in ("var", "ms")), "", "", ""]


def test_the_finding_names_a_measure_that_is_infinite(run):
    finding = run("data=sim/pareto data.alpha=0.8 estimator=hill study=influence study.points=2").finding
    assert "the 99% ES is not finite even without it" in finding


def test_a_large_influence_is_written_out(run):
    result = run("data=danish data.multiplier=1e6 measure=es study=influence study.points=2")
    written = re.search(r"an influence of ([\d,]+) on", result.finding)[1]
    assert float(written.replace(",", "")) == pytest.approx(result.metrics["study/es_influence"], rel=5e-4)
