"""Claims that were cut at a policy limit: all that is known of one at the limit is that it was at least as large."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from tailexp import Array, Estimate, Findings, Fit, Setup, require

ROUNDING = 1e-9  # A loss within this share of the limit is at it, as after a change of units.
FEWEST_TIES, TIES_SIGNIFICANCE = 3, 0.003
NEIGHBOURS = (3, 20)  # How many of the next distinct values show how often one repeats: on a coarse grid, and a fine.


def require_limit(limit: float | None, start: float | None = None, key: str = "") -> None:
    """Refuse a limit that is no amount, or that is not above the `start` of the tail, which the option `key` gives."""
    if limit is None:
        return
    require(0 < limit < math.inf, f"estimator.limit is an amount above 0, not {limit:g}. Leave it out for no limit.")
    if start is not None:
        require(start < limit, f"estimator.{key}={start:g} must lie below estimator.limit={limit:g}. Lower it.")


def require_plain_losses(limit: float | None, setup: Setup) -> None:
    """Refuse a limit in a run whose estimator is fitted to something other than the losses themselves."""
    for group, fitted in (("volatility", "standardised residuals"), ("dependence", "each position")):
        require(
            limit is None or getattr(setup.procedure, group) is None,
            f"estimator.limit caps the losses themselves, but under a model of {group} the estimator is fitted to "
            f"{fitted}. Set {group}=none, or leave the limit out.",
        )


def at_limit(losses: Array, limit: float | None) -> NDArray[np.bool_]:
    """Which losses are censored: those at the limit, or above it."""
    return losses >= (limit or math.inf) * (1 - ROUNDING)


def capped(losses: Array, limit: float | None) -> Array:
    """The losses as a policy pays them. So draws from a fitted law are censored as the data were."""
    return losses if limit is None else np.where(at_limit(losses, limit), limit, losses)


def reached_limit(estimate: Estimate) -> float | None:
    """The limit of the run's fit, if any loss reaches it."""
    return estimate.fit.limit if at_limit(estimate.fitted.losses, estimate.fit.limit).any() else None


def too_few_below(model: str, limit: float, censored: int, count: int, needed: int, mend: str) -> str:
    """Why there is no fit, when only `count` losses of the tail are below the limit."""
    return (
        f"{censored:,} losses reach estimator.limit={limit:g}, which leaves {max(count, 0)} in the tail below it, and "
        f"{model} needs at least {needed}. {mend}, or check the limit."
    )


def with_limit(fit: Fit, losses: Array, limit: float | None) -> Fit:
    """The fit to `losses`, with what there is to say of a limit: of the one given, or of one that the data suggest."""
    censored = int(at_limit(losses, limit).sum())
    warnings = [] if censored else _tied_at_top(losses)
    if limit is None:
        return replace(fit, warnings=[*warnings, *fit.warnings])
    if above := np.count_nonzero(losses > limit * (1 + ROUNDING)):
        warnings.append(
            f"estimator.limit={limit:g} is exceeded by {above:,} of the losses (the largest is {losses.max():.6g}). "
            "The fit takes them as cut at the limit, and ignores their sizes. Check the limit, or leave it out."
        )
    note = (
        f"Losses that reach the limit of {limit:,.10g} ({censored:,} of {len(losses):,}) count as at least that large. "
        "The fitted law and its risk figures are of the claims before the limit, not of what is paid."
    )
    return replace(
        fit,
        parameters={**fit.parameters, "censored": censored},
        warnings=[*warnings, *fit.warnings],
        findings=Findings(notes=[note]),
        limit=limit,
    )


def _tied_at_top(losses: Array) -> list[str]:
    """A warning if the largest loss repeats far more often than the values just below it.

    Rounding and resampling make those repeat at least as often. If so, of the repeats of the top w + 1 distinct values
    the largest has a binomial share of at most 1/(w + 1).
    """
    values, counts = np.unique(losses, return_counts=True)
    ties = int(counts[-1])
    if ties < FEWEST_TIES:
        return []
    for width in NEIGHBOURS:
        below = counts[-width - 1 : -1]
        if not len(below) or ties <= 2 * below.max():
            continue
        if special.bdtrc(ties - 2, ties - 1 + int((below - 1).sum()), 1 / (len(below) + 1)) < TIES_SIGNIFICANCE:
            return [
                f"The {ties:,} largest losses all equal {values[-1]:.12g}, as if cut at a policy limit, which makes "
                f"the fitted tail too light. If they were, set estimator.limit={values[-1]:.12g}."
            ]
    return []
