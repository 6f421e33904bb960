"""The interval that covers best for the estimator and measure at hand."""

from dataclasses import replace

from tailexp import Context, Findings, Interval, create
from tailexp_builtin.common.confidence.coverage_warnings import is_own_sample
from tailexp_builtin.common.confidence.ends import Ends


class Auto(Interval):
    """For each measure, the method that covers best with the estimator at hand. A note says which it took.

    Parameters
    ----------
    confidence : float, default 0.95
        The chance that the interval is meant to cover the true value.
    resamples : int, default 4000
        The number of resamples, where the bootstrap is taken.
    """

    handles_dependence = True

    resamples: int = 4000

    def bounds(self, context: Context) -> tuple[dict[str, Ends], Findings]:
        groups: dict[Interval, list[str]] = {}
        for name in context.procedure.measures:
            groups.setdefault(self._method(_only(context, [name])), []).append(name)
        bounds, findings = {}, Findings()
        for method, names in groups.items():
            found, remarks = method.bounds(_only(context, names))
            bounds |= found
            findings.extend(remarks)
        return bounds, findings

    def _method(self, context: Context) -> Interval:
        procedure = context.procedure
        bootstrap = create("interval", "bootstrap", confidence=self.confidence, resamples=self.resamples)
        by_root = procedure.horizon.chosen(procedure.volatility) in ("sqrt", "alpha_root")
        if procedure.volatility or procedure.dependence or procedure.estimator.follows_losses or not by_root:
            return bootstrap
        method = create("interval", "profile", confidence=self.confidence, rate="free")
        if is_own_sample(context) and all(measure.is_quantile for measure in procedure.measures.values()):
            method = create("interval", "asymptotic", confidence=self.confidence)
        return bootstrap if method.obstacle(context) else method


def _only(context: Context, names: list[str]) -> Context:
    measures = {name: context.procedure.measures[name] for name in names}
    return replace(context, setup=replace(context.setup, procedure=replace(context.procedure, measures=measures)))
