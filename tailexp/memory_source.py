"""The source behind `tailexp.run(losses=...)`."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from tailexp.contracts.plugins import Source
from tailexp.contracts.sample import Dataset, Sample
from tailexp.errors import TailexpError, require


class InMemory(Source):
    """An array or Series of losses. A Series with dates is sorted by them; NaN is dropped and counted."""

    losses: Any
    returns: Literal["simple", "log"] | None = None

    def read(self, rng: np.random.Generator) -> Dataset:
        losses, dates = self.losses, None
        if isinstance(losses, pd.Series):
            if isinstance(losses.index, pd.PeriodIndex):
                losses = losses.to_timestamp()
            if isinstance(losses.index, pd.DatetimeIndex):
                require(not losses.index.hasnans, "The dates of `losses` hold NaT. Drop those rows.")
                losses = losses.sort_index(kind="stable")
                dates = losses.index.tz_localize(None).to_numpy()
        try:
            values = np.asarray(losses, dtype=float)
        except (TypeError, ValueError) as error:
            raise TailexpError(f"`losses` must hold numbers ({error}). Pass an array or a Series.") from None
        require(values.ndim == 1, f"`losses` must be one series, not of shape {values.shape}. Pass a single column.")
        present = ~np.isnan(values)
        dropped = len(values) - int(present.sum())
        return Dataset(
            Sample(values[present], None if dates is None else dates[present], self.returns or "amount"),
            label="memory",
            description="losses passed from Python",
            dropped=dropped,
            subject="the losses passed from Python",
            warnings=(f"{dropped:,} of the losses passed are NaN and were dropped.",) if dropped else (),
        )
