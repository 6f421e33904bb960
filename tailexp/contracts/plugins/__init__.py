"""The kinds of plugin. Each is a class whose annotated attributes are its options."""

from tailexp.contracts.plugins.base import Plugin, attempt
from tailexp.contracts.plugins.dependence import Dependence
from tailexp.contracts.plugins.measure import Measure, Pinned
from tailexp.contracts.plugins.models import Estimator, Source, Volatility
from tailexp.contracts.plugins.stages import Backtest, BacktestTest, Interval, Study

__all__ = [
    "Backtest",
    "BacktestTest",
    "Dependence",
    "Estimator",
    "Interval",
    "Measure",
    "Pinned",
    "Plugin",
    "Source",
    "Study",
    "Volatility",
    "attempt",
]
