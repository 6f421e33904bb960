"""Time and peak memory of loading a clean file of dates and prices, beside pandas. Usage: reading.py [ROWS]"""

import subprocess
import sys
import tempfile
from pathlib import Path

WRITE = """
import numpy as np, pyarrow as pa, pyarrow.csv as csv
dates = (np.datetime64("2000-01-01T00:00:00") + 60 * np.arange({rows})).astype("datetime64[s]")
prices = np.round(1000 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 1e-4, {rows}))), 4)
csv.write_csv(pa.table(dict(Date=dates, Close=prices)), path)
"""
LOADS = {
    "pandas.read_csv": "pandas.read_csv(path, parse_dates=['Date'])",
    "tailexp": "tailexp.create('data', 'file', path=path).load(0)",
}
MEASURE = """
import resource, time, pandas, tailexp
tailexp.create("data", "file", path=path)  # Its modules load on first use.
start = time.perf_counter()
{load}
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def python(code, path):
    return subprocess.run(
        [sys.executable, "-c", f"path = {str(path)!r}\n{code}"], check=True, stdout=subprocess.PIPE
    ).stdout


def measure(rows):
    """Seconds and peak megabytes of each loader: the better of two turns, each in a process of its own."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "prices.csv"
        python(WRITE.format(rows=rows), path)
        turns = {name: [] for name in LOADS}
        for name in 2 * list(LOADS):
            turns[name].append(tuple(map(float, python(MEASURE.format(load=LOADS[name]), path).split())))
    return {name: min(found) for name, found in turns.items()}


def main(rows):
    print(f"| Loading {rows:,} rows | Seconds | Peak MB |\n|---|---|---|")
    for name, (seconds, megabytes) in measure(rows).items():
        print(f"| {name} | {seconds:.1f} | {megabytes:,.0f} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000_000)
