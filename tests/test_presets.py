"""Every preset runs, at a small size, and ends in one report, which opens with its finding."""

import html
import json
from pathlib import Path

import pytest

SMALL = {
    "claims": "data.last=800",
    "danish_tail": "interval.resamples=99",
    "dax_ghyp": "backtest.days=10 monte_carlo=1000 study.resamples=19",
    "demo": "data.last=400",
    "floods": "data.last=40",
    "forecast": "data.last=300",
    "hill_horror": "data.n=2000",
    "index_var": "backtest.days=3 backtest.stop_after=null data.last=300 level=0.95",
    "model_race": "data.last=540",
    "portfolio": "data.last=400",
    "robust_measures": "data.last=400 measure=[var,es] study.repeats=20 study.trials=6 study.points=2 study.dfs=[3]",
    "weibull_portfolio": "data.n=500 study.repeats=8 study.sizes=[250] study.ks=[50]",
}
FINDINGS = {
    "danish_tail": "The 99% VaR lies between 26.04",
    "dax_ghyp": "On all 1,859 values, the best of 5 laws by AIC is symmetric ghyp.",
    "hill_horror": "The run sim/hill_horror misses the truth",
    "robust_measures": "VaR is robust to outliers",
    "weibull_portfolio": "For p, whose true value is 2,",
}
PRESETS = sorted(file.stem for file in (Path(__file__).parents[1] / "conf/experiment").glob("*.yaml"))


@pytest.mark.parametrize("name", PRESETS)
def test_preset(warm_shell, tmp_path, name):
    done = warm_shell(f"experiment={name} {SMALL[name]} tracking=none")
    assert done.returncode == 0, done.stdout + done.stderr
    kind = "sweeps" if len(list(tmp_path.glob("outputs/runs/*"))) > 1 else "runs"
    (report,) = tmp_path.glob(f"outputs/{kind}/*/report.html")
    assert "<img" in report.read_text()
    if name in FINDINGS:
        first = json.loads(report.with_name("result.json").read_text())["summary"][0]
        assert first.startswith(FINDINGS[name])
        assert html.unescape(report.read_text()).partition("<main>")[2].partition("<p>")[2].startswith(first)
        assert done.stdout.partition("Tail risk")[2].splitlines()[3].strip() == first
