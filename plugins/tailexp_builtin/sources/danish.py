"""Danish fire insurance claims."""

import numpy as np

from tailexp import Dataset, Sample, Source
from tailexp_builtin.common.series.prices import bundled


class Danish(Source):
    """2,167 Danish fire insurance claims of 1980-1990, in millions of kroner, from Alexander McNeil (R's evir)."""

    def read(self, rng: np.random.Generator) -> Dataset:
        claims = bundled("danish")["loss"].to_numpy()
        description = "Danish fire claims, 1980-1990, in millions of kroner"
        return Dataset(
            Sample(claims), "danish", description, subject="Danish fire claims, in millions of kroner", period="claim"
        )
