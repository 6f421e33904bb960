"""What the robustness studies take from a run before they alter its losses."""

from dataclasses import replace

from tailexp import Context, LossDistribution, Procedure, Scaled


def tail_level(procedure: Procedure) -> float:
    """The highest level of the run's measures, counting one that sets its own depth, as a return level does."""
    levels = [
        procedure.level_of(name) if measure.uses_level else measure.reads_from(procedure.level)
        for name, measure in procedure.measures.items()
    ]
    return max((level for level in levels if level is not None and 0 < level < 1), default=procedure.level)


def next_period(context: Context) -> LossDistribution:
    """The fitted law of the next period's loss, in the units of the losses."""
    estimate = context.estimate
    law, model = estimate.fit.distribution, estimate.volatility
    return law if model is None else Scaled(law, model.mean, estimate.sigma)


def without_compounding(context: Context) -> Context:
    """The run with its simple returns added up along simulated paths; `context` itself if it compounds none.

    Compounding stops a loss at the whole position. An estimate that an outlier carries there would pass for bounded.
    """
    if context.sample.unit != "simple" or context.procedure.horizon.rule != "paths":
        return context
    if context.procedure.horizon.periods == 1:
        return context
    sample = replace(context.sample, unit="log")
    return replace(context, dataset=replace(context.dataset, sample=sample), estimate=context.procedure.fit(sample))
