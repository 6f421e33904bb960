import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from tailexp import Empirical, TailexpError
from tailexp_builtin.studies.qualitative.levy import levy_distance

GRID = (np.arange(50_000) + 0.5) / 50_000
samples = st.lists(st.integers(-40, 40).map(lambda x: x / 16), min_size=1, max_size=12).map(Empirical)


@pytest.mark.parametrize("gap", [0, 0.3, 1, 7, 1e300, np.inf])
def test_two_points_are_their_gap_apart_up_to_one(gap):
    assert levy_distance(Empirical([0]), Empirical([gap])) == pytest.approx(min(gap, 1))


def test_closed_forms():
    assert levy_distance(Empirical(GRID), Empirical(GRID + 0.3)) == pytest.approx(0.15, abs=1e-4)
    assert levy_distance(Empirical([0]), Empirical([0, 50], [0.9, 0.1])) == pytest.approx(0.1)
    assert levy_distance(Empirical([0]), Empirical([3]), unit=10) == pytest.approx(0.3)
    normal = stats.norm.ppf(GRID)
    exact = optimize.brentq(lambda e: 2 * stats.norm.cdf((1 - e) / 2) - 1 - e, 0, 1)
    assert levy_distance(Empirical(normal), Empirical(normal + 1)) == pytest.approx(exact, abs=1e-4)


@given(samples, samples)
def test_it_is_the_infimum_of_the_definition(f, g):
    def fits(e):
        return all((a.cdf(a.values) <= b.cdf(a.values + e) + e).all() for a, b in [(f, g), (g, f)])

    distance = levy_distance(f, g)
    assert fits(distance + 1e-9)
    assert distance < 1e-9 or not fits(distance - 1e-9)


def test_es_moves_by_the_chance_of_one_outlier_and_var_does_not(run):
    result = run("data=sim/normal data.n=500 study=qualitative study.size=1000")
    metrics = result.metrics
    assert metrics["study/data_distance"] == pytest.approx(0.001, rel=0.01)
    assert abs(metrics["study/es_distance"] - (1 - 0.999**500)) < 3 * metrics["study/es_distance_se"] < 0.1
    assert metrics["study/var_distance"] < 0.1
    assert 0 < metrics["study/var_floor"] < 1.36 * np.sqrt(2 / 400)  # Kolmogorov's distance is never smaller
    curves = pd.read_csv(result.folder / "qualitative_curves.csv")
    assert curves.query("measure == 'var' and share == 0.02")["distance"].item() > 0.8


def test_units_do_not_matter(run):
    one, other = (run(f"data=dax data.multiplier={m} study=qualitative study.repeats=30").metrics for m in (1, 100))
    for name in ("data_distance", "var_distance", "es_distance", "es_floor"):
        assert one[f"study/{name}"] == pytest.approx(other[f"study/{name}"])


@pytest.mark.parametrize("option", ["share=0", "share=1", "size=0", "repeats=5"])
def test_bad_options(run, option):
    with pytest.raises(TailexpError, match=f"study.{option.split('=')[0]}"):
        run(f"study=qualitative study.{option}")


def test_the_outlier_lies_beyond_the_quantile_of_a_heavy_tail(run):
    setting = "data=sim/pareto data.alpha=1.2 data.n=2000 level=0.9975 study=qualitative study.repeats=100"
    result = run(setting)
    metrics = result.metrics
    assert metrics["study/es_distance"] > metrics["study/es_floor"] > metrics["study/var_distance"]
    assert f"ES by {metrics['study/es_distance']:.2g}, and leaves that of the 99.75% VaR within" in result.finding


@pytest.mark.parametrize(
    ("setting", "cause", "has_distance"),
    [
        ("data=sim/pareto data.alpha=0.8 data.n=150 estimator=hill", "es is infinite in", False),
        ("data=sim/pareto data.alpha=0.8 data.n=150", "es is infinite under the true law", False),
        ("data.last=150 estimator=gbm study.size=1000 study.share=0.005", "without an estimate of es", False),
        ("data=sim/normal data.n=150 study.size=2", "do not pass the level's quantile", True),
        ("data=sim/normal data.n=150 level=0.9999", "of the samples hold an outlier", True),
    ],
)
def test_what_cannot_be_seen_to_move_is_not_called_steady(run, setting, cause, has_distance):
    result = run(f"study=qualitative study.repeats=20 measure=es {setting}")
    assert any(cause in text for text in result.warnings)
    assert np.isfinite(result.metrics["study/es_distance"]) == has_distance
    assert "ES by" not in result.finding
