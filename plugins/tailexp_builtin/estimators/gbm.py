"""Monte Carlo under a fitted geometric Brownian motion."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from tailexp import (
    Array,
    Batch,
    Empirical,
    Estimator,
    Family,
    Findings,
    Fit,
    Indices,
    Sample,
    Samples,
    Table,
    TailexpError,
    attempt,
    require,
)
from tailexp_builtin.common.laws.gbm import GbmLoss
from tailexp_builtin.common.numerics.information import standard_errors

NAME, MIN_LOSSES = "The GBM estimator", 2
TABLE_LEVELS = (0.9, 0.95, 0.975, 0.99, 0.999)
FEW_PATHS = 50  # A level with fewer paths beyond it warns.


class Gbm(Estimator):
    r"""Monte Carlo simulation of the next loss under a fitted geometric Brownian motion.

    .. math:: dS = \mu S \, dt + \sigma S \, dW

    The price :math:`S` is driven by a Brownian motion :math:`W`, with time :math:`t` in periods. The volatility
    :math:`\sigma` is the standard deviation of the log returns, and the drift :math:`\mu` their mean plus
    :math:`\sigma^2/2`. Losses that are not returns are read as negated log returns.

    Parameters
    ----------
    paths : int, default 100000
        Number of simulated losses, from 100 to 100 million.

    Notes
    -----
    Reports `mu` and `sigma`, as fractions per period, with standard errors; `loglik`, `aic` and `bic`; and the table
    `simulation_error`, with the Monte Carlo errors of VaR and ES. Every window and resample of a run sees the same
    shocks, so simulation noise does not move one against another.
    """

    display_name = "geometric Brownian motion"

    paths: int = 100_000

    def __post_init__(self) -> None:
        require(100 <= self.paths <= 10**8, f"estimator.paths must be from 100 to 100 million, not {self.paths}.")

    def fit(self, sample: Sample) -> Fit:
        model, count = _fit_model(sample), len(sample)
        sigma, law = model.sigma, _SimulatedLosses(model, self._shocks(sample))
        covariance = np.diag([sigma**2 / count, 1 / (2 * (count - 1))])  # log drift, log sigma
        jacobian = np.array([[1, sigma**2], [0, sigma]])  # of mu and sigma in those two
        return Fit(
            law,
            {"mu": model.log_drift + sigma**2 / 2, "sigma": sigma},
            standard_errors(["mu", "sigma"], jacobian @ covariance @ jacobian.T),
            loglik=float(model.log_density(sample.losses).sum()),
            family=Family(
                np.array([model.log_drift, math.log(sigma)]),
                covariance,
                lambda point: replace(model, log_drift=point[0], sigma=math.exp(point[1])),
            ),
            findings=Findings(tables=[_simulation_errors(law, model)]),
        )

    def fit_many(self, samples: Samples) -> Batch:
        return _SimulatedBatch(
            [attempt(_fit_model, sample) for sample in samples], Empirical(self._shocks(samples.sample))
        )

    def _shocks(self, sample: Sample) -> Array:
        return sample.rng("gbm").standard_normal(self.paths)


class _SimulatedLosses(Empirical):
    """The losses that standard normal `shocks` bring under `model`."""

    def __init__(self, model: GbmLoss, shocks: Array) -> None:
        super().__init__(model.loss(shocks))
        self.model, self.shocks = model, shocks

    def over(self, periods: int) -> "_SimulatedLosses":
        return _SimulatedLosses(self.model.over(periods), self.shocks)

    def caution(self, level: float) -> str | None:
        beyond = len(self.values) * (1 - level)
        if round(beyond) >= FEW_PATHS:
            return None
        return (
            f"Only {beyond:.3g} of {len(self.values):,} simulated paths are expected beyond level {level:g}, so the "
            f"simulation error is large. Raise estimator.paths to {FEW_PATHS / (1 - level):.0f} or more."
        )


class _SimulatedBatch(Batch):
    """Each member turns the same sorted shocks into losses, and only the shocks that a level asks for."""

    def __init__(self, models: list[GbmLoss | TailexpError], shocks: Empirical) -> None:
        self.shocks, self.count = shocks, len(models)
        self.models = {index: model for index, model in enumerate(models) if isinstance(model, GbmLoss)}
        self.failures = {index: str(model) for index, model in enumerate(models) if index not in self.models}

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: int) -> _SimulatedLosses:
        return _SimulatedLosses(self.models[index], self.shocks.values)

    def quantiles(self, members: Indices, levels: Array) -> Array:
        values = np.full(levels.shape, np.nan)
        for row, member in enumerate(members.tolist()):
            if member in self.models:
                values[row] = self.models[member].loss(self.shocks.quantile(levels[row]))
        return values

    def integral(self, low: float, high: float) -> Array:
        widths = np.diff(np.clip(self.shocks.levels, low, high), prepend=low)
        shocks, widths = self.shocks.values[widths > 0], widths[widths > 0]
        values = np.full(self.count, np.nan)
        for index, model in self.models.items():
            values[index] = model.loss(shocks) @ widths
        return values


def _fit_model(sample: Sample) -> GbmLoss:
    sample.require_fit(NAME, MIN_LOSSES)
    side = -1.0 if sample.short else 1.0
    returns, simple = -side * sample.losses / sample.multiplier, sample.unit == "simple"
    if simple:
        require(
            returns.min() > -1,
            f"{NAME} needs prices that stay above zero, but one return is {returns.min():.0%}. "
            "If the returns are in percent, divide them by 100; otherwise try another estimator.",
        )
        returns = np.log1p(returns)
    return GbmLoss(float(returns.mean()), float(returns.std(ddof=1)), simple, sample.multiplier, side)


def _simulation_errors(law: _SimulatedLosses, model: GbmLoss) -> Table:
    """The table of Monte Carlo standard errors.

    For N paths, a level a and the model's density f, that of VaR is sqrt(a (1 - a)/N)/f(VaR), and that of ES is
    sd(max(X - VaR, 0))/((1 - a) sqrt(N)).
    """
    rows, root_paths = [], math.sqrt(len(law.values))
    for level in TABLE_LEVELS:
        var = float(law.quantile(level))
        excess = np.maximum(law.values - var, 0) / (1 - level)
        with np.errstate(over="ignore"):
            var_error = math.sqrt(level * (1 - level)) / root_paths * float(np.exp(-model.log_density(var)))
        es_error = excess.std(ddof=1) / root_paths or math.nan  # Unknown if no path exceeds VaR.
        rows.append((level, var, var_error, var + excess.mean(), es_error))
    return Table(
        "simulation_error",
        f"Simulation error of {len(law.values):,} paths",
        pd.DataFrame(rows, columns=["level", "var", "var simulation error", "es", "es simulation error"]),
        "terminal",
        "Standard errors from the simulation alone, with the parameters held. Four times the paths halve them.",
    )
