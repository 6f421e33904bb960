"""Simulated books of shares, and what a forecast of one costs in a process of its own."""

import subprocess
import sys

import numpy as np
import pandas as pd

FORECAST = """
import resource, sys, time, tailexp
tailexp.run(["data=eustocks", *sys.argv[3:]])  # loads the libraries and kernels
start = time.perf_counter()
tailexp.run(sys.argv[1].split() + sys.argv[3:])
seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
with open(sys.argv[2], "w") as file:
    print(seconds, peak, file=file)
"""


def write(folder, assets, days):
    """The overrides that name a book of a million in each of so many shares, which follow one GARCH market."""
    rng, variance, market = np.random.default_rng(0), 1.0, np.empty(days)
    for day, shock in enumerate(rng.standard_t(6, days) / 1.22):
        market[day] = np.sqrt(variance) * shock
        variance = 0.02 + 0.08 * market[day] ** 2 + 0.9 * variance
    returns = (market[:, None] * rng.uniform(0.6, 1.4, assets) + 0.7 * rng.standard_t(5, (days, assets))) / 100
    names, dates = [f"S{number}" for number in range(assets)], pd.bdate_range("2000-01-03", periods=days, name="date")
    pd.DataFrame(100 * np.cumprod(1 + returns, axis=0), dates, names).to_parquet(folder / "shares.parquet")
    pd.DataFrame({"asset": names, "amount": 1e6}).to_csv(folder / "book.csv", index=False)
    return f"data=file data.path={folder}/shares.parquet data.kind=prices data.positions={folder}/book.csv"


def forecast(folder, book, model):
    """Seconds, and the peak of memory in GB."""
    rest = [*model.split(), "tracking=none", "report=false", f"output_dir={folder}"]
    subprocess.run([sys.executable, "-c", FORECAST, book, folder / "cost", *rest], check=True, capture_output=True)
    return tuple(map(float, (folder / "cost").read_text().split()))
