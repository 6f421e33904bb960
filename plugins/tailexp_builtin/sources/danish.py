"""Danish fire insurance claims."""

import numpy as np

from tailexp import Dataset, Sample, Source
from tailexp_builtin.common.series.prices import bundled

YEARS = 11


class Danish(Source):
    """2,167 Danish fire insurance claims of 1980-1990, in millions of kroner.

    Each claim is one loss, without a date, and 197 come in a year. The data are Alexander McNeil's, as in R's package
    evir.

    Parameters
    ----------
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.

    Examples
    --------
    >>> import tailexp
    >>> len(tailexp.create("data", "danish").load(seed=0).sample)
    2167
    """

    def read(self, rng: np.random.Generator) -> Dataset:
        claims = bundled("danish")["loss"].to_numpy()
        description = "Danish fire claims, 1980-1990, in millions of kroner"
        return Dataset(
            Sample(claims, per_year=len(claims) / YEARS),
            "danish",
            description,
            subject="Danish fire claims, in millions of kroner",
            period="claim",
        )
