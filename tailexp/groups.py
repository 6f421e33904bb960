"""The one list of config groups and kinds of plugin."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tailexp.contracts.plugins import Plugin


@dataclass(frozen=True)
class Group:
    """Something that the user chooses by name.

    Plugins of a `base_class` are found under the group of `entry_points`. With `in_config`, each choice is a YAML file
    under conf/. An `optional` group offers the choice `none`, and one that takes `several` a list of names.
    """

    name: str
    base_class: str = ""
    entry_points: str = ""
    in_config: bool = True
    optional: bool = False
    several: bool = False

    @property
    def contract(self) -> "type[Plugin]":
        """The base class itself. It is loaded late, since that loads NumPy and pandas."""
        return getattr(import_module("tailexp.contracts.plugins"), self.base_class or "Plugin")


# In the order of a run.
ALL = (
    Group("data", "Source", "tailexp.sources"),
    Group("volatility", "Volatility", "tailexp.volatility", optional=True),
    Group("estimator", "Estimator", "tailexp.estimators"),
    Group("dependence", "Dependence", "tailexp.dependence", optional=True),
    Group("measure", "Measure", "tailexp.measures", several=True),
    Group("interval", "Interval", "tailexp.intervals", optional=True),
    Group("backtest", "Backtest", "tailexp.backtests", optional=True),
    Group("backtest_test", "BacktestTest", "tailexp.backtest_tests", in_config=False, several=True),
    Group("study", "Study", "tailexp.studies", optional=True),
    Group("tracking", optional=True),
    Group("experiment"),
)

GROUPS = {group.name: group for group in ALL if group.in_config}
KINDS = {group.name: group for group in ALL if group.base_class}
PLUGIN_GROUPS = tuple(name for name in GROUPS if name in KINDS)
