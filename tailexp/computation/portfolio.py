"""The procedure under a model of dependence, for one sample: fit each position, then join them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tailexp.computation.aggregation import Aggregation
from tailexp.computation.horizon import Horizon
from tailexp.contracts.arrays import Array, Indices
from tailexp.contracts.book import Book
from tailexp.contracts.copula import Copula
from tailexp.contracts.distribution import LossDistribution
from tailexp.contracts.estimate import Estimate
from tailexp.contracts.fit import Fit
from tailexp.contracts.joint import Joint
from tailexp.contracts.plugins import attempt
from tailexp.contracts.sample import Sample
from tailexp.contracts.scaled import Scaled
from tailexp.contracts.volatility import VolatilityFit
from tailexp.errors import TailexpError

if TYPE_CHECKING:
    from tailexp.computation.procedure import Procedure

FIRST_DRAWS, PLAIN_DRAWS = 2**14, 2**18  # the second for a model that has no option for them
HIGHEST_REFINED_LEVEL = 0.999
DECAY = 0.94  # RiskMetrics'


def book_of(sample: Sample, what: str = "A model of dependence", otherwise: str = "dependence=none") -> Book:
    if sample.book is None:
        raise TailexpError(
            f"{what} needs the losses of each position, and these are one series. Name the assets and give "
            f"data.positions or data.weights (on simple returns, since log returns do not add up), or set {otherwise}."
        )
    return sample.book


def position(sample: Sample, column: int) -> Sample:

    return replace(sample, losses=np.ascontiguousarray(book_of(sample).losses[:, column]), book=None)


def varying_columns(losses: Array) -> Indices:
    return np.flatnonzero(np.ptp(losses, axis=0) > 1e-13 * np.abs(losses).max(axis=0))


def for_one_position(procedure: Procedure) -> Procedure:
    """It looks one period ahead, unless the estimator follows the losses: that alone can extend its forecast."""
    return replace(procedure, dependence=None, horizon=procedure.horizon if follows(procedure) else Horizon())


def follows(procedure: Procedure) -> bool:
    return procedure.volatility is None and procedure.estimator.follows_losses


def aggregation(procedure: Procedure, joint: Joint, sample: Sample) -> Aggregation:
    """With the draws of `joint`, or else the procedure's."""
    horizon = Horizon() if follows(procedure) else procedure.horizon
    if joint.volatilities:  # Their default rule, which a law alone would not get.
        horizon = replace(horizon, rule=horizon.chosen(joint.volatilities))
    whole = Aggregation(joint, sample, horizon)
    if joint.draws:
        return whole
    assert procedure.dependence
    option = procedure.dependence.option_for("draws")
    draws = (getattr(procedure.dependence, option) or FIRST_DRAWS) if option else PLAIN_DRAWS
    return replace(whole, joint=replace(joint, draws=horizon.paths if whole.by_paths else draws))


def fit(procedure: Procedure, sample: Sample) -> Estimate:
    book, single = book_of(sample), for_one_position(procedure)
    varying, estimates = varying_columns(book.losses), []
    for column in varying.tolist():
        estimate = attempt(single.fit, position(sample, column))
        if isinstance(estimate, TailexpError):
            raise TailexpError(about(book.assets[column], estimate))
        estimates.append(estimate)
    standardised = as_columns([each.fitted.losses for each in estimates], len(sample))
    if follows(procedure):
        standardised = by_moving_variance(standardised, len(sample))
    margins, copula = tuple(each.distribution for each in estimates), fit_copula(procedure, standardised)
    volatilities = tuple(each.volatility for each in estimates if each.volatility)
    joint = Joint(
        varying, margins, copula, standardised, book.losses, volatilities, tuple(each.fit for each in estimates)
    )
    whole = aggregation(procedure, joint, sample)
    if _may_add_draws(procedure, whole):
        whole = whole.refined(min(max(procedure.levels[-1], 0.99), HIGHEST_REFINED_LEVEL))
    law = whole.law()
    next_period = law if whole.horizon.periods == 1 else replace(whole, horizon=Horizon()).law()
    return Estimate(law, Fit(next_period), _at_next_volatility(sample, joint), sample, joint=whole.joint)


def _may_add_draws(procedure: Procedure, whole: Aggregation) -> bool:
    """A number that the user chose stands."""
    if whole.by_paths:
        return procedure.horizon.paths == Horizon().paths
    assert procedure.dependence
    option = procedure.dependence.option_for("draws")
    return option is not None and getattr(procedure.dependence, option) is None


def with_draws_settled(procedure: Procedure, estimate: Estimate) -> Procedure:
    """The procedure whose every window and resample takes as many draws as `estimate` did."""
    assert procedure.dependence and estimate.joint  # noqa: PT018
    if aggregation(procedure, estimate.joint, estimate.sample).by_paths:
        return replace(procedure, horizon=replace(procedure.horizon, paths=estimate.joint.draws))
    option = procedure.dependence.option_for("draws")
    options = {option: estimate.joint.draws} if option else {}
    return replace(procedure, dependence=replace(procedure.dependence, **options))


def fit_copula(procedure: Procedure, standardised: Array) -> Copula | None:
    assert procedure.dependence
    return procedure.dependence.fit(standardised) if standardised.shape[1] > 1 else None


def by_moving_variance(losses: Array, fitted: int) -> Array:
    """Losses over a moving volatility, for an estimator that keeps its residuals to itself. It starts from the fitted."""
    start = np.mean(losses[:fitted] ** 2, axis=0)
    variances = pd.DataFrame(np.vstack([start, losses[:-1] ** 2])).ewm(alpha=1 - DECAY, adjust=False).mean()
    return np.asarray(losses / np.sqrt(variances.to_numpy() + 1e-4 * start))  # Stale prices must not reach zero.


def _at_next_volatility(sample: Sample, joint: Joint) -> Sample:
    if not joint.volatilities:
        return sample
    losses, (means, sigmas) = joint.history.copy(), next_scales(joint.margins, joint.volatilities)
    losses[:, joint.varying] = means + sigmas * joint.standardised
    return sample.with_losses(losses)


def next_scales(margins: Sequence[LossDistribution], volatilities: Sequence[VolatilityFit]) -> tuple[Array, Array]:
    """Each position's mean and next sigma, by which its margin was scaled."""
    sigmas = [margin.scale for margin in margins if isinstance(margin, Scaled)]
    return np.array([model.mean for model in volatilities]), np.array(sigmas)


def as_columns(series: Sequence[Array], length: int) -> Array:
    """Shape (length, len(series)), also for no series at all."""
    return np.array(series, dtype=float).reshape(len(series), length).T


def about(asset: str, sentence: object) -> str:
    return f"For {asset}: {sentence}"
