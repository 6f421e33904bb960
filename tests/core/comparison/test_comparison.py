import copy
import io
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.console import Console
from scipy import stats

from tailexp.comparison.members import labels, members_of
from tailexp.presentation.figures import draw
from tailexp.presentation.report import render_report
from tailexp.presentation.terminal import show
from tailexp.storage.reading import StoredRun
from tailexp.sweeps.summary import summarise

BACKTEST = "backtest=rolling backtest.days=100 backtest.refit=50 backtest.tests=[kupiec,fz0_loss]"


@pytest.fixture
def stored(run):
    return lambda overrides="": StoredRun.read(run(overrides).folder)


@pytest.fixture
def race(stored, tmp_path):
    """Runs whose forecasts are multiples of the true VaR and ES of normal losses with changing variance."""
    rng = np.random.default_rng(0)
    sigma = np.exp(np.sin(np.arange(3000) / 40))
    losses, z = sigma * rng.normal(size=3000), stats.norm.ppf(0.95)

    def race(scales, failing=(), edit=lambda name, frame: None, benchmark=None):
        model, runs = stored(f"level=0.95 {BACKTEST}"), []
        for name, scale in scales.items():
            folder, record = tmp_path / name, copy.deepcopy(model.record)
            folder.mkdir()
            record["config"]["estimator"] = {"name": name}
            record["config"]["benchmark"] = name == benchmark
            frame = pd.DataFrame({"day": range(3000), "loss": losses, "var": scale * sigma * z})
            frame["es"] = scale * sigma * stats.norm.pdf(z) / 0.05
            edit(name, frame)
            frame.to_csv(folder / "forecasts.csv", index=False)
            record["verdict"]["checks"][0]["fault"] = "too many" if name in failing else None
            runs.append(StoredRun(folder, record))
        return compared(runs)

    return race


def compared(runs):
    result, images = summarise(runs, {"report": True}, [])
    screen = io.StringIO()
    show(result, Console(file=screen, width=80, force_terminal=True, color_system=None))
    assert max(map(len, screen.getvalue().splitlines())) <= 80
    assert result.name in render_report(result, images)
    return result


def table(result, name):
    return next(each.frame for section in result.sections for each in section.findings.tables if each.name == name)


def variant(run, **changes):
    return StoredRun(run.folder, run.record | changes)


def test_the_true_model_wins(race):
    result = race({"low": 0.6, "true": 1, "high": 1.6}, failing=["low"])
    ranking = table(result, "ranking")
    assert ranking["model"][0] == "true"
    # Under the true model the mean of FZ0 is that of log ES.
    expected = np.sin(np.arange(3000) / 40).mean() + np.log(stats.norm.pdf(stats.norm.ppf(0.95)) / 0.05)
    assert ranking["FZ0 loss"][0] == pytest.approx(expected, abs=0.06)
    assert (ranking[["DM p", "MCS p"]][1:] < 0.01).all(axis=None)
    assert "Use estimator=true:" in result.summary[1]
    assert "1 of 3 fails: low (too many)" in result.summary[1]


@pytest.mark.parametrize(
    ("failing", "phrases"), [(["true"], ["Use estimator=high", "outside"]), (["true", "high"], ["No model passes"])]
)
def test_a_failing_model_is_never_advised(race, failing, phrases):
    advice = race({"true": 1, "high": 1.6}, failing).summary[1]
    assert all(phrase in advice for phrase in phrases)


@pytest.mark.parametrize(
    ("scale", "failing", "advice"),
    [
        (1.03, [], "Use estimator=mine: it passes its backtest, and no model that passes has a significantly lower"),
        (1.6, [], "Use estimator=true: .* significantly lower than that of the benchmark, mine"),
        (1.6, ["true"], "Use estimator=mine: it passes its backtest and has the lowest FZ0 loss of those that pass"),
        (1.03, ["mine"], "Use estimator=true: .* The benchmark, mine, fails"),
    ],
)
def test_a_benchmark_is_left_only_on_evidence(race, scale, failing, advice):
    result = race({"true": 1, "mine": scale, "high": 3}, failing, benchmark="mine")
    assert table(result, "ranking")["model"][0] == "true"
    assert re.match(advice, result.summary[1])


