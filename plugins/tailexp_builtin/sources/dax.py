"""The DAX index."""

import numpy as np

from tailexp import Dataset
from tailexp_builtin.common.series.prices import Priced, bundled


class Dax(Priced):
    """1,859 daily losses on the DAX, 1991-1998.

    They are the negated returns of 1,860 closes, as fractions and without dates. A holiday repeats the close, and so
    gives a loss of exactly 0. The data are from Erste Bank, as in R's EuStockMarkets.

    Parameters
    ----------
    returns : {"simple", "log"}, default "simple"
        The kind of return whose negative is the loss.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.

    Examples
    --------
    >>> import tailexp
    >>> len(tailexp.create("data", "dax").load(seed=0).sample)
    1859
    """

    def read(self, rng: np.random.Generator) -> Dataset:
        return self.from_prices("dax", "the DAX", bundled("eustocks")["DAX"].to_numpy(), years="1991-1998")
