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


def portfolio_returns(simple: Array, weights: Sequence[float], returns: Returns) -> Array:
    """The returns of a portfolio that is rebalanced to `weights` each period.

    Parameters
    ----------
    simple : ndarray of shape (periods, assets)
        Simple returns of the assets, as fractions.
    weights : sequence of float
        Share of each asset.
    returns : {"simple", "log"}
        The kind of return wanted. Log returns are refused if a simple return of the portfolio is NaN, or -1 or less.

    Returns
    -------
    ndarray of shape (periods,)
        NaN in a period where any asset's return is.
    """
    weighted = simple @ np.asarray(weights)
    if returns == "simple":
        return weighted
    require(weighted.min(initial=0) > -1, "The portfolio loses all its value on one day. Use data.returns=simple.")
    return np.log1p(weighted)


def price_returns(prices: Array, returns: Returns) -> Array:
    """Simple or log returns, as fractions, from positive `prices` of shape (periods,) or (periods, assets).

    Prices come oldest first, and the result has one row fewer. A NaN price makes the returns into and out of it NaN.
    """
    ratio = prices[1:] / prices[:-1]
    return np.log(ratio, out=ratio) if returns == "log" else np.subtract(ratio, 1, out=ratio)


class Priced(Source):
    """A source whose losses are negated returns, simple or log as the option `returns` says."""

    returns: Returns = "simple"

    def from_prices(
        self, label: str, subject: str, prices: Array, dates: np.ndarray | None = None, years: str = ""
    ) -> Dataset:
        """The dataset of one series of daily closes. The first close gives no loss, and is dropped with its date.

        Parameters
        ----------
        label : str
            Short name of the dataset, such as "dax".
        subject : str
            Its name in a sentence, such as "the DAX".
        prices : ndarray of shape (days,)
            Positive closes, oldest first.
        dates : ndarray of shape (days,), optional
            The date of each close.
        years : str, optional
            The span to put in the description of a series without `dates`.
        """
        sample = Sample(-price_returns(prices, self.returns), None if dates is None else dates[1:], self.returns)
        description = f"negated {self.returns} returns of {subject}, daily" + (f", {years}" if years else "")
        return Dataset(sample, label, description, prices=prices[1:], subject=subject, period="day")
