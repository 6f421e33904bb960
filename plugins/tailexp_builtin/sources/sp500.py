"""The S&P 500 index."""

import numpy as np

from tailexp import Dataset
from tailexp_builtin.common.series.prices import Priced, bundled


class Sp500(Priced):
    """5,030 daily losses on the S&P 500, 1999-2018, with dates.

    They are the negated returns of 5,031 adjusted closes, as fractions. The data are from Yahoo Finance, as the package
    arch ships them.

    Parameters
    ----------
    returns : {"simple", "log"}, default "simple"
        The kind of return whose negative is the loss.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.

    Examples
    --------
    >>> import tailexp
    >>> len(tailexp.create("data", "sp500", start="2008", end="2008").load(seed=0).sample)
    253
    """

    def read(self, rng: np.random.Generator) -> Dataset:
        table = bundled("sp500")
        dates = table["Date"].to_numpy(dtype="datetime64[D]").astype("datetime64[s]")
        return self.from_prices("sp500", "the S&P 500", table["Adj Close"].to_numpy(), dates)
