import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tailexp import Procedure, Sample, TailexpError, Windows, create
from tailexp_builtin.common.confidence.clustering import clustering_warning, plain_clustering
from tailexp_builtin.common.pareto_tails.clusters import Clusters, automatic_run_length, extremal_index
from tailexp_builtin.intervals.bootstrap.resamples import of_clusters

DECLUSTERED = "estimator=gpd estimator.fraction=0.05 estimator.decluster=auto measure=var "


def storms(size, seed=0, memory=0.75):
    """X(t) = max(memory X(t-1), (1 - memory) Z(t)) for unit Frechet Z, to the power 0.3. Its index is 1 - memory."""
    logs = -np.log(np.random.default_rng(seed).exponential(size=size))
    logs[1:] += math.log(1 - memory)
    decay = np.arange(size) * math.log(memory)
    return np.exp(0.3 * (np.maximum.accumulate(logs - decay) + decay))


def gpd(**options):
    return create("estimator", "gpd", **options)


@given(st.lists(st.integers(0, 9), max_size=60), st.integers(1, 4))
@settings(max_examples=60, derandomize=True)
def test_peaks_match_a_plain_loop(values, run_length):
    peaks, quiet = [], run_length
    for value in values:
        if value > 6 and quiet >= run_length:
            peaks.append(value)
        elif value > 6:
            peaks[-1] = max(peaks[-1], value)
        quiet = 0 if value > 6 else quiet + 1
    assert Clusters.of(np.array(values, dtype=float), 6, run_length).peaks.tolist() == peaks


def test_the_intervals_estimate_by_hand():
    gaps = np.array([1, 1, 1, 1, 1, 1, 11, 21])
    assert extremal_index(gaps) == pytest.approx(2 * 30**2 / (8 * (90 + 380)))
    assert automatic_run_length(gaps) == 1  # Five clusters are implied, but the short gaps tie.
    assert (extremal_index(np.array([1, 2, 1])), automatic_run_length(np.array([9, 10, 11]))) == (1, 0)


def test_a_level_in_years_counts_a_cluster_once_and_var_every_exceedance():
    fit = gpd(fraction=0.02, decluster="auto").fit(Sample(storms(200_000)))
    assert fit.parameters["extremal_index"] == pytest.approx(0.25, abs=0.02)
    assert fit.distribution.quantile(0.995) == pytest.approx((-math.log(0.995)) ** -0.3, rel=0.04)
    for law in (fit.distribution, fit.family.distribution(fit.family.estimate)):
        level = law.upper_quantile(law.return_chance(5, 365, False))
        assert level == pytest.approx(((1 + 364 * 0.25) / -math.log(0.8)) ** 0.3, rel=0.06)


def test_the_fit_is_scipys_on_the_peaks():
    losses = storms(3000)
    fit = gpd(threshold=2, decluster=3).fit(Sample(losses))
    xi, _, beta = stats.genpareto.fit(Clusters.of(losses, 2, 3).peaks - 2, floc=0)
    assert (fit.parameters["xi"], fit.parameters["beta"]) == pytest.approx((xi, beta), rel=2e-3)
    assert fit.observations == fit.parameters["clusters"] < fit.parameters["exceedances"] == (losses > 2).sum()


def test_the_size_of_clusters_widens_a_profile_for_var_and_not_for_a_level_in_years():
    family = gpd(threshold=2, decluster=3).fit(Sample(storms(3000))).family
    larger = family.estimate + np.array([0, 0, 0, 0.1])
    laws = [family.distribution(point) for point in (family.estimate, larger)]
    levels = [float(law.upper_quantile(law.return_chance(50, 365, False))) for law in laws]
    assert levels[0] == pytest.approx(levels[1])
    assert laws[0].quantile(0.99) < laws[1].quantile(0.99)
    assert (family.held, family.loglik(larger) < family.loglik(family.estimate)) == ((2,), True)


def test_the_rates_vary_as_their_covariance_says():
    found = [Clusters.of(storms(4000, seed), 2.4, 3) for seed in range(400)]
    observed = np.var([np.log([len(each), len(each.times)]) for each in found], axis=0)
    stated = np.mean([each.influences() @ each.influences().T for each in found], axis=0)
    assert [stated[0, 0], stated.sum()] == pytest.approx(observed, rel=0.2)


@pytest.mark.parametrize(
    "options", [{"decluster": "auto"}, {"decluster": 2, "limit": 5}, {"decluster": 1, "method": "pwm"}]
)
def test_the_fast_path_keeps_each_windows_clusters(options):
    estimator, starts = gpd(**options), np.arange(0, 400, 50)
    windows = Windows(Sample(storms(1400)), starts, starts + 1000)
    batch = estimator.fit_many(windows)
    for index, window in enumerate(windows):
        law = estimator.fit(window).distribution
        assert batch.quantile(0.99)[index] == pytest.approx(law.quantile(0.99))
        assert batch[index].return_chance(50, 365, False) == pytest.approx(law.return_chance(50, 365, False))


