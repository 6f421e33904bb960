"""The bootstrap of a fit to block maxima resamples the maxima: single losses would lose their seasons and clusters."""

from dataclasses import replace
from typing import TYPE_CHECKING

from tailexp import Context, Findings
from tailexp_builtin.common.confidence.ends import Ends
from tailexp_builtin.common.maxima import FitsMaxima

if TYPE_CHECKING:
    from tailexp_builtin.intervals.bootstrap import Bootstrap

LEAST_MAXIMA = 10  # as of losses, in any bootstrap
# With fewer losses expected beyond a level, the interval covers too seldom. docs/estimators.md has the measurements.
FEW_BEYOND = 5


def by_maxima(bootstrap: "Bootstrap", context: Context) -> tuple[dict[str, Ends], Findings] | None:
    """The bootstrap's bounds from resamples of the block maxima; None if it must resample the losses."""
    procedure, sample = context.procedure, context.estimate.fitted
    # A model of volatility or dependence is refitted, and so needs whole series.
    if not isinstance(procedure.estimator, FitsMaxima) or procedure.volatility or procedure.dependence:
        return None
    maxima, estimator = procedure.estimator.as_maxima(sample)
    if len(maxima) < LEAST_MAXIMA:
        return None
    if bootstrap.block:  # It was given in losses.
        bootstrap = replace(bootstrap, block=max(bootstrap.block * len(maxima) / len(sample), 1.0))
    setup = replace(context.setup, procedure=replace(procedure.settled(context.estimate), estimator=estimator))
    estimate = replace(context.estimate, fitted=maxima)
    bounds, findings = bootstrap.bounds(replace(context, setup=setup, estimate=estimate))
    findings.notes.append(f"Each resample draws from the maxima of the {len(maxima):,} blocks.")
    findings.warnings += _too_narrow(context, bootstrap.method)
    return bounds, findings


def _too_narrow(context: Context, method: str) -> list[str]:
    """No resample holds a maximum above the largest, so together they understate how heavy the tail may be."""
    procedure, count = context.procedure, len(context.sample)
    starts = {name: each.reads_from(procedure.level_of(name)) for name, each in procedure.measures.items()}
    far = [name for name, start in starts.items() if start is not None and count * (1 - start) < FEW_BEYOND]
    fit = context.estimate.fit
    # A Gumbel fit has no shape to understate, and BCa makes up for it in a fit by likelihood.
    if not far or fit.free == 2 or (fit.family and method == "bca"):
        return []
    kind, mend = "percentile interval covers 89%", "interval.method=bca"
    if not fit.family:
        kind, mend = "interval by L-moments covers at most 84%", "interval=parametric"
    return [
        f"The interval for {', '.join(far)} is likely too narrow, since few maxima lie beyond the level: for the "
        f"100-year level from 50 years, a nominal 95% {kind} of the time. {mend} covers better."
    ]


def single_losses_warning(context: Context) -> list[str]:
    """For a bootstrap of single losses: a warning if the fit is to block maxima, and that may matter."""
    procedure, sample = context.procedure, context.estimate.fitted
    if not isinstance(procedure.estimator, FitsMaxima):
        return []
    if not (procedure.volatility or procedure.dependence):
        return [
            f"Fewer than {LEAST_MAXIMA} maxima are too few to resample, so the bootstrap draws from all the losses. It "
            "misses their seasons and clusters, which interval=parametric does not."
        ]
    if not procedure.estimator.has_seasons(sample):
        return []
    return [
        "The losses have seasons, which a bootstrap under a model of volatility or dependence mixes up, so the "
        "interval is unreliable. Without that model it resamples the block maxima."
    ]
