"""Every preset runs, at a small size, and ends in one report."""

from pathlib import Path

import pytest

SMALL = {
    "claims": "data.last=800",
    "danish_tail": "interval.resamples=99",
    "dax_ghyp": "backtest.days=10 monte_carlo=1000 study.resamples=19",
    "demo": "data.last=400",
    "floods": "data.last=40",
    "forecast": "data.last=300",
    "hill_horror": "data.n=500",
    "index_var": "backtest.days=3 data.last=300 level=0.95",
    "model_race": "data.last=540",
    "portfolio": "data.last=400",
    "robust_measures": "data.last=400 study.repeats=5",
    "weibull_portfolio": "data.n=500 study.repeats=8 study.sizes=[250] study.ks=[50]",
}
PRESETS = sorted(file.stem for file in (Path(__file__).parents[1] / "conf/experiment").glob("*.yaml"))


@pytest.mark.parametrize("name", PRESETS)
def test_preset(warm_shell, tmp_path, name):
    done = warm_shell(f"experiment={name} {SMALL[name]} tracking=none")
    assert done.returncode == 0, done.stdout + done.stderr
    kind = "sweeps" if len(list(tmp_path.glob("outputs/runs/*"))) > 1 else "runs"
    (report,) = tmp_path.glob(f"outputs/{kind}/*/report.html")
    assert "<img" in report.read_text()
