"""The whole public interface, for users and for plugins alike. Import these names from `tailexp`."""

from importlib import import_module
from typing import TYPE_CHECKING

from tailexp.computation.horizon import Horizon
from tailexp.computation.procedure import Procedure
from tailexp.contracts.arrays import Array, Indices
from tailexp.contracts.batch import Batch, ScaledBatch
from tailexp.contracts.book import Book
from tailexp.contracts.context import Context, Setup
from tailexp.contracts.copula import Copula, Scenarios
from tailexp.contracts.distribution import LossDistribution
from tailexp.contracts.empirical import Empirical
from tailexp.contracts.estimate import Estimate, Risks
from tailexp.contracts.figures import Band, Bars, Box, Figure, Layer, Line, Points, Rule
from tailexp.contracts.findings import Findings, Table
from tailexp.contracts.fit import Family, Fit
from tailexp.contracts.forecasts import Forecasts, Verdict
from tailexp.contracts.joint import Joint
from tailexp.contracts.mirrored import Mirrored
from tailexp.contracts.plugins import (
    Backtest,
    BacktestTest,
    Dependence,
    Estimator,
    Interval,
    Measure,
    Source,
    Study,
    Volatility,
    attempt,
)
from tailexp.contracts.sample import Dataset, Sample
from tailexp.contracts.samples import Generated, Samples, Windows
from tailexp.contracts.scaled import Scaled
from tailexp.contracts.volatility import VolatilityFit
from tailexp.errors import TailexpError, require, suggest
from tailexp.registry import create
from tailexp.result import Result

if TYPE_CHECKING:
    from tailexp.api import load, run, sweep
    from tailexp.sweeps.outcome import Sweep
else:

    def __getattr__(name: str) -> object:
        """The names of `api.py` bring in Hydra and all that sweeps need, for which a plugin has no use."""
        if name not in __all__:
            raise AttributeError(name)
        return getattr(import_module("tailexp.api"), name)


__all__ = [
    "Array",
    "Backtest",
    "BacktestTest",
    "Band",
    "Bars",
    "Batch",
    "Book",
    "Box",
    "Context",
    "Copula",
    "Dataset",
    "Dependence",
    "Empirical",
    "Estimate",
    "Estimator",
    "Family",
    "Figure",
    "Findings",
    "Fit",
    "Forecasts",
    "Generated",
    "Horizon",
    "Indices",
    "Interval",
    "Joint",
    "Layer",
    "Line",
    "LossDistribution",
    "Measure",
    "Mirrored",
    "Points",
    "Procedure",
    "Result",
    "Risks",
    "Rule",
    "Sample",
    "Samples",
    "Scaled",
    "ScaledBatch",
    "Scenarios",
    "Setup",
    "Source",
    "Study",
    "Sweep",
    "Table",
    "TailexpError",
    "Verdict",
    "Volatility",
    "VolatilityFit",
    "Windows",
    "attempt",
    "create",
    "load",
    "require",
    "run",
    "suggest",
    "sweep",
]
