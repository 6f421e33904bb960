import json

import numpy as np
import pandas as pd
import pytest

import tailexp


def test_a_run_folder_holds_everything(run):
    result = run("estimator=gpd backtest=rolling study=dither study.repeats=20 report=true")
    names = {file.name for file in result.folder.iterdir()}
    assert names >= {"result.json", "forecasts.csv", "backtest.png", "tail.png", "dither.png", "report.html"}
    record = json.loads((result.folder / "result.json").read_text())
    assert (record["format"], record["status"], record["name"]) == (1, "finished", "dax gpd 0.99 rolling dither")
    assert record["metrics"]["risk/var"] == result.metrics["risk/var"]
    assert record["config"]["backtest"]["window"] == 250
    assert {"tailexp", "numpy", "python"} <= set(record["versions"])


def test_json_is_strict_about_infinity(run):
    result = run("estimator=gpd estimator.threshold=0", losses=[0] * 88 + [2**k for k in range(12)])
    record = json.loads((result.folder / "result.json").read_text(), parse_constant=pytest.fail)
    assert record["metrics"]["risk/es"] == "inf"
    assert any("infinite" in warning for warning in result.warnings)


def test_the_hash_sees_a_late_edit(run):
    losses = np.arange(20_000.0)
    edited = np.append(losses[:-1], 0)
    hashes = [run(losses=values).data["sha256"] for values in (losses, losses, edited)]
    assert hashes[0] == hashes[1] != hashes[2]


def test_a_series_is_sorted_by_date_and_cut_by_period(run):
    series = pd.Series(np.arange(100.0), pd.date_range("2020-01-01", periods=100))[::-1]
    metrics = run("data.start=2020-02 data.end=2020-02 data.multiplier=2", losses=series).metrics
    assert (metrics["data/n"], metrics["data/min"], metrics["data/last"]) == (29, 62, 118)


def test_missing_losses_are_counted_and_infinite_ones_refused(run):
    assert run(losses=[1, np.nan, 3]).metrics["data/dropped"] == 1
    with pytest.raises(tailexp.TailexpError, match=r"Loss 2 .* is inf"):
        run(losses=[1, np.inf])


def test_moments_match_scipy(run, dax):
    from scipy import stats

    metrics = run().metrics
    found = [metrics[f"data/{name}"] for name in ("std", "skew", "excess_kurtosis")]
    assert found == pytest.approx([dax.std(ddof=1), stats.skew(dax), stats.kurtosis(dax)])


@pytest.mark.parametrize(
    ("overrides", "warning"),
    [("level=0.01", "level=0.99"), ("data.last=50", "beyond the data"), ("data=sp500 estimator=normal", "misses")],
)
def test_doubtful_numbers_warn(run, overrides, warning):
    assert any(warning in text for text in run(overrides).warnings)


def test_a_tracking_failure_loses_nothing(run, monkeypatch):
    def broken(folder, *_):
        assert (folder / "result.json").exists()
        raise tailexp.TailexpError("The store is locked.")

    monkeypatch.setattr("tailexp.tracking.tracker.track", broken)
    result = run("tracking=mlflow")
    assert "store is locked" in json.loads((result.folder / "result.json").read_text())["warnings"][0]
