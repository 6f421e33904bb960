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

NAME, MINIMUM = "The GBM estimator", 2
LEVELS = (0.9, 0.95, 0.975, 0.99, 0.999)
FEW_PATHS = 50


class Gbm(Estimator):
    """Fits dS = mu S dt + sigma S dW to the log returns, and simulates the next period's loss `paths` times.

    The mean log return estimates mu - sigma^2/2. Losses that are not returns are read as negated log returns.
    Every window and resample of a run sees the same shocks, so simulation noise does not move one against another.
    """

    display_name = "geometric Brownian motion"

    paths: int = 100_000

    def __post_init__(self) -> None:
        require(100 <= self.paths <= 10**8, f"estimator.paths must be from 100 to 100 million, not {self.paths}.")

    def fit(self, sample: Sample) -> Fit:
        model, count = _model(sample), len(sample)
        sigma, law = model.sigma, _Paths(model, self._shocks(sample))
        covariance = np.diag([sigma**2 / count, 1 / (2 * (count - 1))])  # log drift, log sigma
        slopes = np.array([[1, sigma**2], [0, sigma]])
        return Fit(
            law,
            {"mu": model.log_drift + sigma**2 / 2, "sigma": sigma},
            standard_errors(["mu", "sigma"], slopes @ covariance @ slopes.T),
            loglik=float(model.log_density(sample.losses).sum()),
            family=Family(
                np.array([model.log_drift, math.log(sigma)]),
                covariance,
                lambda point: replace(model, log_drift=point[0], sigma=math.exp(point[1])),
            ),
            findings=Findings(tables=[_simulation_errors(law, model)]),
        )

    def fit_many(self, samples: Samples) -> Batch:
        return _Simulations([attempt(_model, sample) for sample in samples], Empirical(self._shocks(samples.sample)))

    def _shocks(self, sample: Sample) -> Array:
        return sample.rng("gbm").standard_normal(self.paths)


class _Paths(Empirical):
    """The losses that standard normal `shocks` bring under `model`."""

    def __init__(self, model: GbmLoss, shocks: Array) -> None:
        super().__init__(model.loss(shocks))
        self.model, self.shocks = model, shocks

    def over(self, periods: int) -> "_Paths":
        return _Paths(self.model.over(periods), self.shocks)

    def caution(self, level: float) -> str | None:
        beyond = len(self.values) * (1 - level)
        if round(beyond) >= FEW_PATHS:
            return None
        return (
            f"Only {beyond:.3g} of {len(self.values):,} simulated paths are expected beyond level {level:g}, so the "
            f"simulation error is large. Raise estimator.paths to {FEW_PATHS / (1 - level):.0f} or more."
        )


class _Simulations(Batch):
    """Each member turns the same sorted shocks into losses, and only the shocks that a level asks for."""

    def __init__(self, models: list[GbmLoss | TailexpError], shocks: Empirical) -> None:
        self.shocks, self.count = shocks, len(models)
        self.models = {index: model for index, model in enumerate(models) if isinstance(model, GbmLoss)}
        self.failures = {index: str(model) for index, model in enumerate(models) if index not in self.models}

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: int) -> _Paths:
        return _Paths(self.models[index], self.shocks.values)

    def quantiles(self, members: Indices, levels: Array) -> Array:
        values = np.full(levels.shape, np.nan)
        for row, member in enumerate(members.tolist()):
            if member in self.models:
                values[row] = self.models[member].loss(self.shocks.quantile(levels[row]))
        return values

    def integral(self, low: float, high: float) -> Array:
        widths = np.diff(np.clip(self.shocks.levels, low, high), prepend=low)
        shocks, widths, values = self.shocks.values[widths > 0], widths[widths > 0], np.full(self.count, np.nan)
        for index, model in self.models.items():
            values[index] = model.loss(shocks) @ widths
        return values


def _model(sample: Sample) -> GbmLoss:
    sample.require_fit(NAME, MINIMUM)
    returns, simple = -sample.losses / sample.multiplier, sample.unit == "simple"
    if simple:
        require(
            returns.min() > -1,
            f"{NAME} needs prices that stay above zero, but one return is {returns.min():.0%}. "
            "If the returns are in percent, divide them by 100; otherwise try another estimator.",
        )
        returns = np.log1p(returns)
    return GbmLoss(float(returns.mean()), float(returns.std(ddof=1)), simple, sample.multiplier)


def _simulation_errors(law: _Paths, model: GbmLoss) -> Table:
    """For N paths, VaR errs by sqrt(a (1 - a)/N)/f(VaR), and ES by sd(max(X - VaR, 0))/((1 - a) sqrt(N))."""
    rows, root = [], math.sqrt(len(law.values))
    for level in LEVELS:
        var = float(law.quantile(level))
        excess = np.maximum(law.values - var, 0) / (1 - level)
        with np.errstate(over="ignore"):
            var_error = math.sqrt(level * (1 - level)) / root * float(np.exp(-model.log_density(var)))
        rows.append((level, var, var_error, var + excess.mean(), excess.std(ddof=1) / root or math.nan))
    return Table(
        "simulation_error",
        f"Simulation error of {len(law.values):,} paths",
        pd.DataFrame(rows, columns=["level", "var", "var simulation error", "es", "es simulation error"]),
        "terminal",
        "Standard errors from the simulation alone, with the parameters held. Four times the paths halve them.",
    )