def test_a_failing_benchmark_gives_way_to_no_worse_forecaster(race):
    advice = race({"mine": 1, "high": 1.6}, ["mine"], benchmark="mine").summary[1]
    assert advice.startswith("No model can be advised without reserve. The benchmark, estimator=mine, fails")
    assert "Use " not in advice


def test_gaps_and_an_infinite_es(race):
    def edit(name, frame):
        if name == "high":
            frame.loc[:9, "var"], frame.loc[50, "es"] = np.nan, np.inf
        elif name == "rare":
            frame.loc[10:, "var"] = np.nan

    result = race({"true": 1, "high": 1.6, "rare": 1}, edit=edit)
    assert result.metrics["ranking/days"] == 3000
    assert "quantile loss" in table(result, "ranking")
    assert list(table(result, "unranked")["run"]) == ["rare"]


@pytest.mark.parametrize("blank", ["var", "es"])
def test_blanking_bad_days_never_lowers_a_models_loss(race, blank):
    def edit(name, frame):
        # Forecasts that dip on their bad days, so that the neighbours of a gap would flatter it.
        bad = (frame["loss"] > frame["var"]) & (frame.index > 0)
        frame.loc[bad, ["var", "es"]] *= 0.5
        if name == "gappy":
            frame.loc[bad, blank] = np.nan

    losses = table(race({"gappy": 1, "whole": 1}, edit=edit), "ranking").set_index("model")["FZ0 loss"]
    assert losses["gappy"] >= losses["whole"]


def test_a_late_start_neither_erases_a_crash_nor_wins_by_it(race):
    def edit(name, frame):
        frame.loc[50, "loss"] = 45
        if name == "late":
            frame.loc[:99, ["var", "es"]] = np.nan

    result = race({"late": 1, "whole": 1}, failing=["whole"], edit=edit)
    assert result.metrics["ranking/days"] == 3000
    assert table(result, "ranking")["FZ0 loss"].nunique() == 1
    assert "began 100 days after a rival" in result.summary[1]
    assert "backtest.days=2900" in result.summary[1]


def test_a_run_that_stored_no_verdict_is_marked(stored):
    runs = [stored(f"data=sim/normal level=0.9 {BACKTEST} estimator={name}") for name in ("normal", "historical")]
    old = [{key: value for key, value in run.record.items() if key not in ("verdict", "answer")} for run in runs]
    old = [StoredRun(run.folder, record) for run, record in zip(runs, old, strict=True)]
    assert "confirm it with tailexp rerun" in compared(old).summary[1]
    mixed = compared([old[0], runs[1]])
    assert mixed.warnings[0].startswith("No verdict was stored with normal.")
    assert "The figures of normal come from a fit to all the data" in mixed.sections[0].findings.tables[0].caption
    assert runs[1].answer.subject in mixed.title
    assert not any("rerun" in text for text in [*compared(runs).summary, *compared(runs).warnings])


def test_the_recommended_curve_is_on_top_and_long_rows_do_not_wrap(race):
    result = race({"true" + "_long" * 20: 1, "high": 1.6}, failing=["true" + "_long" * 20])
    (figure,) = next(each for each in result.sections if each.key == "ranking").findings.figures
    assert [layer.label for layer in figure.layers if layer.style == "bold"] == ["2. high (advised)"]
    assert result.lead == figure.name


def test_money_and_the_tested_forecast_reach_tables_charts_and_advice(stored):
    runs = [stored(f"{BACKTEST} level=0.9 position=1e6 currency=EUR estimator={name}") for name in ("normal", "t")]
    result = compared(runs)
    forecasts = [run.metrics["forecast/var_money"] for run in runs]
    everything = table(result, "comparison")
    assert list(everything["forecast var_money"]) == forecasts
    assert list(everything["var_money"]) == [run.metrics["risk/var_money"] for run in runs]
    assert list(everything["verdict"]) == [run.verdict.word for run in runs]
    chart = result.sections[0].findings.figures[0]
    assert (chart.y_label, list(chart.layers[0].y)) == ("VaR, in EUR", forecasts)
    assert all(f"({value:,.0f} EUR)" in render_report(result, {}) for value in forecasts)


def test_the_advice_gives_the_forecast_of_the_model_that_it_names(stored):
    runs = {name: stored(f"data=sim/normal level=0.9 {BACKTEST} estimator={name}") for name in ("normal", "historical")}
    advice = compared(list(runs.values())).summary[1]
    named = runs[advice.removeprefix("Use estimator=").partition(":")[0]]
    assert f"90% VaR is {named.metrics['forecast/var']:#.4g}" in advice


