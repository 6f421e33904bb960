"""Annual maximum sea levels."""

import numpy as np

from tailexp import Dataset, Sample, Source
from tailexp_builtin.common.series.prices import bundled


class PortPirie(Source):
    """65 annual maximum sea levels at Port Pirie, South Australia, 1923-1987, in metres.

    Each year's maximum is one loss, without a date. The data are those of Coles (2001).

    Parameters
    ----------
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.
    """

    def read(self, rng: np.random.Generator) -> Dataset:
        sample = Sample(bundled("port_pirie")["level"].to_numpy(), per_year=1)
        description = "annual maximum sea levels at Port Pirie, 1923-1987, in metres"
        return Dataset(sample, "port_pirie", description, subject="sea levels at Port Pirie, in metres", period="year")
