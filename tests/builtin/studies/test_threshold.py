import numpy as np
import pytest
from scipy import stats

from tailexp import TailexpError
from tailexp_builtin.studies.threshold import paths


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
    assert drawn == {"mean_excess", "shape", "quantile", "residuals"}


def test_capped_losses_are_refused(run):
    with pytest.raises(TailexpError, match="only 1 distinct values"):
        run("study=threshold", losses=np.minimum(np.arange(200.0), 50))
