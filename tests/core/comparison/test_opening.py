"""The finding that a comparison opens with is computed from its runs, and stays true when they change."""

import copy
import io
import math

import numpy as np
import pandas as pd
import pytest
from rich.console import Console
from scipy import stats

import tailexp
from tailexp.comparison.significance import lowest
from tailexp.presentation.report import render_report
from tailexp.presentation.terminal import show
from tailexp.storage.reading import StoredRun
from tailexp.sweeps.summary import summarise


@pytest.fixture
def stored(run):
    return lambda overrides: StoredRun.read(run(overrides).folder)


def compared(*runs):
    result, images = summarise(runs, {"report": True}, [])
    screen = io.StringIO()
    show(result, Console(file=screen, width=80, force_terminal=True, color_system=None))
    assert max(map(len, screen.getvalue().splitlines())) <= 80
    assert result.name in render_report(result, images)
    assert result.summary[: len(result.opening)] == result.opening
    return result


def edited(run, metrics=(), **config):
    record = copy.deepcopy(run.record)
    record["metrics"] |= dict(metrics)
    record["config"] |= config
    return StoredRun(run.folder, record)


def failed(run):
    return StoredRun(run.folder, run.record | {"status": "failed", "error": "It broke.", "metrics": {}, "answer": None})


def test_the_lowest_keeps_company_with_all_within_simulation_error():
    assert lowest({"a": (1.2, 0.1), "b": (1.0, 0.1), "c": (1.4, 0.1), "d": (math.inf, math.nan)}) == ["b", "a"]


def test_robustness_is_that_of_the_procedure_and_not_of_the_measures_name(stored):
    runs = [
        stored(f"data=sim/normal data.n=200 level=0.9 estimator={estimator} study={study}")
        for estimator in ("historical", "normal")
        for study in ("influence study.points=2", "breakdown")
    ]
    result = compared(*runs)
    assert result.summary[0].startswith("For historical: VaR is robust to outliers: influence is bounded")
    assert "ES is not robust" in result.summary[0]
    assert result.summary[1].startswith("For normal: VaR and ES are not robust")
    # The 180th of 200 losses gives way to 21 outliers, and a mean to one.
    assert result.tables["robustness_1"].to_numpy().tolist() == [
        ["bounded influence", 1, 0],
        ["breakdown point", 21 / 200, 1 / 200],
    ]
    influence, breakdown = runs[:2]
    assert compared(edited(influence, {"study/var_bounded": 0}), breakdown).summary[0].count("not robust") == 2
    lost = compared(influence, failed(breakdown))
    assert lost.summary[0].startswith("VaR is robust to outliers: influence is bounded. ES is not")
    assert lost.opening[-1] == "This leaves out 1 of 2 runs, which failed: breakdown."
    infinite = compared(*(edited(run, {"risk/var": "inf"}) for run in (influence, breakdown)))
    assert "VaR is not finite" in infinite.summary[0]
    assert "is robust" not in infinite.summary[0]


@pytest.mark.parametrize(("error", "steadiest"), [(1e-5, ["The steadiest is VaR under outliers."]), (0.01, [])])
def test_noise_names_no_steadiest_measure(stored, error, steadiest):
    base = stored("data.last=300")
    changes = {"study/var_change": 0.001, "study/es_change": 0.004, "study/var_change_se": error}
    result = compared(
        edited(base, changes | {"study/es_change_se": error}, study={"name": "contamination"}),
        edited(base, {"study/var_subadditivity": 0.1, "study/es_subadditivity": 0}, study={"name": "axioms"}),
    )
    assert "not judged on outliers" in result.opening[0]
    assert result.opening[1:-1] == [*steadiest, "Subadditivity is violated by VaR; it held in every trial for ES."]
    assert result.tables["robustness"]["VaR"][0] == pytest.approx(0.001 / base.metrics["risk/var"])


def test_index_var_starts_both_tests_from_one_training_sample(tmp_path):
    quiet = ["tracking=none", "report=false", "jobs=1", f"output_dir='{tmp_path}'"]
    sweep = tailexp.sweep(["experiment=index_var", "estimator=normal", "level=0.99", *quiet])
    losses = tailexp.create("data", "sp500", returns="log", multiplier=100, last=1326).load(seed=0).sample.losses
    var = np.array([losses[:day].mean() + losses[:day].std(ddof=1) * stats.norm.ppf(0.99) for day in range(1074, 1326)])
    hits, tables = losses[1074:] > var, sweep.comparison.tables
    assert tables["training_var"]["99%"].tolist() == pytest.approx([var[0]])
    assert tables["violations"].to_numpy().tolist() == [["expected", 1, 2.52], ["normal", hits[:100].sum(), hits.sum()]]
    count, row = hits[:100].sum(), tables["kupiec_100"].iloc[0]
    ratio = 2 * (stats.binom.logpmf(count, 100, count / 100) - stats.binom.logpmf(count, 100, 0.01))
    expected = [ratio, stats.chi2.sf(ratio, 1), stats.binom.sf(count - 1, 100, 0.01)]
    assert row[["LR", "chi-square p", "exact p"]].tolist() == pytest.approx(expected)
    assert sweep.comparison.summary[0] == "At 99%, over 100 days and 252 days, normal passes 0 of 2 backtests."


def test_a_backtest_that_was_lost_is_no_pass(stored):
    design = "data=sim/normal data.n=600 backtest=rolling backtest.refit=100 backtest.tests=[kupiec]"
    runs = [stored(f"{design} estimator={name} level={at}") for name in ("normal", "historical") for at in (0.9, 0.95)]
    assert all(run.verdict.passes for run in runs)
    assert compared(*runs).summary[0].endswith("2 of 2 models pass both backtests: normal and historical.")
    assert compared(*runs[:3], failed(runs[3])).summary[0].endswith("1 of 2 models passes both backtests: normal.")
    assert "none of the 2 models" in compared(runs[0], failed(runs[1]), runs[2], failed(runs[3])).summary[0]
    assert not compared(*runs[:3]).opening  # One model was never given the second test.


