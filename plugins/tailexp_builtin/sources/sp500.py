"""The S&P 500 index."""

import numpy as np

from tailexp import Dataset
from tailexp_builtin.common.series.prices import Priced, bundled


class Sp500(Priced):
    """5,031 daily adjusted closes of the S&P 500, 1999-2018, from Yahoo Finance (as the package arch ships them)."""

    def read(self, rng: np.random.Generator) -> Dataset:
        table = bundled("sp500")
        dates = table["Date"].to_numpy(dtype="datetime64[D]").astype("datetime64[s]")
        return self.from_prices("sp500", "the S&P 500", table["Adj Close"].to_numpy(), dates)
