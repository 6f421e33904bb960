"""Prints the tables of docs/forecast.md, for a folder of files of daily prices: `forecast_skill.py FOLDER [race]`."""

import json
import sys
import tempfile
from contextlib import redirect_stdout
from functools import partial
from io import StringIO
from multiprocessing import Pool
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from tailexp import Array, Forecasts, Procedure, Sample, Windows, create
from tailexp.cli.main import main as command
from tailexp.parallel.threads import one_thread
from tailexp_builtin.estimators.recommended import MEMBERS

LEVELS, FIRST_DAY, REFIT = (0.99, 0.975), 1000, 5
RACE_DAYS = 1500
BASELINE = [{"volatility": "gjr", "estimator": "gpd", "window": 1000}]


def changed(volatility: dict[str, Any] | None = None, **keys: Any) -> list[dict[str, Any]]:
    """The recommended members, with these options of their volatility and these keys."""
    return [member | {"volatility": member["volatility"] | (volatility or {})} | keys for member in MEMBERS]


DESIGNS = {
    "**`recommended`**": changed(),
    "without `momentum`": changed({"momentum": 0}),
    "without `shrink`": changed({"shrink": False}),
    "with twice the `momentum`": changed({"momentum": 0.04}),
    "with t in place of skewed t": changed({"innovations": "t"}),
    "with the tail by maximum likelihood": changed(estimator="gpd"),
    "its best single member, Beta-t-EGARCH": changed()[2:],
    "on the last 1,000 days only": changed(window=1000),
    "on the last 500 days only": changed(window=500),
    "on the last 300 days only": changed(window=300),
    "historical simulation on 250 days": [{"window": 250}],
}


def load(path: Path) -> Sample:
    return create("data", "file", path=str(path), date_column="none", returns="log").load(0).sample


def records(members: list[dict[str, Any]], sample: Sample, first: int) -> list[Forecasts]:
    """One record for each level, of every day from `first` on."""
    days = np.arange(first, len(sample))
    windows = Windows(sample, 0 * days[::REFIT], days[::REFIT])
    procedure = Procedure(create("estimator", "ensemble", members=members), {}, LEVELS[0])
    batch = procedure.forecast_many(sample, windows, np.arange(len(days)) // REFIT, days)
    return [
        Forecasts(level, days, sample.losses[days], batch.quantile(level), batch.integral(level, 1) / (1 - level))
        for level in LEVELS
    ]


def skill(path: Path) -> Array:
    """By design and level: the margin over the baseline, and whether the count of violations holds."""
    sample = load(path)
    baseline = records(BASELINE, sample, FIRST_DAY)

    def row(ours: Forecasts, theirs: Forecasts) -> tuple[float, bool]:
        count = stats.binomtest(int(ours.violations.sum()), len(ours), 1 - ours.level)
        return float(np.mean(ours.fz0_losses() - theirs.fz0_losses())), count.pvalue >= 0.05

    return np.array([list(map(row, records(members, sample, FIRST_DAY), baseline)) for members in DESIGNS.values()])


def race(path: Path) -> tuple[list[float], bool]:
    """Race on the first days. Gives the later margins of the advised model and of the one of lowest loss."""
    sample = load(path)
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(StringIO()):
        np.savetxt(f"{folder}/losses.csv", sample.losses[:RACE_DAYS], header="loss", comments="")
        data = ["data=file", f"data.path={folder}/losses.csv", f"backtest.refit={REFIT}"]
        command(["experiment=model_race", *data, "tracking=none", "report=false", f"output_dir={folder}"])
        runs = [json.loads(file.read_text()) for file in Path(folder).glob("runs/*/result.json")]
        advice = " ".join(json.loads(next(Path(folder).glob("sweeps/*/result.json")).read_text())["summary"])
    models = {
        (run["config"]["volatility"]["name"], run["config"]["estimator"]["name"]): float(
            run["metrics"]["backtest/fz0_loss"]
        )
        for run in runs
    }
    recommended = ("none", "recommended")
    advised = next((each for each in models if "Use volatility={} estimator={}:".format(*each) in advice), recommended)

    def later_loss(model: tuple[str, str]) -> float:
        members = (
            changed() if model == recommended else [{"volatility": model[0], "estimator": model[1], "window": 1000}]
        )
        return float(np.nanmean(records(members, sample, RACE_DAYS)[0].fz0_losses()))

    baseline = later_loss(("gjr", "gpd"))
    lowest = min(models, key=lambda model: np.nan_to_num(models[model], nan=np.inf))
    return [later_loss(model) - baseline for model in (advised, lowest, recommended)], advised == recommended


def on_one_thread(work: Any, path: Path) -> Any:
    with one_thread():
        return work(path)


def main() -> None:
    paths, racing = sorted(Path(sys.argv[1]).glob("*.csv")), sys.argv[2:] == ["race"]
    with Pool() as pool:
        found = pool.map(partial(on_one_thread, race if racing else skill), paths, chunksize=1)
    if racing:
        margins = np.array([row for row, _ in found])
        print(f"The advice was the recommended forecaster on {sum(kept for _, kept in found)} of {len(paths)} series.")
        for title, column in zip(("the advice", "the lowest loss", "always `recommended`"), margins.T, strict=True):
            print(f"| {title} | {column.mean():+.3f} | {(column < 0).sum()} | {column.max():+.3f} |")
        return
    for title, by_level in zip(DESIGNS, np.moveaxis(np.array(found), 0, -1), strict=True):
        cells = [f"{margins.mean():+.3f} | {(margins < 0).sum()} | {holds.sum():.0f}" for margins, holds in by_level]
        print(f"| {title} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