def test_the_advised_command_gives_the_advised_figure(stored, run):
    design = f"data=sim/normal level=0.9 {BACKTEST} backtest.window=400"
    summary = compared([stored(f"{design} estimator={name}") for name in ("normal", "historical")]).summary
    again = run(summary[-1].partition("alone: tailexp ")[2])
    assert f"90% VaR is {again.metrics['forecast/var']:#.4g}" in summary[1]


def test_es_at_its_own_level_is_scored_with_the_var_of_that_level(stored):
    runs = [stored(f"{BACKTEST} measure.es.level=0.9 estimator={name}") for name in ("normal", "t")]
    at_90 = [stored(f"{BACKTEST} level=0.9 estimator={name}").metrics["backtest/fz0_loss"] for name in ("normal", "t")]
    assert list(table(compared(runs), "ranking")["FZ0 loss"]) == pytest.approx(sorted(at_90))


def test_only_like_is_ranked_with_like(stored):
    runs = [stored(f"{BACKTEST} estimator={name} level={level}") for name in ("normal", "t") for level in (0.9, 0.95)]
    result = compared([*runs, stored(f"{BACKTEST} estimator=t level=0.9 data.multiplier=100")])
    assert [result.metrics[f"ranking_{number}/models"] for number in (1, 2)] == [2, 2]
    assert len(table(result, "unranked")) == 1
    assert list(table(result, "backtests")["expected"]) == [10, 5, 10, 5, 10]
    assert table(result, "ranking_1")["FZ0 loss"].min() == pytest.approx(
        min(run.metrics["backtest/fz0_loss"] for run in runs[::2])
    )


def test_what_counts_as_varied(stored):
    runs = [stored(each) for each in ("estimator=t jobs=2", "estimator=gpd", "estimator=gpd estimator.fraction=0.2")]
    members = members_of(runs)
    assert members[0].settings == {"estimator": "t"}
    assert members[2].label == "gpd fraction=0.2"


@given(
    st.lists(st.dictionaries(st.sampled_from(["estimator", "study", "a.k", "b.k"]), st.sampled_from(["none", "t", 1])))
)
def test_labels_are_unique(settings):
    assert len(set(labels(settings, ["run"] * len(settings)))) == len(settings)


def test_one_run_identical_runs_and_changed_data(stored):
    run = stored(BACKTEST)
    assert compared([run]).name == "comparison (1 run)"
    assert list(table(compared([run, run]), "ranking")["MCS p"]) == [1, 1]
    changed = variant(run, data=run.record["data"] | {"sha256": "0" * 64})
    assert members_of([run, changed])[1].label == "sha256=00000000"


def test_every_run_failed(stored):
    failed = variant(stored(), status="failed", error="Too few losses.", metrics={}, data={}, summary=[])
    result = compared([failed, failed])
    assert result.metrics["comparison/failed"] == 2
    assert result.summary[-1].endswith("failed: Too few losses.")


def test_two_hundred_runs_with_their_warnings(stored):
    run = stored()
    result = compared(
        [variant(run, config=run.config | {"seed": seed}, warnings=[f"Only {seed} losses."]) for seed in range(200)]
    )
    assert result.warnings == ["For all 200 runs, as for seed=0: Only 0 losses."]
    assert "seed=199</td>" in render_report(result, {})


def test_other_data_and_measures_and_numbers_that_are_not_finite(stored):
    first, second = stored("data=sim/pareto estimator=hill interval=asymptotic"), stored("measure=ms")
    odd = variant(first, metrics=first.record["metrics"] | {"risk/es": "inf", "risk/var": "nan"})
    result = compared([first, second, odd])
    assert {"var from", "true var", "ms"} <= set(table(result, "runs"))
    assert [draw(figure)[1:4] for figure in result.sections[0].findings.figures] == [b"PNG", b"PNG"]


def test_study_figures_and_sentences_are_borrowed(stored):
    run = stored("estimator=hill study=threshold report=true")
    result, images = summarise([run], {"report": True}, [])
    own = [(run.folder / each["file"]).read_bytes() for each in run.record["figures"] if each["section"] == "study"]
    assert own
    assert list(images.values()) == own
    assert result.summary[-1].endswith(run.record["summary"][-1])
