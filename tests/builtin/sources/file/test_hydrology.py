"""Annual maxima, dated peaks and daily flows."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from tailexp import TailexpError, create

YEARS = np.arange(1971, 2011)
FLOWS = np.random.default_rng(0).gumbel(300, 80, 40).round(1)
SOME = np.arange(40) % 3 != 1


@pytest.fixture
def load(load):
    return partial(load, kind="losses")


@pytest.mark.parametrize(
    ("name", "years"),
    [
        *((name, YEARS) for name in ("year", "water_year", "WY", "Jahr", "Hydrological year")),
        ("water year", [f"{year}/{(year + 1) % 100:02}" for year in YEARS]),
        ("year", [f"{year}-{year + 1}" for year in YEARS]),
        ("season", [f"{year}-{(year + 1) % 100:02}" for year in YEARS]),
    ],
)
def test_a_column_of_years_gives_one_loss_a_year(load, name, years):
    dataset = load({name: years[::-1], "peak": FLOWS[::-1]})
    assert dataset.sample.losses.tolist() == FLOWS.tolist()
    assert pd.DatetimeIndex(dataset.sample.dates).year.tolist() == YEARS.tolist()
    assert (dataset.sample.per_year, dataset.sample.events, dataset.warnings) == (1, False, ())


def test_missing_years_are_named_and_leave_the_rate_alone(load):
    for columns in ({"year": YEARS[SOME], "flow": FLOWS[SOME]}, {"year": YEARS, "flow": np.where(SOME, FLOWS, np.nan)}):
        dataset = load(columns)
        assert (dataset.sample.per_year, dataset.sample.events) == (1, False)
        assert "13 of their 40 years (1972, 1975," in dataset.warnings[0]
        assert f"data.per_year={27 / 40}" in dataset.warnings[0]


@pytest.mark.parametrize(("first", "last", "rows"), [(0, 365, slice(None)), (0, 365, SOME), (75, 105, slice(None))])
def test_peaks_dated_by_their_own_day_are_one_a_year(load, first, last, rows):
    starts = pd.date_range("1970-10-01", periods=40, freq="YS-OCT")
    days = starts + pd.to_timedelta(np.random.default_rng(1).integers(first, last, 40), "D")
    sample = load({"water_year": YEARS[rows], "date": days[rows], "discharge": FLOWS[rows]}).sample
    assert (sample.losses.tolist(), sample.per_year, sample.events) == (FLOWS[rows].tolist(), 1, False)


def test_events_dated_by_their_year_fill_the_last_one_too(load):
    sample = load({"year": np.repeat(YEARS[:8], [5, 3, 7, 5, 4, 6, 2, 8]), "claim": FLOWS}).sample
    assert (sample.per_year, sample.events) == (5, True)
    assert create("estimator", "gev", block="year", method="lmoments").fit(sample).parameters["maxima"] == 8


def test_days_of_the_year(load):
    days = pd.date_range("1999-01-01", "2001-12-31")
    sample = load({"year": days.year, "doy": days.day_of_year, "rain": np.resize(FLOWS, len(days))}).sample
    assert (sample.dates == days.to_numpy()).all()


def test_a_series_has_gaps_and_a_list_of_events_has_none(load):
    days = pd.date_range("1999-01-01", periods=140).delete(np.s_[20:120])
    assert "time without a record" in load({"date": days, "flow": FLOWS}).routine[0]
    claims = load({"date": days[::2].repeat([1, 3] * 10), "claim": FLOWS})
    assert claims.warnings + claims.routine == ()


@pytest.mark.parametrize("name", ["rain", "flow", "discharge", "level", "peak", "high water", "Low flow (m3/s)"])
def test_what_nature_measures_is_never_taken_for_prices(load, name):
    with pytest.raises(TailexpError, match=r"add data\.kind=losses"):
        load({"year": YEARS, name: FLOWS}, kind=None)


def test_years_alone_are_no_values(load):
    with pytest.raises(TailexpError, match="no column of values"):
        load({"year": YEARS})
