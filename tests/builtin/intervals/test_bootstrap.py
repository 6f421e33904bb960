import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tailexp import Sample, Samples
from tailexp_builtin.common.confidence.jackknife import LeftOut
from tailexp_builtin.intervals.bootstrap.resamples import Resamples


def interval(result, name="var"):
    return result.metrics[f"risk/{name}_low"], result.metrics[f"risk/{name}_high"]


@given(st.sampled_from([5, 300, 700]), st.integers(1, 800))
def test_the_shortcut_to_the_top_is_the_top_of_the_whole(size, count):
    sample = Sample(np.random.default_rng(0).normal(size=size))
    left_out = LeftOut(sample, np.argsort(-sample.losses), np.arange(5))
    for samples in (Resamples.of(sample, 9).part(3, 9), left_out):
        assert np.array_equal(samples.largest(count), Samples.largest(samples, count))


def test_resamples_are_uniform_in_every_place():
    resamples = Resamples.of(Sample(np.arange(4.0)), 4000)
    codes = [int(resamples.losses(index)[:3] @ [16, 4, 1]) for index in range(4000)]
    assert stats.chisquare(np.bincount(codes, minlength=64)).pvalue > 0.001


@pytest.mark.parametrize("method", ["percentile", "basic", "bca"])
def test_a_skewed_mean_matches_scipy(run, danish, method):
    losses = danish[:150]  # At level one half, a normal VaR is the mean.
    ours = run(
        f"estimator=normal level=0.5 interval=bootstrap interval.method={method} interval.resamples=9999", losses=losses
    )
    theirs = stats.bootstrap((losses,), np.mean, method=method, n_resamples=20_000, rng=0).confidence_interval
    assert interval(ours) == pytest.approx(tuple(theirs), abs=0.04 * (theirs.high - theirs.low))


def test_danish_matches_r_boot(run):
    result = run("data=danish estimator.method=linear interval=bootstrap")
    assert interval(result) == pytest.approx((20.90, 31.51), rel=0.035)
    table = pd.read_csv(result.folder / "intervals.csv").set_index(["measure", "method"])
    assert list(table.loc["var", "normal"]) == pytest.approx([21.12, 31.14], rel=0.02)


def test_blocks_see_the_dependence_of_an_autoregression(run):
    from scipy.signal import lfilter

    losses = lfilter([1], [1, -0.6], np.random.default_rng(0).normal(size=4000))
    common = "estimator=normal level=0.5 interval=bootstrap interval.method=normal interval.resamples=800"
    low, high = interval(run(f"{common} interval.scheme=stationary", losses=losses))
    assert (high - low) / 3.92 == pytest.approx(1 / (0.4 * np.sqrt(4000)), rel=0.2)


def test_failed_resamples_are_counted(run):
    result = run("data=danish estimator=gpd estimator.threshold=50 level=0.999 interval=bootstrap")
    assert result.metrics["risk/failed_resamples"] / 4000 == pytest.approx(stats.poisson.cdf(4, 7), abs=0.02)
    assert any("of 4,000 resamples" in warning for warning in result.warnings)


def test_memory_does_not_follow_resamples_times_length(run):
    tracemalloc.start()
    run("data=sp500 interval=bootstrap interval.resamples=100000")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6  # The full matrix would take 4 GB.


def test_the_parametric_bootstrap_of_a_normal_is_its_exact_sampling_law(run, dax):
    result = run("estimator=normal level=0.5 interval=parametric")
    exact = stats.norm.interval(0.95, dax.mean(), dax.std() / np.sqrt(len(dax)))
    assert interval(result) == pytest.approx(exact, abs=0.03 * (exact[1] - exact[0]))


@pytest.mark.parametrize(("volatility", "advised"), [("none", True), ("garch", False)])
def test_auto_is_advised_only_where_it_would_not_take_the_bootstrap_too(run, volatility, advised):
    (warning,) = run(f"volatility={volatility} estimator=gpd interval=bootstrap interval.resamples=99").warnings
    assert "too narrow" in warning
    assert ("interval=auto" in warning) == advised
