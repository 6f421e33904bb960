"""The expanding backtest."""

import numpy as np

from tailexp import Indices
from tailexp_builtin.common.walk_forward.backtest import Walk


class Expanding(Walk):
    """The forecast for day t is fitted to all days before t, of which there are at least `window`."""

    def starts(self, days: Indices) -> Indices:
        return np.zeros_like(days)

    def windows_in_words(self, step: str) -> str:
        return f"all {step}s before it"