def test_a_backtest_stops_after_whole_horizons(run):
    design = "data=sim/normal data.n=400 horizon=5 backtest=expanding backtest.days=50 backtest.tests=[kupiec]"
    pd.testing.assert_frame_equal(run(f"{design} backtest.stop_after=22").forecasts, run(design).forecasts[:4])
    with pytest.raises(tailexp.TailexpError, match=r"backtest\.stop_after=3 is shorter than the horizon"):
        run(f"{design} backtest.stop_after=3")


def test_only_an_error_beyond_the_interval_is_a_miss(stored):
    design = "data.n=5000 estimator=hill measure=var level=0.9999"
    pareto, horror = (stored(f"data=sim/{law} {design} interval=asymptotic") for law in ("pareto", "hill_horror"))
    result = compared(pareto, horror)
    top = np.sort(tailexp.create("data", "sim/hill_horror", n=5000).load(seed=0).sample.losses)[::-1]
    index = 1 / np.log(top[:500] / top[500]).mean()
    assert result.summary[0].startswith("The run sim/hill_horror misses the truth")
    assert f"the tail index is {index:.3f} against the true 1 (" in result.summary[0]
    assert result.summary[1].startswith("The run sim/pareto is within its sampling error")
    quantile = result.tables["truth"]["truth"].iloc[-1]
    assert quantile * math.log(quantile) == pytest.approx(1e4)
    bare = compared(stored(f"data=sim/hill_horror {design}"), failed(pareto)).summary[0]
    assert "has no interval to tell a miss from chance: the 99.99% VaR" in bare
    finite = compared(edited(horror, {"truth/var": "inf"}), failed(pareto)).summary[0]
    assert finite.startswith("The run sim/hill_horror misses")
    assert finite.endswith("though the truth is infinite.")


def test_estimators_are_ranked_by_rmse_and_drawn_on_the_truth(stored):
    design = (
        "data=sim/weibull data.p=2 data.rate=3 estimator=weibull_tail study=accuracy study.repeats=30 study.ks=[80]"
    )
    runs = [stored(f"{design} estimator.method={method}") for method in ("least_squares", "censored_ml")]
    result = compared(*runs)
    assert result.summary[0].startswith("For p, whose true value is 2, the RMSE is lowest with censored_ml")
    figures = result.sections[0].findings.figures
    assert [(figure.y_label, figure.layers[-1].y) for figure in figures] == [("p", 2), ("rate", 3)]
    medians = [float(layer.y.iloc[0]) for layer in figures[0].layers if isinstance(layer, tailexp.Line)]
    assert medians == pytest.approx([0.8 * 2, 2], abs=0.2)  # Least squares tends to 0.8 p.
    noisy = compared(*(edited(run, {"study/p_rmse_se": 1}) for run in runs))
    assert "does not tell the runs apart" in noisy.summary[0]


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ((11, 8, 13), "each holds every estimate"),
        ((13, 9, 15), "leaves out the estimate"),
        ((14, 13, 15), "not overlap"),
    ],
)
def test_whether_the_method_matters(stored, other, words):
    base, runs = stored("data=danish measure=var interval=asymptotic"), []
    for name, values in {"one": (10, 8, 12), "other": other}.items():
        runs.append(edited(base, estimator={"name": name}))
        runs[-1].record["answer"]["readings"][0]["values"] = values
    assert words in compared(*runs).summary[0]
    runs[1].record["answer"]["readings"][0]["level"] = 0.9
    assert not compared(*(StoredRun(run.folder, run.record) for run in runs)).opening


def test_a_wild_mean_does_not_tie_with_the_lowest_past_one_that_is_higher():
    assert lowest({"steady": (0.48, 0.02), "wild": (160, 80), "biased": (0.64, 0.02)}) == ["steady"]


def test_the_table_of_robustness_names_its_procedure_and_judges_no_probability(tmp_path):
    runs = "runs=['study=influence,breakdown']"
    measures = ["measure=[var,tail_probability]", "measure.tail_probability.loss=0.04"]
    quiet = ["tracking=none", "report=false", f"output_dir={tmp_path}", "hydra/launcher=basic"]
    text = " ".join(tailexp.sweep([runs, "estimator=normal", "data.last=200", *measures, *quiet]).comparison.summary)
    assert ("0.04 is no amount, and not judged" in text, "estimates by estimator=normal" in text) == (True, True)


def test_backtests_too_short_to_judge_are_not_called_failures(tmp_path):
    overrides = ["estimator=historical,normal", "level=0.995,0.999", "backtest=rolling", "backtest.days=5"]
    sweep = tailexp.sweep([*overrides, "tracking=none", "report=false", f"output_dir={tmp_path}"])
    assert "no backtest can be judged" in sweep.comparison.summary[0]


def test_runs_that_put_one_estimate_to_several_studies_get_no_chart_of_it(stored):
    def charts(*runs):
        return [figure.name for section in compared(*runs).sections for figure in section.findings.figures]

    influence, breakdown = (stored(f"data.last=200 study={name}") for name in ("influence study.points=2", "breakdown"))
    assert "measure_var" not in charts(influence, breakdown)
    assert "measure_var" in charts(influence, stored("data.last=200 study=breakdown estimator=normal"))
    assert "measure_var" in charts(influence, stored("data.last=300 study=breakdown"))
