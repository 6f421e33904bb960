"""The intervals that `interval=auto` takes for the sample's own law."""

import numpy as np

from tailexp import Context, Empirical, Findings, Interval, attempt
from tailexp_builtin.common.confidence.applicability import borrowed_tail, for_measures, is_own_sample
from tailexp_builtin.common.confidence.clustering import clustering_warning
from tailexp_builtin.common.confidence.ends import Ends
from tailexp_builtin.common.confidence.order_statistics import is_too_short, quantile_ends
from tailexp_builtin.intervals.auto.likelihood import AdjustedProfile


class OrderStatistics(Interval):
    """Interpolated order statistics for quantiles. An end that lies beyond the sample comes from a fitted tail."""

    def obstacle(self, context: Context) -> str | None:
        suits = is_own_sample(context) and all(measure.is_quantile for measure in context.procedure.measures.values())
        return None if suits else "Order statistics bound only the quantiles of the sample's own law."

    def bounds(self, context: Context) -> tuple[dict[str, Ends], Findings]:
        procedure, bounds, borrowed, unbounded = context.procedure, {}, [], []
        estimates = procedure.measure(context.estimate.distribution)
        for name, measure in procedure.measures.items():
            low, high = quantile_ends(context, measure, self.confidence, interpolate=True)
            open_below, open_above = is_too_short(context, measure, self.confidence)
            if open_above and (tail := borrowed_tail(context, name, self.confidence)):
                # The order statistics have shown that the largest loss is too low for an end.
                largest = Empirical([context.estimate.fitted.losses.max()])
                least = measure.evaluate(procedure.project(context.estimate, largest), procedure.level)
                high, open_above = max(_profile(tail, name, self.confidence)[1], least), False
                borrowed.append(name)
            if open_below or open_above:
                unbounded.append(name)
            bounds[name] = min(low, estimates[name]), max(high, estimates[name])
        findings = Findings(warnings=clustering_warning(context, "interval"))
        if borrowed:
            findings.notes.append(
                f"The upper end for {', '.join(borrowed)} lies beyond the sample, so it comes from the profile "
                "likelihood of a generalised Pareto tail."
            )
        if unbounded:
            findings.warnings.append(
                f"The sample is too short to bound {', '.join(unbounded)} on both sides at this level."
            )
        return bounds, findings


class BorrowedTail(Interval):
    """The profile interval of a generalised Pareto tail, which allows for larger losses than the sample holds.

    Where that tail is in doubt, as when its interval leaves out the estimate, it is joined to that of `bootstrap`.
    """

    bootstrap: Interval

    def obstacle(self, context: Context) -> str | None:
        names = context.procedure.measures
        suits = is_own_sample(context) and all(borrowed_tail(context, name, self.confidence) for name in names)
        return None if suits else "No fitted tail can stand in for this law."

    def bounds(self, context: Context) -> tuple[dict[str, Ends], Findings]:
        estimates, tails = context.procedure.measure(context.estimate.distribution), {}
        for name in estimates:
            tail = borrowed_tail(context, name, self.confidence)
            assert tail is not None
            tails[name] = tail
        bounds = {name: _profile(tail, name, self.confidence) for name, tail in tails.items()}
        sizes = sorted({int(tail.estimate.fit.parameters["exceedances"]) for tail in tails.values()})
        counts = " or ".join(f"{size:,}" for size in sizes)
        findings = Findings(notes=[f"It is fitted to the largest {counts} losses; the estimate is the sample's own."])
        findings.warnings += clustering_warning(context, "interval")
        for name, measure in context.procedure.measures.items():
            if measure.is_probability and estimates[name] == 0:  # A loss that was never seen is no disagreement.
                bounds[name] = 0.0, bounds[name][1]
        doubts = {name: doubt for name in tails if (doubt := _doubt(tails[name], estimates[name], bounds[name]))}
        resampled = attempt(self.bootstrap.bounds, for_measures(context, doubts)) if doubts else None
        for name, doubt in doubts.items():
            more = resampled[0][name] if isinstance(resampled, tuple) else ()
            ends = (*bounds[name], estimates[name], *more)  # NaN, coming last, is never taken.
            bounds[name] = min(ends), max(ends)
            findings.warnings.append(
                f"The interval for {name} is only a guide, since {doubt}. It is widened to hold the estimate and its "
                "bootstrap interval. Look at the largest losses with study=threshold."
            )
        return bounds, findings


def _doubt(tail: Context, estimate: float, ends: Ends) -> str | None:
    """Why the borrowed tail may not describe the sample, as a clause."""
    parameters, losses = tail.estimate.fit.parameters, tail.estimate.fitted.losses
    if len(np.unique(losses[losses > parameters["threshold"]])) < parameters["exceedances"] / 4:
        return "the largest losses take few distinct values, which no smooth tail does"
    if parameters["xi"] <= -0.5:
        return "the tail looks bounded, and there the likelihood's usual theory fails"
    if not ends[0] <= estimate <= ends[1]:
        return "the sample's estimate lies outside the interval of a fitted tail"
    return None


def _profile(tail: Context, name: str, confidence: float) -> Ends:
    return AdjustedProfile(confidence=confidence).bounds(tail)[0][name]
