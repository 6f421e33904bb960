"""Blocks by the calendar: water years, gaps, lists of events, levels in years, and the bootstrap."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tailexp import Sample, TailexpError, Windows, create

DAYS = pd.date_range("1980-01-01", "2009-12-31")


def series(dates, seed=0):
    return pd.Series(np.random.default_rng(seed).gumbel(10, 1, len(dates)), dates)


def sample_of(values, **fields):
    return Sample(values.to_numpy(), values.index.to_numpy(), **fields)


def fit(values, events=False, **options):
    return create("estimator", "gev", **{"block": "year", **options}).fit(sample_of(values, events=events))


def law_of_maxima(found):
    return stats.genextreme(-found.parameters["xi"], found.parameters["loc"], found.parameters["scale"])


def level(law, years, per_year=123.0, events=False):
    return law.upper_quantile(law.return_chance(years, per_year, events))


def events(rate, years, seed=0):
    rng = np.random.default_rng(seed)
    days = np.sort(rng.integers(0, 365.25 * years, rng.poisson(rate * years)))
    return series(pd.DatetimeIndex(np.datetime64("1700-01-01") + days), seed + 1)


@pytest.mark.parametrize("start", [10, "oct", "October"])
def test_water_years_are_those_of_pandas(start):
    values = series(DAYS)
    found, maxima = fit(values, year_start=start), values.resample("YS-OCT").max().to_numpy()[1:-1]
    alone = create("estimator", "gev", block=1).fit(Sample(maxima))
    assert found.loglik == pytest.approx(alone.loglik)
    assert "coverage: 1979/80, 2009/10." in found.warnings[0]


@settings(max_examples=10)
@given(patchy=st.sets(st.integers(1980, 2009), min_size=1, max_size=24), months=st.integers(0, 9))
def test_patchy_years_are_left_out_and_named_even_if_most_are(patchy, months):
    values = series(DAYS)
    found = fit(values[~DAYS.year.isin(patchy) | (DAYS.month <= months)], method="lmoments")
    whole = fit(values[~DAYS.year.isin(patchy)], method="lmoments")
    assert found.parameters == pytest.approx(whole.parameters)
    assert found.parameters["maxima"] == 30 - len(patchy)
    if months:
        assert found.findings.tables[0].frame["year"].tolist() == [str(year) for year in sorted(patchy)]
        assert any(f"coverage: {min(patchy)}" in text for text in found.warnings)


def test_the_mend_keeps_patchy_years():
    values = series(DAYS[(DAYS.year != 1990) | (DAYS.month < 7)])
    assert [fit(values, min_coverage=share).parameters["maxima"] for share in (0.8, 0.4, 0)] == [29, 30, 30]
    assert not fit(values, min_coverage=0.4).warnings


@pytest.mark.parametrize(
    ("dates", "block", "coverage", "maxima"),
    [
        (DAYS, "month", 1, 360),
        (DAYS[DAYS.day_of_week < 5], "month", 0.8, 360),
        (DAYS[::7], "month", 0.8, 360),
        (DAYS[::14], "month", 0.8, 360),
        (DAYS[DAYS.day == 1], "quarter", 1, 120),
        (DAYS[DAYS.month.isin([6, 7, 8])], "year", 1, 30),
        (DAYS[(DAYS.month == 6) | ((DAYS.month == 7) & (DAYS.day < 22))], "month", 1, 60),
        (DAYS[:731], "month", 0.8, 24),
    ],
)
def test_short_months_and_seasons_are_no_gaps(dates, block, coverage, maxima):
    found = fit(series(dates), block=block, min_coverage=coverage)
    assert (found.parameters["maxima"], found.warnings) == (maxima, [])


@pytest.mark.parametrize(
    ("block", "months", "per_year"), [("year", 12, 1), ("quarter", 12, 4), ("month", 12, 12), ("month", 5, 5)]
)
def test_a_level_in_years_is_that_of_the_annual_maximum(block, months, per_year):
    values = series(DAYS[(DAYS.month <= months) & ((DAYS.year != 1990) | (DAYS.day < 9))])
    found = fit(values, block=block)
    batch = create("estimator", "gev", block=block).fit_many(Windows.whole(sample_of(values)))
    for law in (found.distribution, found.family.distribution(found.family.estimate), batch[0]):
        assert law_of_maxima(found).cdf(level(law, 2)) ** per_year == pytest.approx(0.5)


def test_lists_of_events_have_no_gaps():
    found = fit(events(30, 40), events=True)
    assert (found.parameters["maxima"], found.warnings) == (40, [])
    assert level(found.distribution, 2, events=True) == pytest.approx(law_of_maxima(found).median())
    cut = events(30, 40)[:"1739-03"]
    assert "incomplete first or last year: 1739" in fit(cut, events=True).warnings[0]
    assert fit(cut, events=True, min_coverage=0).parameters["maxima"] == 40


@pytest.mark.parametrize("block", ["year", "month"])
def test_a_block_without_events_exceeds_no_level(block):
    found = fit(events(0.5, 4000), events=True, block=block)
    truth = stats.gumbel_r(10).isf(-np.log1p(-1 / np.array([5, 20])) / 0.5)
    assert [level(found.distribution, years) for years in (5, 20)] == pytest.approx(truth, abs=0.1)
    assert found.distribution.return_chance(2, 0.5, True) >= 1  # Three years in five have no event.
    assert "No event came in" in found.findings.notes[0]


def test_seasons_warn_in_months_and_not_in_years():
    values = series(DAYS) + 2 * np.cos(2 * np.pi * DAYS.month / 12)
    assert "estimator.block=year" in fit(values, block="month").warnings[0]
    assert not fit(values).warnings


@pytest.mark.parametrize(("dated", "per_year", "maxima"), [(True, None, 30), (False, 365.25, 30), (False, 1, 10958)])
def test_auto_takes_years(dated, per_year, maxima):
    sample = Sample(series(DAYS).to_numpy(), DAYS.to_numpy() if dated else None, per_year=per_year)
    assert create("estimator", "gev", block="auto").fit(sample).parameters["maxima"] == maxima


def test_annual_maxima_need_no_longer_block():
    offsets = pd.to_timedelta(np.random.default_rng(0).integers(0, 365, 110), "D")
    peaks = series(pd.date_range("1900-10-01", periods=110, freq="YS-OCT") + offsets)
    for options in ({"block": "auto"}, {"block": 1}, {"year_start": 10}):
        found = fit(peaks, **options)
        assert (found.parameters["maxima"], found.warnings) == (110, [])
    for block in (5, "year"):
        assert "annual maxima already" in fit(peaks, block=block).warnings[0]
    with pytest.raises(TailexpError, match=r"Use estimator\.block=1"):
        fit(peaks[:60], block=21)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"block": "auto"}, r"data\.per_year"),
        ({"year_start": 10}, r"estimator\.block=year"),
        ({"block": "year", "year_start": 13}, "from 1 to 12"),
        ({"block": "year", "year_start": "ju"}, "from 1 to 12"),
        ({"min_coverage": 80}, "from 0 to 1"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(TailexpError, match=cause):
        create("estimator", "gev", **options).fit(Sample(np.arange(500.0)))


@pytest.mark.parametrize("options", ["", "estimator.method=lmoments", "interval.scheme=stationary"])
def test_the_bootstrap_resamples_the_maxima_that_were_kept(run, options):
    values = series(DAYS) * (1 + np.cos(2 * np.pi * DAYS.month / 12))
    patchy = values[(DAYS.year != 1990) | (DAYS.month == 6)]
    maxima = values.groupby(DAYS.year).max().drop(1990).to_numpy()
    command = f"estimator=gev interval=bootstrap interval.resamples=99 {options}"
    # At these levels the VaR of one period is the 0.9 quantile of the annual maximum.
    length = (DAYS.year != 1990).sum() / 29
    daily = run(f"{command} estimator.block=year measure=var level={0.9 ** (1 / length)}", losses=patchy).metrics
    annual = run(f"{command} estimator.block=1 measure=var level=0.9", losses=maxima).metrics
    for name in ("risk/var", "risk/var_low", "risk/var_high"):
        assert daily[name] == pytest.approx(annual[name])


def test_the_bootstrap_varies_the_share_of_quiet_years():
    sample = sample_of(events(0.7, 60), events=True)
    blocks, estimator = create("estimator", "gev", block="year").as_maxima(sample)
    quiet = blocks.losses == blocks.losses.min()
    assert (~quiet).sum() == len(np.unique(sample.dates.astype("datetime64[Y]")))
    busy, whole = estimator.fit(blocks[np.flatnonzero(~quiet)]).distribution, estimator.fit(blocks).distribution
    assert level(whole, 10) == pytest.approx(level(busy, 10 * (~quiet).mean()))


def test_a_bootstrap_of_single_losses_warns(run):
    command = "estimator=gev estimator.method=lmoments interval=bootstrap interval.resamples=39"
    command += " interval.method=percentile"
    few = run(f"{command} estimator.block=year", losses=series(DAYS[:2557]))
    assert any("too few to resample" in text for text in few.warnings)
    seasonal = series(DAYS[:2557]) + 15 * (DAYS[:2557].day_of_year == 40)
    assert any("have seasons" in text for text in run(f"{command} volatility=ewma", losses=seasonal - 10).warnings)


@pytest.mark.parametrize(
    ("options", "mend"),
    [
        ("interval.method=percentile", "interval.method=bca"),
        ("estimator.method=lmoments", "interval=parametric"),
        ("estimator.method=lmoments estimator.gumbel=true", ""),
        ("estimator.method=lmoments level=0.8", ""),
        ("", ""),
    ],
)
def test_a_bootstrap_of_a_far_level_names_a_better_interval(run, options, mend):
    command, maxima = f"estimator=gev estimator.block=1 measure=var {options}", series(DAYS[:50]).to_numpy()
    warnings = run(f"{command} interval=bootstrap interval.resamples=39", losses=maxima).warnings
    assert any(f"{mend} covers better" in text for text in warnings) == bool(mend)