def test_resamples_keep_the_clusters_whole():
    sample = Sample(storms(4000))
    clusters = Clusters.of(sample.losses, 2.4, 3)
    again = [Clusters.of(each.losses, 2.4, 3) for each in of_clusters(sample, clusters, 200)]
    assert all(len(each.losses) == 4000 and set(each.peaks[1:-1]) <= set(clusters.peaks) for each in again)
    assert np.mean([len(each) for each in again]) == pytest.approx(len(clusters), rel=0.03)
    assert np.var(np.log([len(each) for each in again])) == pytest.approx(
        (clusters.influences()[0] ** 2).sum(), rel=0.3
    )


def test_the_bootstrap_takes_clusters_and_agrees_with_the_delta_method(run):
    resampled = run(
        DECLUSTERED + "interval=bootstrap interval.resamples=299 interval.method=normal", losses=storms(20_000)
    )
    delta = run(DECLUSTERED + "interval=asymptotic", losses=storms(20_000))
    widths = [each.metrics["risk/var_high"] - each.metrics["risk/var_low"] for each in (resampled, delta)]
    assert widths[0] == pytest.approx(widths[1], rel=0.2)
    assert not any("come in clusters" in text for text in resampled.warnings + delta.warnings)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("interval=parametric", "lack the clusters.*bootstrap"),
        ("interval=bootstrap interval.scheme=stationary interval.block=2", "break up the clusters"),
        ("estimator.decluster=0", "from 1 up"),
        ("estimator.decluster=900", r"too few clusters \(1\)"),
    ],
)
def test_refusals(run, overrides, message):
    with pytest.raises(TailexpError, match=message):
        run(DECLUSTERED + overrides, losses=storms(1000))


def test_a_sum_of_positions_is_not_declustered(run):
    with pytest.raises(TailexpError, match="dependence=none"):
        run(DECLUSTERED + "data=eustocks dependence=gaussian")


def test_clustering_is_found_and_chance_is_not_taken_for_it():
    def alarms(series):
        return np.mean([plain_clustering(each, np.quantile(each, 0.95)) is not None for each in series])

    assert alarms(np.random.default_rng(0).random((2000, 500))) <= 0.001
    assert alarms(storms(2000, seed, memory=0.5) for seed in range(50)) >= 0.9
    assert alarms([np.sort(storms(500))]) == 0


@pytest.mark.parametrize("interval", ["profile", "asymptotic", "parametric", "bootstrap"])
def test_an_interval_warns_of_clusters(run, interval):
    few = " interval.resamples=39" * (interval in ("parametric", "bootstrap"))
    result = run(f"estimator=gpd measure=var interval={interval}{few}", losses=storms(600))
    assert any("come in clusters" in text and "interval.scheme=stationary" in text for text in result.warnings)


def test_blocks_mend_the_interval(run):
    plain = (
        "estimator=historical measure=var level=0.95 interval=bootstrap interval.method=normal interval.resamples=99"
    )
    single, blocks = (run(plain + more, losses=storms(2000)) for more in ("", " interval.scheme=stationary"))
    widths = [each.metrics["risk/var_high"] - each.metrics["risk/var_low"] for each in (single, blocks)]
    assert widths[1] > 1.5 * widths[0]
    assert ["come in clusters" in "".join(each.warnings) for each in (single, blocks)] == [True, False]


@pytest.mark.parametrize(
    ("name", "options", "mend"),
    [
        ("historical", {}, "Use estimator=gpd estimator.decluster=auto"),
        ("gpd", {}, "Use estimator.decluster=auto"),
        ("gpd", {"decluster": "auto"}, None),
        ("gev", {"block": 50}, None),
    ],
)
def test_a_return_level_warns_unless_the_estimator_allows_for_clusters(name, options, mend):
    procedure = Procedure(create("estimator", name, **options), {}, 0.99)
    context = SimpleNamespace(procedure=procedure, estimate=procedure.fit(Sample(storms(2000))))
    assert [mend in text for text in clustering_warning(context, "return level")] == [True] * bool(mend)


def test_the_tests_of_fit_take_the_peaks(run):
    result = run(DECLUSTERED + "study=diagnostics study.resamples=39", losses=storms(3000))
    fit = gpd(fraction=0.05, decluster="auto").fit(Sample(storms(3000))).parameters
    peaks = Clusters.of(storms(3000), fit["threshold"], "auto").peaks
    expected = stats.kstest(peaks, stats.genpareto(fit["xi"], fit["threshold"], fit["beta"]).cdf).statistic
    assert result.metrics["study/kolmogorov_smirnov_stat"] == pytest.approx(expected)
