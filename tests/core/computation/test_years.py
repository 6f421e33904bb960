"""The rate of losses from their dates, and a year's total against exact mixtures."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

from tailexp import Empirical, Horizon, Sample, Scaled, TailexpError, create
from tailexp.computation.compound import total
from tailexp.computation.counts import Count
from tailexp.testing import check_distribution
from tailexp_builtin.common.laws.gpd import StandardGpd

DANISH = "data=danish estimator=gpd estimator.threshold=10 horizon=year level=0.995"


def claims_file(tmp_path, counts, seed=0):
    rng = np.random.default_rng(seed)
    days = [np.datetime64(f"{2000 + year}-01-01") + np.sort(rng.integers(365, size=n)) for year, n in enumerate(counts)]
    frame = pd.DataFrame({"date": np.concatenate(days), "loss": 1 + rng.pareto(4, sum(counts))})
    frame.to_csv(tmp_path / "claims.csv", index=False)
    return f"data=file data.path={tmp_path}/claims.csv"


def loaded(tmp_path, dates, **options):
    pd.DataFrame({"date": dates, "loss": 1.0 + np.arange(len(dates)) % 7}).to_csv(tmp_path / "d.csv", index=False)
    return create("data", "file", path=str(tmp_path / "d.csv"), **options).load(0).sample


@pytest.mark.parametrize(("spacing", "rate"), [("D", 365.25), ("B", 260.9), ("W", 52.18), ("MS", 12), ("6h", 1461)])
def test_a_series_keeps_its_rate_across_a_gap(tmp_path, spacing, rate):
    dates = pd.date_range("2000-03-01", "2012-10-01", freq=spacing)
    sample = loaded(tmp_path, dates[(dates < "2003-05") | (dates > "2006-08")])
    assert (sample.per_year, sample.events) == (pytest.approx(rate, rel=0.004), False)


def test_events_and_annual_peaks_are_told_apart(tmp_path):
    rng, start = np.random.default_rng(0), np.datetime64("1950-10-01")
    events = loaded(tmp_path, start + np.sort(rng.integers(0, 14610, 120)))
    assert (events.per_year, events.events) == (pytest.approx(3, rel=0.03), True)
    peaks = loaded(tmp_path, start + np.delete((365.25 * np.arange(40)).astype(int) + rng.integers(1, 364, 40), [7, 8]))
    assert (peaks.per_year, peaks.events) == (1, False)
    assert loaded(tmp_path, pd.date_range("2000", periods=900), per_year=360).per_year == 360


def counts_of(count):
    law = stats.poisson(count.mean)
    if count.contagion:
        law = stats.nbinom(1 / count.contagion, 1 / (1 + count.contagion * count.mean))
    numbers = np.arange(1, int(law.isf(1e-14)) + 3)
    return numbers, law.pmf(numbers)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.floats(-1, 4), st.sampled_from([0, 0.02, 0.5]), st.sampled_from([1e-4, 1, 1e7]))
def test_exponential_claims_add_up_to_a_mixture_of_gammas(log_rate, contagion, unit):
    count = Count(10**log_rate, contagion)
    law, (numbers, chances) = total(Scaled(StandardGpd(0.0), 0, unit), count), counts_of(count)
    for level in (0.995, 0.999):
        var = optimize.brentq(lambda x, p: chances @ special.gammaincc(numbers, x) - p, 0, 1e6, args=(1 - level,))
        assert law.quantile(level) == pytest.approx(unit * var, rel=1e-3)
        es = chances * numbers @ special.gammaincc(numbers + 1, var)
        assert law.integral(level, 1) == pytest.approx(unit * es, rel=1e-3)


@pytest.mark.parametrize("rate", [0.5, 197])
def test_claims_without_a_mean_and_of_either_sign(rate):
    cauchy = Scaled(create("data", "sim/t", df=1).load(0).truth, 1.0, 1.0)
    law, (numbers, chances) = total(cauchy, Count(rate)), counts_of(Count(rate))
    for chance in (0.005, 0.001, 1e-9):
        var = optimize.brentq(
            lambda x, p: chances @ stats.cauchy.sf(x, numbers, numbers) / p - 1, 1, 1e14, args=(chance,)
        )
        assert law.upper_quantile(chance) == pytest.approx(var, rel=0.005)
    assert law.integral(0.995, 1) == np.inf


def test_a_heavy_tail_keeps_all_of_its_mean():
    law = total(StandardGpd(0.9), Count(50))
    assert law.integral(0, 0.999) + law.integral(0.999, 1) == pytest.approx(50 / 0.1, rel=1e-3)
    check_distribution(total(StandardGpd(0.3), Count(50, 0.1)))


def test_equal_claims_count_themselves_and_most_years_may_have_none():
    law = total(Empirical([2.0]), Count(0.4))
    assert law.quantile([0.5, 0.9, 0.995]) == pytest.approx(2 * stats.poisson(0.4).ppf([0.5, 0.9, 0.995]), abs=0.02)
    assert law.survival(0) == pytest.approx(1 - np.exp(-0.4))


def test_the_counts_choose_between_poisson_and_negative_binomial(run, tmp_path):
    counts = [60, 140, 95, 130, 70, 105]
    uneven = f"{claims_file(tmp_path, counts)} estimator=gpd horizon=year"
    poisson, wider = run(uneven), run(f"{uneven} horizon_rule=negative_binomial")
    assert poisson.metrics["horizon/dispersion_p"] == pytest.approx(stats.chisquare(counts).pvalue)
    assert wider.metrics["horizon/count_variance"] == pytest.approx(np.var(counts, ddof=1), rel=0.02)
    assert wider.metrics["risk/var"] > 1.3 * poisson.metrics["risk/var"]
    assert any("negative_binomial" in text for text in poisson.warnings)
    assert not any("Poisson" in text for text in wider.warnings)
    study = run(f"{uneven} horizon=1 study=annual study.levels=[0.99]")
    assert study.metrics["study/var_0.99"] == pytest.approx(wider.metrics["risk/var"])

    even = f"{claims_file(tmp_path, [100, 103, 98, 99])} estimator=gpd horizon=year"
    assert run(even).metrics["risk/var"] == run(f"{even} horizon_rule=negative_binomial").metrics["risk/var"]
    assert not any("Poisson" in text for text in run(even).warnings)


def test_the_bootstrap_varies_the_rate(run):
    """Claims that are all but equal leave the rate as the only doubt: one part in the root of their number."""
    claims = 10 + 1e-3 * np.random.default_rng(0).random(400)
    options = "horizon=year measure=mean interval=bootstrap interval.method=percentile interval.resamples=300"
    found = run(f"data.per_year=40 {options}", losses=claims).metrics
    assert (found["risk/mean_high"] - found["risk/mean_low"]) / 400 == pytest.approx(2 * 1.96 / 20, rel=0.15)


def test_a_year_of_returns_is_so_many_days(run):
    year, days = (run(f"data=sp500 horizon={each} horizon_paths=2000") for each in ("year", 252))
    assert year.metrics["risk/var"] == days.metrics["risk/var"]
    assert year.summary[0].startswith("1-year 99% VaR")
    assert Horizon(year=True).for_sample(Sample(np.ones(9), per_year=0.3, events=True)).is_compound


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("data=sim/t horizon=year", "data.per_year"),
        ("data=danish horizon_rule=poisson", "horizon=year"),
        (f"{DANISH} horizon_rule=negative_binomial", "need dates"),
        (f"{DANISH} volatility=ewma", "volatility=none"),
        (f"{DANISH} backtest=rolling", "backtest=none"),
        ("data=sp500 horizon=year horizon_rule=poisson", "returns"),
        ("data=danish data.per_year=0", "above 0"),
    ],
)
def test_refusals(run, overrides, message):
    with pytest.raises(TailexpError, match=message):
        run(overrides)


def test_an_estimator_that_misses_the_ordinary_claims_is_told(run):
    def told(estimator):
        return any(
            "ordinary losses" in text for text in run(f"data=danish horizon=year estimator={estimator}").warnings
        )

    assert [told(each) for each in ("gev", "gpd", "historical")] == [True, False, False]


def test_intervals_that_hold_the_rate_say_so_or_refuse(run):
    assert any("bootstrap varies it" in text for text in run(f"{DANISH} measure=var interval=asymptotic").warnings)
    with pytest.raises(TailexpError, match="say nothing of their total"):
        run("data=danish horizon=year interval=asymptotic")


def dated_claims(rate=150, years=15):
    rng = np.random.default_rng(3)
    days = np.sort(rng.integers(0, int(365.25 * years), rate * years))
    return pd.Series(rng.pareto(2, len(days)) + 1, pd.Timestamp("2008-01-01") + pd.to_timedelta(days, "D"))


@pytest.mark.parametrize("odd", [-3.0, 0.0])
@pytest.mark.parametrize("dated", [True, False])
def test_a_recovery_or_a_nil_claim_leaves_a_list_of_claims(run, odd, dated):
    claims = dated_claims()
    claims.iloc[100] = odd
    result = run("horizon=year" + " data.per_year=150" * (not dated), losses=claims if dated else claims.to_numpy())
    assert result.metrics["horizon/count_variance"] == pytest.approx(150, rel=0.01)


@pytest.mark.parametrize("fault", ["mistyped", "lost year"])
def test_a_lull_that_spoils_the_rate_is_told_with_its_mend(run, fault):
    claims = dated_claims()
    if fault == "mistyped":
        claims.index = pd.DatetimeIndex(["1908-01-02", *claims.index[1:]])
    else:
        claims = claims[claims.index.year != 2015]
    (warning,) = (text for text in run(losses=claims).warnings if "no loss between" in text)
    mended = run(warning.rpartition(" ")[2].rstrip("."), losses=claims)
    assert mended.metrics["data/per_year"] == pytest.approx(150, rel=0.02)
    assert not mended.warnings


@pytest.mark.parametrize("rate", [1, 3, 10, 150])
def test_chance_and_seasons_make_no_lull(run, rate):
    claims = dated_claims(4 * rate, 60)
    assert not any("no loss between" in text for text in run(losses=claims[claims.index.month <= 3]).warnings)


def test_a_gauge_that_changes_its_pace_is_told(run):
    days, hours = pd.date_range("1990", "1999-12-31"), pd.date_range("2000", "2005", freq="6h")
    for dates, is_told in ((days.append(hours), True), (days.append(hours[::4]), False)):
        flows = pd.Series(np.random.default_rng(0).exponential(size=len(dates)), dates)
        assert (
            any("every 24 hours in 1990 and every 6 in 2000" in text for text in run(losses=flows).warnings) == is_told
        )


def test_next_years_rate_does_not_shorten_the_record(run):
    result = run(
        "estimator=gpd data.per_year=300 measure=return_level measure.return_level.years=500", losses=dated_claims()
    )
    assert any("once in 500 years, and the record holds 15." in text for text in result.warnings)
