"""Return levels in years and layers, against Coles (2001), closed forms and quadrature."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from tailexp import Empirical, Measure, Scaled, TailexpError, create
from tailexp.testing import check_measure
from tailexp_builtin.common.laws.gpd import StandardGpd

YEARS = "measure=return_level measure.return_level.years="
DANISH = "data=danish estimator=gpd estimator.threshold=10"


def table(result):
    return pd.read_csv(next(Path(result.folder).rglob("return_levels.csv"))).set_index("years")


def test_coles_sea_levels(run):
    result = run(f"data=port_pirie estimator=gev estimator.block=1 {YEARS}100")
    assert result.summary[0].startswith("The 100-year level is 4.688")
    levels = table(result)
    assert levels.index.tolist() == [2, 5, 10, 20, 50, 100, 200, 500, 1000]
    assert levels.loc[10].tolist() == pytest.approx([4.30, 4.21, 4.45], abs=0.01)  # section 3.4.1
    assert levels.loc[100].tolist() == pytest.approx([4.69, 4.50, 5.27], abs=0.015)


@pytest.mark.parametrize(("per_year", "events"), [(12, False), (3, True)])
def test_the_level_is_exceeded_in_one_year_of_t(run, per_year, events):
    rng = np.random.default_rng(0)
    losses = rng.exponential(size=5000)
    level = run(f"data.per_year={per_year} {YEARS}2", losses=losses).metrics["risk/return_level"]
    counts = rng.poisson(per_year, 200_000) if events else np.full(200_000, per_year)
    assert (rng.binomial(counts, (losses > level).mean()) > 0).mean() == pytest.approx(0.5, abs=0.004)


def test_the_table_holds_the_runs_own_interval(run):
    result = run(f"{DANISH} {YEARS}30 interval=bootstrap interval.method=percentile interval.resamples=99")
    expected = [result.metrics[f"risk/return_level{end}"] for end in ("", "_low", "_high")]
    assert table(result).loc[30].tolist() == pytest.approx(expected)


def test_a_years_total_has_return_levels_too(run):
    found = run(
        f"{DANISH} horizon=year level=0.995 measure=[var,return_level] measure.return_level.years=200 "
        "interval=asymptotic"
    )
    assert found.metrics["risk/return_level"] == pytest.approx(found.metrics["risk/var"])


@pytest.mark.parametrize(
    ("overrides", "is_told"),
    [
        ("data=rain estimator=gev estimator.block=365", True),
        ("data=rain estimator=gpd estimator.threshold=30", True),
        (DANISH, True),
        ("data=port_pirie estimator=gev estimator.block=1", False),
        ("data=sp500 estimator=normal", False),
    ],
)
def test_a_period_that_is_likely_meant_in_years(run, overrides, is_told):
    result = run(f"{overrides} measure=return_level measure.return_level.period=100")
    assert any("return_level.years=100" in text for text in result.warnings) == is_told
    assert "once in 100 observations" in result.summary[0]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (f"data=sim/t {YEARS}100", "data.per_year"),
        (f"data=sp500 volatility=ewma {YEARS}100", "volatility=none"),
        (f"data=sp500 horizon=10 {YEARS}100", "horizon=1"),
        (f"data=danish {YEARS}100 measure.return_level.period=5", "not both"),
        (f"data=danish data.per_year=0.3 {YEARS}2", "above 3.86"),
        ("measure=layer measure.layer.limit=0", "above 0"),
    ],
)
def test_refusals(run, overrides, message):
    with pytest.raises(TailexpError, match=message):
        run(overrides)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.sampled_from([-0.2, 0, 0.5, 1, 1.6]), st.floats(-2, 6), st.floats(-2, 3))
def test_a_layer_is_the_area_under_the_survival_function(xi, log_attachment, log_limit):
    attachment, limit = 10**log_attachment, 10**log_limit
    found = create("measure", "layer", attachment=attachment, limit=limit).evaluate(
        Scaled(StandardGpd(xi), 0, 30), 0.99
    )
    area = integrate.quad(stats.genpareto(xi, 0, 30).sf, attachment, attachment + limit, epsabs=0, limit=200)[0]
    assert found == pytest.approx(area, rel=1e-5, abs=1e-200)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 9), min_size=1, max_size=30), st.integers(-1, 10), st.none() | st.integers(1, 10))
def test_on_a_sample_it_is_the_burning_cost(claims, attachment, limit):
    found = create("measure", "layer", attachment=attachment, limit=limit).evaluate(Empirical(claims), 0.99)
    assert found == pytest.approx(np.clip(np.array(claims) - attachment, 0, limit).mean(), abs=1e-12)


def test_a_layer_in_money_and_in_years(run):
    found = run("data=sp500 position=1e6 measure=layer measure.layer.attachment=0.02 measure.layer.limit=0.01").metrics
    assert found["risk/layer_money"] == pytest.approx(1e6 * found["risk/layer"])
    assert found["risk/layer_annual"] == pytest.approx(found["data/per_year"] * found["risk/layer"])
    assert "risk/layer_annual" not in run("data=danish measure=layer horizon=year").metrics


def test_a_layer_that_the_data_do_not_reach_is_told(run):
    def warnings(estimator, attachment):
        layer = f"measure=layer measure.layer.attachment={attachment} measure.layer.limit=100"
        return " ".join(run(f"data=danish estimator={estimator} {layer}").warnings)

    assert not warnings("gpd", 50)
    assert "ends at 263" in warnings("historical", 200)
    assert all("far beyond" in warnings(estimator, 5000) for estimator in ("historical", "gpd"))


class StopLoss(Measure):
    retention: float = 0.5
    share: float = 0.8

    def evaluate(self, distribution, level):
        return self.share * distribution.expect(lambda x: np.maximum(x - self.retention, 0))


class FixedStopLoss(Measure):
    def evaluate(self, distribution, level):
        return distribution.expect(lambda x: np.maximum(x - 0.5, 0))


def test_the_check_takes_options_in_the_units_of_the_losses_but_no_constants():
    check_measure(create("measure", "layer", attachment=0.5, limit=1))
    check_measure(StopLoss())
    with pytest.raises(AssertionError, match="equivariant"):
        check_measure(FixedStopLoss())


def seasonal_flows():
    days = pd.date_range("1960-10-01", "2010-09-30")
    wet = np.where(days.month.isin([12, 1]), 10.0, 1.0)
    return pd.Series(wet * np.random.default_rng(1).exponential(size=len(days)), days)


def test_seasons_do_not_discredit_a_fit_to_annual_maxima(run):
    flows = seasonal_flows().rolling(9, min_periods=1).max()
    gev = "estimator=gev estimator.block=year"
    assert any("misses its own sample" in text for text in run(gev, losses=flows).warnings)  # The daily 99% VaR does.
    assert not any("misses its own sample" in text for text in run(f"{gev} {YEARS}100", losses=flows).warnings)


def test_the_plot_shows_the_maxima_that_were_fitted(run):
    flows = seasonal_flows()
    result = run(f"estimator=gev estimator.block=year estimator.year_start=10 {YEARS}100 report=true", losses=flows)
    figures = [figure for section in result.sections for figure in section.findings.figures]
    (plot,) = (figure for figure in figures if figure.name == "return_levels")
    (points,) = (layer for layer in plot.layers if layer.label == "annual maxima")
    assert sorted(points.y) == sorted(flows.groupby((flows.index + pd.DateOffset(months=3)).year).max())


@pytest.mark.parametrize(("typed", "count"), [("threshold=10", 109), ("fraction=0.05", 108), ("k=50", 50)])
def test_a_typed_threshold_replaces_that_of_the_preset(run, typed, count):
    result = run(f"experiment=claims interval=none study=none estimator.{typed}")
    assert result.metrics["fit/exceedances"] == count


def test_peaks_that_dwarf_their_clusters_are_told_unless_the_answer_is_in_years(run):
    rng = np.random.default_rng(0)
    storms = (rng.random(20_000) < 0.01) * (5 + rng.exponential(size=20_000))
    flows = np.convolve(storms, 0.85 ** np.arange(30))[:20_000] + 0.1 * rng.random(20_000)
    gpd = "estimator=gpd estimator.threshold=1.5 data.per_year=365"
    declustered, plain = (run(gpd + more, losses=flows) for more in (" estimator.decluster=3", ""))
    assert any("is too high" in text for text in declustered.warnings)
    errors = [abs(each.metrics["risk/var"] - np.quantile(flows, 0.99)) for each in (declustered, plain)]
    assert errors[1] < errors[0] / 2
    in_years = run(f"{gpd} estimator.decluster=3 {YEARS}20", losses=flows)
    assert not any("is too high" in text for text in in_years.warnings)


@pytest.mark.parametrize(("top", "is_known"), [(50, True), (80, False)])
def test_the_burning_cost_of_cut_claims_is_only_a_floor(run, top, is_known):
    paid = np.minimum(create("data", "danish").load(seed=0).sample.losses, 50)
    layer = f"measure=layer measure.layer.attachment=20 measure.layer.limit={top - 20}"
    result = run(f"estimator=gpd estimator.limit=50 {layer}", losses=paid)
    notes = " ".join(note for section in result.sections for note in section.findings.notes)
    assert ("cost is at least" not in notes, "against the fit's" in notes) == (is_known, is_known)


def test_a_years_cost_is_in_money_too(run):
    metrics = run(f"{DANISH} measure=layer measure.layer.attachment=50 position=1000").metrics
    assert metrics["risk/layer_annual_money"] == pytest.approx(1000 * metrics["risk/layer_annual"])


def test_auto_takes_the_parametric_bootstrap_for_l_moments(run):
    fit = "experiment=floods estimator.method=lmoments interval.resamples=199"
    auto, parametric = (run(f"{fit} interval={name}").metrics for name in ("auto", "parametric"))
    assert auto["risk/return_level_high"] == parametric["risk/return_level_high"]


def test_the_presets_rule_for_the_threshold_does_not_stick_to_another_estimator(run):
    assert run("experiment=claims estimator=hill interval=none study=none").metrics["fit/exceedances"] == 216
