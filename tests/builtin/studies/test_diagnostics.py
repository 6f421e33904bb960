import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tailexp import Context, Dataset, Procedure, Sample, Setup, TailexpError, create
from tailexp_builtin.estimators.normal import Normal
from tailexp_builtin.studies.diagnostics.shape_tests import hasofer_wang


def diagnose(losses, estimator=None, report=False, seed=0, **options):
    sample = Sample(np.asarray(losses, dtype=float), seed=seed)
    procedure = Procedure(estimator or create("estimator", "historical"), {}, 0.99)
    setup = Setup(create("data", "dax"), procedure, report=report)
    return create("study", "diagnostics", **options).run(Context(setup, Dataset(sample, "", ""), procedure.fit(sample)))


def test_dax_is_not_normal(run, dax):
    metrics = run("study=diagnostics study.resamples=19").metrics
    assert metrics["study/jarque_bera_stat"] == pytest.approx(stats.jarque_bera(dax).statistic)
    assert metrics["study/shapiro_stat"] == pytest.approx(stats.shapiro(dax).statistic)
    assert metrics["study/anderson_darling_p"] == 1 / 20


@pytest.mark.parametrize(("test", "name"), [("kolmogorov_smirnov", "ks"), ("anderson_darling", "ad")])
def test_the_bootstrap_is_scipys(test, name):
    losses = np.random.default_rng(4).standard_t(12, 150)
    findings, expected = (
        diagnose(losses, resamples=999),
        stats.goodness_of_fit(stats.norm, losses, statistic=name, rng=0),
    )
    assert findings.metrics[f"{test}_stat"] == pytest.approx(expected.statistic)
    assert findings.metrics[f"{test}_p"] == pytest.approx(expected.pvalue, abs=0.05)
    assert "fitted normal instead" in findings.notes[1]
    assert not findings.figures


def test_a_tail_model_is_tested_above_its_threshold(run, danish):
    metrics = run("data=danish estimator=gpd estimator.threshold=10 study=diagnostics study.k=109").metrics
    law = stats.genpareto(metrics["fit/xi"], 10, metrics["fit/beta"])
    assert metrics["study/kolmogorov_smirnov_stat"] == pytest.approx(stats.kstest(danish[danish > 10], law.cdf)[0])
    assert metrics["study/anderson_darling_p"] > 0.05
    top = np.sort(danish)[-109:]
    assert metrics["study/hasofer_wang_stat"] == pytest.approx((top.mean() - top[0]) ** 2 / (108 * top.var()))
    assert metrics["study/hasofer_wang_p"] < 0.01


def test_hasofer_wang_is_uniform_on_exponential_tails_and_tells_the_side():
    rng = np.random.default_rng(0)
    p_values = [hasofer_wang(Sample(rng.exponential(size=100), seed=seed), 10).p_value for seed in range(200)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
    assert "lighter" in hasofer_wang(Sample(rng.random(1000)), 100).remark
    assert "heavier" in hasofer_wang(Sample(rng.pareto(1, 1000)), 100).remark


@given(st.floats(-8, 8), st.floats(-5, 5))
def test_units_and_location_change_nothing(exponent, shift):
    losses = np.random.default_rng(0).standard_t(5, 40)
    moved = diagnose(10**exponent * (losses + shift), resamples=19)
    assert moved.metrics == pytest.approx(diagnose(losses, resamples=19).metrics)


def test_failed_refits_are_counted():
    class Picky(Normal):
        def fit_many(self, samples):
            batch = super().fit_many(samples)
            batch.failures = dict.fromkeys(range(30), "No luck.")
            return batch

    findings = diagnose(np.arange(30), Picky(), resamples=40)
    assert "30 of 40" in findings.warnings[0]
    assert np.isnan(findings.metrics["anderson_darling_p"])


@pytest.mark.parametrize(
    ("losses", "answers", "figures"),
    [
        ([1], 0, 1),
        ([1, 2], 0, 6),
        ([1, 2, 4], 2, 9),
        ([0.1] * 50, 0, 1),
        (-np.arange(1, 50), 5, 6),
        ([0] * 50 + [1], 5, 6),
    ],
)
def test_awkward_data_gets_what_it_supports(losses, answers, figures):
    findings = diagnose(losses, report=True, resamples=19)
    assert sum(np.isfinite(value) for name, value in findings.metrics.items() if name.endswith("_p")) == answers
    assert len(findings.figures) == figures


def test_too_deep_a_tail_is_refused():
    with pytest.raises(TailexpError, match=r"study\.k=11"):
        diagnose(range(10), k=11)
