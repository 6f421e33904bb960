"""The forecaster that tailexp recommends for daily returns. docs/forecast.md has the evidence for each choice."""

from collections.abc import Sequence
from typing import Any

from tailexp_builtin.common.ensembles.estimator import Averaging

SHORT_WINDOW, LONG_WINDOW = 1000, 2500  # in days: four years, and ten
_VOLATILITY = {"innovations": "skew_t", "shrink": True, "momentum": 0.02}
_TAIL = {"name": "gpd", "method": "shrunk"}
MEMBERS = (
    {"volatility": {"name": "gjr", **_VOLATILITY}, "estimator": _TAIL, "window": SHORT_WINDOW},
    {"volatility": {"name": "tgarch", **_VOLATILITY}, "estimator": _TAIL, "window": SHORT_WINDOW},
    {
        "volatility": {"name": "beta_t_egarch", "components": 2, **_VOLATILITY},
        "estimator": _TAIL,
        "window": LONG_WINDOW,
    },
)


class Recommended(Averaging):
    """The ensemble that tailexp recommends for daily returns. It has no options.

    It averages GJR and threshold GARCH on the last 1,000 days and a two-component Beta-t-EGARCH on the last 2,500. Each
    is fitted by a skewed t likelihood with its parameters shrunk toward typical values, leans on the direction of the
    last few days, and has a generalised Pareto tail whose shape is shrunk toward 0.1.

    Notes
    -----
    Reports each measure's range among the members as `fit/<measure>_min` and `_max`. It warns of what it costs to have
    fewer than 1,000 days. `experiment=forecast` runs it with a backtest.
    """

    display_name = "the recommended ensemble"

    def member_configs(self) -> Sequence[Any]:
        return MEMBERS

    def shortage(self, count: int) -> list[str]:
        if count >= SHORT_WINDOW:
            return []
        return [
            f"With {count:,} days, where {SHORT_WINDOW:,} or more are best, the forecast leans on what is typical of "
            "daily returns. On real series, 500 days gave up a quarter to a half of its lead over a plain GJR model "
            "with a fitted tail, and 300 days half to all of it."
        ]
