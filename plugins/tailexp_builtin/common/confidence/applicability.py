"""Which intervals make sense for a fit, and the fitted tail that the sample's own law can borrow."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy import special

from tailexp import Context, Empirical, LossDistribution, Procedure, TailexpError, attempt, create
from tailexp_builtin.common.confidence.neighbourhood import irregular
from tailexp_builtin.common.laws.spliced import Spliced

# A borrowed tail has enough losses to tell its shape, and no more, since the bias of a tail model grows with them.
BORROWED_LOSSES, BORROWED_SHARE, FEWEST_BORROWED = 100, 0.2, 10


def is_own_sample(context: Context) -> bool:
    """Whether the fitted law is the empirical law of the losses that it was fitted to."""
    law, losses = context.estimate.fit.distribution, context.estimate.fitted.losses
    return isinstance(law, Empirical) and np.array_equal(law.values, np.sort(losses))


def needs_refits(context: Context) -> bool:
    """Whether the forecast rests on more than the law of one loss, so that only resampling shows all its error."""
    procedure = context.procedure
    by_root = procedure.horizon.chosen(procedure.volatility) in ("sqrt", "alpha_root")
    return bool(procedure.volatility or procedure.dependence or procedure.estimator.follows_losses or not by_root)


def reads_body(context: Context, law: LossDistribution | None = None) -> str | None:
    """A sentence naming the first measure that depends on a tail model's law below its threshold; None if none does.

    The tail's parameters say nothing of the uncertainty there, so an interval that varies only them is refused. The
    `law` is by default the fitted one.
    """
    law, level = law or context.estimate.fit.distribution, context.procedure.level
    if not isinstance(law, Spliced):
        return None
    # The same tail on a lower body: a measure that notices has read the body.
    lowered = replace(law, sample_law=Empirical(law.sample_law.values - np.ptp(law.sample_law.values)))
    for name, measure in context.procedure.measures.items():
        if not math.isclose(measure.evaluate(law, level), measure.evaluate(lowered, level), rel_tol=1e-4):
            return f"{name} reads the law below the threshold, whose uncertainty the tail's parameters leave out."
    return None


def profile_obstacle(context: Context, confidence: float | None = None) -> str | None:
    """Why there is no profile interval. With a `confidence`, the exceedance rate varies as far as that lets it."""
    family = context.estimate.fit.family
    if family is None or family.loglik is None:
        return "A profile interval needs a likelihood to follow, which gpd and gev offer and this fit does not."
    if (cause := irregular(family) or reads_body(context)) or confidence is None:
        return cause
    # At a lower rate the tail starts at a higher level, which may pass that of a measure.
    moves = special.ndtri((1 + confidence) / 2) * np.diag(np.sqrt(np.diag(family.covariance)))
    is_tail_model = isinstance(context.estimate.fit.distribution, Spliced)
    for move in moves if is_tail_model else ():
        if cause := reads_body(context, family.distribution(family.estimate - move)):
            return f"At an exceedance rate that the data allow, {cause}"
    return None


def with_search_scale(context: Context) -> Context:
    """The context, in which a tail too short for standard errors (xi <= -1/2) has 1/sqrt(observations) for them.

    A profile uses them only to scale its search. A few dozen losses from an ordinary tail often give such a fit, and
    the likelihood ratio still tests the ordinary tails, while resamples would all be as short as the sample.
    """
    fit = context.estimate.fit
    if not (fit.family and irregular(fit.family) and fit.observations and fit.parameters.get("xi", 0) <= -0.5):
        return context
    known = fit.family.covariance
    family = replace(fit.family, covariance=np.where(np.isfinite(known), known, np.eye(len(known)) / fit.observations))
    return replace(context, estimate=replace(context.estimate, fit=replace(fit, family=family)))


def for_measures(context: Context, names: Iterable[str]) -> Context:
    """The context with only these of its measures."""
    measures = {name: context.procedure.measures[name] for name in names}
    return _with_procedure(context, replace(context.procedure, measures=measures))


def borrowed_tail(context: Context, name: str, confidence: float) -> Context | None:
    """The run for one measure with a GPD tail in place of the sample's own law; None if that gives no profile.

    The tail holds the largest 100 losses, or a fifth of a short sample, and at least twice those beyond the level.
    """
    procedure, sample = context.procedure, context.estimate.fitted
    start = procedure.measures[name].reads_from(procedure.level)
    beyond = 0 if start is None else len(sample) * (1 - start)
    k = round(max(min(BORROWED_LOSSES, BORROWED_SHARE * len(sample)), 2 * beyond))
    if not FEWEST_BORROWED <= k <= len(sample) / 2:
        return None
    procedure = replace(procedure, estimator=create("estimator", "gpd", k=k), measures={name: procedure.measures[name]})
    estimate = attempt(procedure.fit, sample)
    if isinstance(estimate, TailexpError):
        return None
    borrowed = with_search_scale(replace(_with_procedure(context, procedure), estimate=estimate))
    return None if profile_obstacle(borrowed, confidence) else borrowed


def has_profile(context: Context, name: str, confidence: float) -> bool:
    """Whether `interval=auto` can follow a likelihood for this measure: the fit's own, or that of a borrowed tail."""
    if needs_refits(context):
        return False
    if is_own_sample(context):
        return borrowed_tail(context, name, confidence) is not None
    return profile_obstacle(with_search_scale(for_measures(context, [name])), confidence) is None


def _with_procedure(context: Context, procedure: Procedure) -> Context:
    return replace(context, setup=replace(context.setup, procedure=procedure))
