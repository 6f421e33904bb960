"""The rolling backtest."""

from tailexp import Indices
from tailexp_builtin.common.walk_forward.backtest import WalkForward


class Rolling(WalkForward):
    """The forecast for day t is fitted to the `window` days before t.

    A violation is a loss strictly above its VaR. A day whose fit fails is a gap in the record, and never passes for a
    quiet day. Over a horizon of several days, the tested stretches do not overlap.

    It reports `n`, `violations`, `rate`, `failed_fits`, `passes` and each test's metrics under `backtest/`, and
    writes the daily record to `forecasts.csv`.

    Parameters
    ----------
    window : int or "auto", default 250
        The days in each window.
    days : int or None, default None
        Test only the newest so many days; None tests all that follow the first window.
    refit : int, default 1
        Fit afresh every so many days. In between, a volatility model's variance still follows each new loss.
    stop_after : int or None, default None
        Test only the first so many of the `days`, so that a short and a long test can start together.
    tests : tuple of str or None, default None
        The names of the tests to run, such as `[kupiec]`; None runs all that apply.
    significance : float, default 0.05
        The chance of failing a right model that the verdict allows itself.

    Examples
    --------
    >>> import numpy as np, tailexp
    >>> window = tailexp.create("backtest", "rolling", window=3).next_window(tailexp.Sample(np.arange(5.0)))
    >>> window.losses.tolist()
    [2.0, 3.0, 4.0]
    """

    def starts(self, days: Indices, window: int) -> Indices:
        return days - window

    def windows_in_words(self, step: str, window: int) -> str:
        return f"the {window:,} {step}s before it"
