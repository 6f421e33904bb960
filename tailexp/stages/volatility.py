"""Describes the volatility model."""

import math

import numpy as np
import pandas as pd

from tailexp.contracts.arrays import Array
from tailexp.contracts.context import Context
from tailexp.contracts.figures import Figure, Line
from tailexp.contracts.findings import Findings, Table
from tailexp.contracts.volatility import VolatilityFit
from tailexp.presentation.formatting import named_values

STALE = 20


def describe(context: Context) -> Findings:
    model, sample = context.estimate.volatility, context.sample
    if model is None:
        inside_the_estimator = context.procedure.estimator.follows_losses and not context.procedure.dependence
        return Findings(warnings=stale(sample.losses, "a model without volatility") if inside_the_estimator else [])
    sigmas = model.sigmas(sample.losses)[:-1]
    gaussian = -(np.log(2 * math.pi * sigmas**2) + context.estimate.fitted.losses**2).sum() / 2
    loglik = gaussian if model.own_loglik is None else model.own_loglik
    values = {"mean": model.mean, **model.parameters, "forecast": context.estimate.sigma}
    errors = {f"{name}_se": error for name, error in model.errors.items()}
    rows = [(name, value, model.errors.get(name, math.nan)) for name, value in values.items()]
    days = np.arange(1, len(sample) + 1) if sample.dates is None else sample.dates
    figure = Figure(
        "volatility",
        "Volatility",
        "day" if sample.dates is None else "",
        "size of the loss",
        [
            Line(days, np.abs(sample.losses - model.mean), "distance from the mean", "data"),
            Line(days, sigmas, "sigma", 0),
        ],
        caption="Each sigma is known the day before. The estimator is fitted to the losses standardised by it.",
        wide=True,
    )
    return Findings(
        {**values, **errors, "loglik": loglik},
        [f"The volatility model has {named_values(values)}."],
        [Table("volatility", "Parameters", pd.DataFrame(rows, columns=["parameter", "estimate", "standard error"]))],
        [figure],
        doubts(model, sample.losses),
    )


def doubts(model: VolatilityFit, losses: Array) -> list[str]:
    return [*model.warnings, *stale(losses, "volatility=none"), *_dragged_mean(losses, model.mean)]


def stale(losses: Array, instead: str) -> list[str]:
    longest = int(np.diff(np.flatnonzero(np.diff(losses)), prepend=-1, append=len(losses) - 1).max())
    if longest < STALE:
        return []
    return [
        f"{longest:,} losses in a row are equal. The variance dies away during such a run, which distorts the fit "
        f"and understates the risk that follows it. Drop stale prices, or use {instead}."
    ]


def _dragged_mean(losses: Array, mean: float) -> list[str]:
    """Outliers can mislead a Gaussian quasi-likelihood while its fit still converges."""
    low, high = np.quantile(losses, [0.05, 0.95])
    if low == high or low <= mean <= high:
        return []
    return [
        f"The volatility model's mean, {mean:.3g}, lies outside the middle 90% of the losses ({low:.3g} to "
        f"{high:.3g}), so outliers drive the fit. Check the largest values, or use volatility=none."
    ]
