"""From prices to losses."""

from collections.abc import Sequence
from importlib.resources import files
from typing import Literal

import numpy as np
import pandas as pd

from tailexp import Array, Dataset, Sample, Source, require

Returns = Literal["simple", "log"]


def bundled(name: str) -> pd.DataFrame:
    """A table that ships with tailexp; datasets/README.md gives the credits."""
    with (files("tailexp_builtin.common.series") / "datasets" / f"{name}.csv").open("rb") as file:
        return pd.read_csv(file)


def check_weights(weights: Sequence[float], assets: Sequence[str], shares: bool = True) -> None:
    require(
        len(weights) == len(assets),
        f"data.weights has {len(weights)} entries for {len(assets)} assets. Give one each for {', '.join(assets)}.",
    )
    require(
        not shares or abs(sum(weights) - 1) < 1e-3,
        f"data.weights are shares of the portfolio and must sum to 1, not {sum(weights):g}."
        # Dividing by a negative sum would turn every short into a long.
        + (
            " Divide them by their sum."
            if sum(weights) > 1e-3
            else " For a hedged or short book, give its P&L as one column."
        ),
    )


def portfolio_returns(simple: Array, weights: Sequence[float], returns: Returns) -> Array:
    """The returns of a portfolio rebalanced each period, from a column of simple returns for each asset."""
    mixed = simple @ np.asarray(weights)
    if returns == "simple":
        return mixed
    require(mixed.min(initial=0) > -1, "The portfolio loses all its value on one day. Use data.returns=simple.")
    return np.log1p(mixed)


def price_returns(prices: Array, returns: Returns) -> Array:
    ratio = prices[1:] / prices[:-1]
    return np.log(ratio, out=ratio) if returns == "log" else np.subtract(ratio, 1, out=ratio)


class Priced(Source):
    """A source whose losses are negated returns."""

    returns: Returns = "simple"

    def from_prices(
        self, label: str, subject: str, prices: Array, dates: np.ndarray | None = None, years: str = ""
    ) -> Dataset:
        """From daily `prices`. `years` describes a series without `dates`."""
        sample = Sample(-price_returns(prices, self.returns), None if dates is None else dates[1:], self.returns)
        description = f"negated {self.returns} returns of {subject}, daily" + (f", {years}" if years else "")
        return Dataset(sample, label, description, prices=prices[1:], subject=subject, period="day")
