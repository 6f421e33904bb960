"""Daily rainfall."""

import numpy as np

from tailexp import Dataset, Sample, Source
from tailexp_builtin.common.series.prices import bundled


class Rain(Source):
    """17,531 daily rainfall totals at a station in south-west England, 1914-1962, in millimetres.

    Each day's rain is one loss, without a date, and 365 make a year. The data are those of Coles (2001).

    Parameters
    ----------
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.
    """

    def read(self, rng: np.random.Generator) -> Dataset:
        sample = Sample(bundled("rain")["rain"].to_numpy(), per_year=365)
        description = "daily rainfall in south-west England, 1914-1962, in millimetres"
        return Dataset(sample, "rain", description, subject="daily rainfall, in millimetres", period="day")
