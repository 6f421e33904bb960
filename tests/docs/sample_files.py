"""The files that the docs name as the reader's own. The tutorials get none: they start in an empty folder."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
from arch.data import nasdaq, sp500


def tables() -> dict[str, pd.DataFrame]:
    """Four years of two indices, in the layout that each page describes."""
    download, other = sp500.load().tail(1000), nasdaq.load().tail(1000)
    stocks = pd.DataFrame({"AAA": download["Adj Close"], "BBB": other["Adj Close"]})
    returns = stocks.pct_change().dropna()
    pnl = (1e6 * returns).round()
    industries = (100 * returns).round(2).set_axis(["Agric", "Food"], axis=1)
    industries.iloc[:3, 0] = -99.99
    sigma = np.sqrt((pnl["AAA"] ** 2).ewm(alpha=0.06).mean().shift())
    return {
        "prices.csv": download,
        "a.csv": download,
        "b.csv": other,
        "stocks.csv": stocks,
        "industries.csv": industries,
        "quotes.csv": stocks.melt(var_name="ticker", value_name="close", ignore_index=False),
        "desks.csv": pnl.melt(var_name="desk", value_name="pnl", ignore_index=False),
        "desk.csv": pd.DataFrame({"pnl": pnl["AAA"], "var": 2.6 * sigma, "es": 3.4 * sigma}).iloc[20:],
    }


def lay_out(folder: Path, repository: Path) -> None:
    for name, table in tables().items():
        table.to_csv(folder / name)
    built = shutil.ignore_patterns("build", "*.egg-info", "__pycache__")
    shutil.copytree(repository / "plugins/example", folder / "plugins/example", ignore=built)
