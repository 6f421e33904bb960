"""The intervals that `interval=auto` takes for the sample's own law."""

from tailexp import Context, Empirical, Findings, Interval, TailexpError, attempt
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

    Where that leaves out the sample's own estimate the two disagree, and it is joined to the interval of `bootstrap`.
    """

    bootstrap: Interval

    def obstacle(self, context: Context) -> str | None:
        names = context.procedure.measures
        suits = is_own_sample(context) and all(borrowed_tail(context, name, self.confidence) for name in names)
        return None if suits else "No fitted tail can stand in for this law."

    def bounds(self, context: Context) -> tuple[dict[str, Ends], Findings]:
        estimates, bounds, sizes = context.procedure.measure(context.estimate.distribution), {}, set()
        for name in estimates:
            tail = borrowed_tail(context, name, self.confidence)
            assert tail is not None
            bounds[name] = _profile(tail, name, self.confidence)
            sizes.add(int(tail.estimate.fit.parameters["exceedances"]))
        counts = " or ".join(f"{size:,}" for size in sorted(sizes))
        findings = Findings(notes=[f"It is fitted to the largest {counts} losses; the estimate is the sample's own."])
        findings.warnings += clustering_warning(context, "interval")
        if outside := [name for name, (low, high) in bounds.items() if not low <= estimates[name] <= high]:
            resampled = attempt(self.bootstrap.bounds, for_measures(context, outside))
            for name in outside:
                more = () if isinstance(resampled, TailexpError) else resampled[0][name]
                ends = (*bounds[name], estimates[name], *more)  # NaN, coming last, is never taken.
                bounds[name] = min(ends), max(ends)
            findings.warnings.append(
                f"The sample and a fitted tail disagree on {', '.join(outside)}: the estimate lies outside the tail's "
                "interval, so that is widened to hold the estimate and its bootstrap interval. Check the largest "
                "losses, and compare estimator=gpd."
            )
        return bounds, findings


def _profile(tail: Context, name: str, confidence: float) -> Ends:
    return AdjustedProfile(confidence=confidence).bounds(tail)[0][name]
