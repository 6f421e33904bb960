"""Prints the tables of docs/intervals.md: how often nominal 95% intervals hold the true value.

Usage: interval_coverage.py [methods | auto] [samples]
"""

import sys
import tempfile

import numpy as np

import tailexp
from tailexp import Context, Procedure, Setup, create

LAWS = {
    "normal": "data=sim/normal",
    "t, 4 df": "data=sim/t data.df=4",
    "Pareto, index 2": "data=sim/pareto data.alpha=2",
}
BOOTSTRAP = "interval=bootstrap interval.resamples=499"
METHODS = {
    **{
        f"historical, {name}": f"{BOOTSTRAP} interval.method={name}"
        for name in ("percentile", "basic", "normal", "bca")
    },
    "historical, asymptotic": "interval=asymptotic",
    "gpd, bca": f"estimator=gpd {BOOTSTRAP}",
    "gpd, parametric": "estimator=gpd interval=parametric interval.resamples=199",
    "gpd, asymptotic": "estimator=gpd interval=asymptotic",
    "gpd, profile": "estimator=gpd interval=profile",
}

# Each law is a source and its options.
NORMAL, T4, PARETO = ("sim/normal", {}), ("sim/t", {"df": 4}), ("sim/pareto", {"alpha": 2})
TABLED = {"normal": NORMAL, "t, 4 df": T4, "Pareto, index 2": PARETO}
# The estimator, its options, the law's name, the law, the number of losses, and the level.
AUTO_CASES = [
    *((estimator, {}, *law, 1000, 0.99) for estimator in ("gpd", "historical") for law in TABLED.items()),
    ("historical", {}, "t, 3 df", ("sim/t", {"df": 3}), 500, 0.975),
    ("historical", {}, "Laplace", ("sim/laplace", {}), 10_000, 0.99),
    ("gpd", {}, "Pareto, index 3", ("sim/pareto", {"alpha": 3}), 2000, 0.999),
    ("gev", {"block": 1}, "GEV, shape 0.1", ("sim/gev", {"xi": 0.1}), 50, 0.99),
    ("hill", {}, "Pareto, index 2", PARETO, 500, 0.995),
    ("normal", {}, "normal", NORMAL, 250, 0.99),
    ("gpd", {}, "t, 4 df", T4, 5000, 0.99),
    ("gpd", {}, "normal", NORMAL, 250, 0.99),
]
FIRST_SEED = 5_000_000


def cell(overrides: str, repeats: int, folder: str) -> str:
    quiet = ["tracking=none", "report=false", f"output_dir='{folder}'"]
    metrics = tailexp.run([*f"{overrides} data.n=1000 study=accuracy study.repeats={repeats}".split(), *quiet]).metrics
    return " / ".join(f"{100 * metrics[f'study/{name}_coverage']:.0f}" for name in ("var", "es"))


def methods_table(repeats: int = 400) -> None:
    print(f"| Estimator, interval | {' | '.join(LAWS)} |\n|---{'|---' * len(LAWS)}|")
    with tempfile.TemporaryDirectory() as scratch:
        for label, method in METHODS.items():
            cells = (cell(f"{law} {method}", repeats, scratch) for law in LAWS.values())
            print(f"| {label} | {' | '.join(cells)} |", flush=True)


def relative_ends(setup: Setup, seed: int) -> list[np.ndarray]:
    """Each measure's interval on one sample, in units of the true value."""
    dataset = setup.load(seed)
    bounds, _ = setup.interval.bounds(Context(setup, dataset, setup.procedure.fit(dataset.sample)))
    return [np.divide(bounds[name], truth) for name, truth in setup.procedure.measure(dataset.truth).items()]


def auto_table(repeats: int = 1000) -> None:
    """The three laws of the other table get `repeats` samples, and the further cases half as many."""
    print("| Estimator | Law | Losses | Level | Coverage | Median width | No upper end |\n" + "|---" * 7 + "|")
    measures = {name: create("measure", name) for name in ("var", "es")}
    for estimator, options, label, (source, parameters), size, level in AUTO_CASES:
        procedure = Procedure(create("estimator", estimator, **options), measures, level)
        interval = create("interval", "auto", resamples=499)
        setup = Setup(create("data", source, n=size, **parameters), procedure, interval, report=False)
        seeds = FIRST_SEED + np.arange(repeats if (size, level) == (1000, 0.99) else repeats // 2)
        low, high = np.array([relative_ends(setup, seed) for seed in seeds.tolist()]).T
        covered, widths = ((low <= 1) & (high >= 1)).mean(axis=1), np.median(high - low, axis=1)
        columns = ((covered, ".1f"), (widths, ".0f"), (np.isinf(high).mean(axis=1), ".0f"))
        cells = (" / ".join(f"{100 * share:{style}}" for share in shares) for shares, style in columns)
        print(f"| {estimator} | {label} | {size:,} | {100 * level:g}% | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    table = {"methods": methods_table, "auto": auto_table}[sys.argv[1] if len(sys.argv) > 1 else "methods"]
    table(*map(int, sys.argv[2:]))
