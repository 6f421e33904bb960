"""Conformance checks, one for each kind of plugin: `check_estimator(MyEstimator())`.

A check returns nothing, or raises an AssertionError that names the broken promise and its mend.
"""

from tailexp.testing.dependence import check_dependence
from tailexp.testing.distributions import check_distribution, check_measure
from tailexp.testing.models import check_estimator, check_source, check_volatility
from tailexp.testing.stages import check_backtest, check_backtest_test, check_interval, check_study

__all__ = [
    "check_backtest",
    "check_backtest_test",
    "check_dependence",
    "check_distribution",
    "check_estimator",
    "check_interval",
    "check_measure",
    "check_source",
    "check_study",
    "check_volatility",
]
