"""The rolling backtest."""

from tailexp import Indices
from tailexp_builtin.common.walk_forward.backtest import Walk


class Rolling(Walk):
    """The forecast for day t is fitted to the `window` days before t."""

    def starts(self, days: Indices) -> Indices:
        return days - self.window

    def windows_in_words(self, step: str) -> str:
        return f"the {self.window:,} {step}s before it"
