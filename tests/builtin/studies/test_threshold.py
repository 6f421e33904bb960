import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tailexp import Rule, TailexpError
from tailexp_builtin.studies.threshold import figures, paths


def test_paths_match_the_definitions(danish):
    falling = np.sort(danish)[::-1]
    for row in paths.mean_excess(falling, 600).iloc[::40].itertuples():
        excess = danish[danish > row.threshold] - row.threshold
        assert row.mean_excess == pytest.approx(excess.mean())
        assert row.mean_excess_high - row.mean_excess == pytest.approx(1.959964 * stats.sem(excess))
    hill, gpd = paths.hill(falling, 109, 0.99).iloc[-1], paths.gpd(falling, 109, 0.99).iloc[-1]
    assert hill["tail_index"] == pytest.approx(1 / np.log(falling[:109] / falling[109]).mean())
    assert gpd["xi"] == pytest.approx(stats.genpareto.fit(falling[:109] - falling[109], floc=0)[0], rel=1e-3)


def test_the_quantile_band_covers():
    draws, truth = np.sort(stats.genpareto.rvs(0.2, size=(200, 2000), random_state=0)), stats.genpareto.ppf(0.995, 0.2)
    rows = [paths.gpd(row[::-1], 20, 0.995).iloc[-1] for row in draws]
    assert 0.85 < np.mean([row["quantile_low"] < truth < row["quantile_high"] for row in rows if row["xi"] > -0.5]) < 1


@pytest.mark.parametrize("data", ["danish", "sp500"])
def test_the_choices_are_the_estimators_own(run, data):
    study = run(f"data={data} study=threshold").metrics
    for name, estimator, rule in (("gpd", "gpd", "auto"), ("eqd", "gpd", "eqd"), ("hill", "hill", "auto")):
        own = run(f"data={data} estimator={estimator} estimator.k={rule}").metrics
        assert (study[f"study/{name}_k"], study[f"study/{name}_quantile"]) == (own["fit/exceedances"], own["risk/var"])


def test_negative_losses_are_drawn_without_hill(run, tmp_path):
    result = run("study=threshold estimator=gpd report=true", losses=np.random.default_rng(0).normal(-9, 1, 400))
    assert "study/hill_k" not in result.metrics
    drawn = {path.stem.removeprefix("threshold_") for path in tmp_path.rglob("threshold_*.png")}
    assert drawn == {"measures", "mean_excess", "shape", "quantile", "residuals"}


def test_capped_losses_are_refused(run):
    with pytest.raises(TailexpError, match="only 1 distinct values"):
        run("study=threshold", losses=np.minimum(np.arange(200.0), 50))


@pytest.mark.parametrize(
    ("model", "refitted"),
    [
        ("data=danish data.last=400 estimator=gpd estimator.threshold=5", "data=danish data.last=400 estimator=gpd"),
        ("data=danish data.last=400 estimator=hill", "data=danish data.last=400 estimator=hill"),
        ("data.last=300 volatility=ewma horizon=3 horizon_paths=2000", None),
    ],
)
def test_the_range_is_that_of_runs_at_those_thresholds(run, model, refitted):
    measure = "measure=return_level measure.return_level.period=39400" if refitted else "measure=es"
    name, result = measure.split()[0].removeprefix("measure="), run(f"{model} {measure} study=threshold")
    path = pd.read_csv(result.folder / "threshold_measures.csv", index_col="k")[name]
    for end, k in (("min", path.idxmin()), ("max", path.idxmax())):
        again = run(f"{refitted or model + ' estimator=gpd'} estimator.k={k} {measure}").metrics[f"risk/{name}"]
        assert result.metrics[f"study/{name}_{end}"] == pytest.approx(again)
    if refitted:
        assert path[result.metrics["fit/exceedances"]] == pytest.approx(result.metrics[f"risk/{name}"])
        assert f"a factor of {path.max() / path.min():.3g}" in result.finding


@pytest.mark.parametrize(("law", "verdict"), [("hill_horror", "misses"), ("pareto data.alpha=1", "holds")])
def test_hills_index_is_set_against_the_true_one(run, law, verdict):
    result = run(f"data=sim/{law} data.n=1000 estimator=hill study=threshold")
    assert f"is {result.metrics['fit/tail_index']:.3g} against the true 1:" in result.finding
    assert f"{verdict} the truth" in result.finding
    assert "the 99% VaR moves between" in result.finding


def test_the_tail_of_garch_innovations_is_not_that_of_the_losses(run):
    assert "study/true_tail_index" not in run("data=sim/garch data.n=300 study=threshold").metrics


def test_no_line_hides_under_another(danish):
    marks = [figures.Mark(label, k, 1.0, 1) for label, k in (("automatic", 200), ("other", 50), ("this run", 201))]
    layers = figures.hill(paths.hill(np.sort(danish)[::-1], 600, 0.99), marks, 1.5).layers
    rules = {layer.label: (layer.x, layer.y) for layer in layers if isinstance(layer, Rule)}
    assert rules == {
        "other, k = 50": (50, None),
        "automatic and this run, k = 200 and k = 201": (200, None),
        "true tail index, 1.5": (None, 1.5),
    }


def test_the_range_of_a_measure_that_falls_with_k_is_not_called_a_rise(run):
    result = run("data=dax estimator=gpd level=0.999 measure=es study=threshold")
    gap = result.metrics["study/es_max"] / result.metrics["study/es_min"] - 1
    assert f"a gap of {100 * gap:.2g}%" in result.finding
