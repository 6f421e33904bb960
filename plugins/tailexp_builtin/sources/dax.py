"""The DAX index."""

import numpy as np

from tailexp import Dataset
from tailexp_builtin.common.series.prices import Priced, bundled


class Dax(Priced):
    """1,860 daily closes of the DAX, 1991-1998, from Erste Bank (R's EuStockMarkets). A holiday repeats the close."""

    def read(self, rng: np.random.Generator) -> Dataset:
        return self.from_prices("dax", "the DAX", bundled("eustocks")["DAX"].to_numpy(), years="1991-1998")
