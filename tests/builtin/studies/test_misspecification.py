import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tailexp import TailexpError

LAPLACE = "data=sim/laplace study=misspecification study.repeats=20"
VAR = np.log(50)


def test_the_classic_experiment_against_scipy(run):
    result = run(LAPLACE)
    curve = pd.read_csv(result.folder / "misspecification_by_level.csv")
    for df in (3, 7, 12):
        law = stats.t(df, scale=np.sqrt(2 * (df - 2) / df))
        es = law.expect(lb=law.ppf(0.99), conditional=True)
        assert result.metrics[f"study/es_t{df}_error"] == pytest.approx(es / (VAR + 1) - 1, abs=1e-6)
        rows = curve.query(f"measure == 'var' and model == 't{df}'")
        assert len(rows) == 7
        expected = law.ppf(rows["level"]) / stats.laplace.ppf(rows["level"]) - 1
        np.testing.assert_allclose(rows["error"], expected, atol=1e-6)


def test_given_scales(run):
    metrics = run(f"{LAPLACE} study.scales=given study.scale=2 study.dfs=[1,3]").metrics
    assert metrics["study/var_t3_error"] == pytest.approx(2 * stats.t.ppf(0.99, 3) / VAR - 1)
    assert metrics["study/es_t1_error"] == np.inf


def test_the_right_t_is_fitted_without_error(run):
    metrics = run(
        "data=sim/t data.df=7 data.scale=3 study=misspecification study.scales=fitted study.repeats=2"
    ).metrics
    assert abs(metrics["study/es_t7_error"]) < 1e-3
    assert metrics["study/es_t12_error"] < -0.05 < 0.05 < metrics["study/es_t3_error"]


def test_a_named_estimator_has_its_known_bias_on_the_same_samples(run):
    metrics = run(f"{LAPLACE} study.repeats=200 study.estimators=[normal,historical]").metrics
    expected = np.sqrt(2) * stats.norm.ppf(0.99) / VAR - 1
    assert abs(metrics["study/var_normal_error"] - expected) < 3 * metrics["study/var_normal_error_se"] < 0.01
    assert metrics["study/es_historical_error"] == metrics["study/es_procedure_error"]


def test_without_a_truth_the_fit_is_the_truth(run):
    metrics = run("data=dax estimator=normal volatility=ewma study=misspecification study.repeats=5").metrics
    assert metrics["study/var_truth"] == pytest.approx(metrics["risk/var"])


def test_infinite_moments_are_named(run):
    result = run("data=sim/t data.df=1 study=misspecification study.repeats=5")
    assert np.isnan(result.metrics["study/es_t3_error"])
    assert any("t laws are fitted" in text for text in result.warnings)
    assert any("no relative error" in text for text in result.warnings)


def test_failed_fits_are_counted(run):
    result = run(f"{LAPLACE} data.n=8 study.estimators=[t]")
    assert result.metrics["study/failed_fits"] == 20
    assert np.isnan(result.metrics["study/var_t_error"])


@pytest.mark.parametrize(
    ("option", "cause"),
    [("dfs=[2]", "no variance"), ("levels=[99]", "between"), ("scale=2", "given"), ("estimators=[norml]", "normal")],
)
def test_bad_options(run, option, cause):
    with pytest.raises(TailexpError, match=cause):
        run(f"{LAPLACE} study.{option}")


def test_errors_are_averaged_over_the_levels_that_all_measures_accept(run):
    measures = "measure=[var,trimmed_var] measure.trimmed_var.upper=0.995"
    study = "study=misspecification study.dfs=[3,7] study.levels=[0.9,0.999] study.repeats=2"
    metrics, levels = run(f"data=sim/laplace {measures} {study}").metrics, [0.9, 0.99]
    errors = [
        np.abs(stats.t.ppf(levels, df, scale=np.sqrt(2 * (df - 2) / df)) / stats.laplace.ppf(levels) - 1).mean()
        for df in (3, 7)
    ]
    assert [metrics[f"study/var_t{df}_mean_abs_error"] for df in (3, 7)] == pytest.approx(errors)
    assert metrics["study/var_mean_abs_error"] == pytest.approx(np.mean(errors))
