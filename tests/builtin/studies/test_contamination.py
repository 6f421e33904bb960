import numpy as np
import pytest
from scipy import stats

from tailexp import Procedure, Sample, TailexpError, create

ONE_CELL = "study=contamination study.shares=[] study.sizes=[]"


def test_a_mean_moves_by_the_share_times_the_distance(run):
    overrides = f"estimator=normal level=0.5 {ONE_CELL} study.share=0.05 study.size=1000"
    metrics = run(overrides, losses=np.arange(400.0)).metrics
    assert metrics["study/var_change"] == pytest.approx(0.05 * (1000 - 199.5), abs=3 * metrics["study/var_change_se"])


def test_es_follows_the_size_of_a_few_outliers_and_var_does_not(run):
    near, far = (run(f"data=sim/normal {ONE_CELL} study.size={size}").metrics for size in (100, 1000))
    assert near["study/var_change"] == far["study/var_change"]
    assert far["study/es_change"] - near["study/es_change"] == pytest.approx(900 * 0.002 / 0.01, rel=0.03)


def test_a_percentage_is_not_a_share(run):
    with pytest.raises(TailexpError, match=r"at most 0\.5"):
        run("study=contamination study.share=5")


def test_only_a_change_clear_of_its_error_gets_a_figure(run):
    result = run(f"data.last=400 volatility=ewma {ONE_CELL} study.repeats=5")
    ratios = [
        result.metrics[f"study/{name}_change"] / result.metrics[f"study/{name}_change_se"] for name in ("var", "es")
    ]
    assert abs(ratios[0]) < stats.t.ppf(0.975, 4) < ratios[1]
    assert "VaR from" not in result.finding
    assert "the change in the 99% VaR is within the simulation noise" in result.finding
    clean, change = result.metrics["risk/es"], result.metrics["study/es_change"]
    assert f"ES from {clean:.2%} to {clean + change:.1%}, a change of {change / clean:+.1%}" in result.finding


def test_outliers_lie_beyond_a_far_quantile(run):
    metrics = run(f"data=sim/pareto data.alpha=1.2 estimator=hill level=0.9999 {ONE_CELL} study.repeats=2").metrics
    assert metrics["study/size"] > 9 * metrics["risk/var"]


def test_under_a_volatility_model_the_margin_holds_the_exact_mean_change(run, dax):
    """With one outlier, the mean change is the average over the days that it can fall on."""
    losses, setting = dax[:250], "volatility=ewma estimator=normal measure=var"
    study, measures = f"{setting} {ONE_CELL} study.share=0.004 study.size=0.3", {"var": create("measure", "var")}
    procedure = Procedure(create("estimator", "normal"), measures, 0.99, create("volatility", "ewma"))
    clean, *spoiled = (
        procedure.measure(procedure.fit(Sample(each)).distribution)["var"]
        for each in (losses, *np.where(np.eye(250, dtype=bool), 0.3, losses))
    )
    for seed in range(3):
        metrics = run(f"{study} seed={seed}", losses=losses).metrics
        assert abs(metrics["study/var_change"] - (np.mean(spoiled) - clean)) < 0.5 * metrics["study/var_change_se"]
