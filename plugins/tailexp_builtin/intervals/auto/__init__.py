"""The interval that covers best for the estimator and measure at hand."""

import math

from tailexp import Context, Findings, Interval, TailexpError, attempt, require
from tailexp_builtin.common.confidence.applicability import for_measures, needs_refits
from tailexp_builtin.common.confidence.ends import Ends
from tailexp_builtin.common.limits import MOST_RESAMPLES, require_at_most
from tailexp_builtin.common.maxima import is_by_moments_of_maxima
from tailexp_builtin.intervals.asymptotic import Asymptotic
from tailexp_builtin.intervals.auto.historical import BorrowedTail, OrderStatistics
from tailexp_builtin.intervals.auto.likelihood import AdjustedProfile
from tailexp_builtin.intervals.bootstrap import Bootstrap
from tailexp_builtin.intervals.parametric import Parametric
from tailexp_builtin.intervals.profile import Profile


class Auto(Interval):
    """For each measure, the method that covers best with the estimator at hand. A note says which it took.

    A measure takes the first of these that suits it and gives an interval.

    1. For a quantile of the sample's own law (`estimator=historical`), interpolated order statistics.
    2. For another measure of that law's tail, the next method on a generalised Pareto tail fitted for the purpose.
    3. For a fit with a likelihood, the profile with `rate=free` and `adjust=true`; for block maxima without one,
       the parametric bootstrap.
    4. The BCa bootstrap. It comes first under a volatility model, a model of dependence or a horizon that is not a
       root rule, whose errors the others leave out.
    5. The percentile bootstrap, the parametric one, the profile with the rate fixed, and large-sample theory.

    It reports `<measure>_low` and `<measure>_high`, and whatever the methods that it took report.

    Parameters
    ----------
    confidence : float, default 0.95
        The chance that the interval is meant to cover the true value.
    resamples : int, default 4000
        The number of resamples, where a bootstrap is taken. It is raised if the confidence needs more.
    """

    handles_dependence = True

    resamples: int = 4000

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.resamples > 0, f"interval.resamples is a count such as 4000, not {self.resamples}.")
        require_at_most("interval.resamples", self._enough_resamples, MOST_RESAMPLES)

    def bounds(self, context: Context) -> tuple[dict[str, Ends], Findings]:
        names = list(context.procedure.measures)
        bounds: dict[str, Ends] = {}
        errors: list[TailexpError] = []
        findings = Findings()
        for title, method in self._methods(context).items():
            suited = [
                name for name in names if name not in bounds and not method.obstacle(for_measures(context, [name]))
            ]
            if not suited:
                continue
            outcome = attempt(method.bounds, for_measures(context, suited))
            if isinstance(outcome, TailexpError):
                if str(outcome) not in map(str, errors):
                    findings.warnings.append(f"interval=auto passed over {title} for {', '.join(suited)}. {outcome}")
                errors.append(outcome)
                continue
            found, remarks = outcome
            if taken := {name: ends for name, ends in found.items() if not any(map(math.isnan, ends))}:
                bounds |= taken
                named = [name for name in taken if not (name.endswith("_money") and name[:-6] in taken)]
                remarks.notes = [
                    " ".join([f"For {', '.join(named or taken)}, interval=auto takes {title}.", *remarks.notes])
                ]
                findings.extend(remarks)
        if errors and not bounds:
            raise errors[0]
        return {name: bounds.get(name, (math.nan, math.nan)) for name in names}, _without_repeats(findings)

    def _methods(self, context: Context) -> dict[str, Interval]:
        """By what a note calls them, the best first."""
        confidence, resamples = self.confidence, self._enough_resamples
        bootstrap = Bootstrap(confidence=confidence, resamples=resamples)
        parametric = Parametric(confidence=confidence, resamples=resamples)
        by_formula = {
            "interpolated order statistics": OrderStatistics(confidence=confidence),
            "the profile likelihood of a generalised Pareto tail": BorrowedTail(
                confidence=confidence, bootstrap=bootstrap
            ),
            "the adjusted profile": AdjustedProfile(confidence=confidence),
        }
        methods = {
            **({} if needs_refits(context) else by_formula),
            **({"the parametric bootstrap": parametric} if is_by_moments_of_maxima(context) else {}),
            "the bootstrap": bootstrap,
            "the percentile bootstrap": Bootstrap(confidence=confidence, resamples=resamples, method="percentile"),
            "the parametric bootstrap": parametric,
            "the plain profile": Profile(confidence=confidence),
            "large-sample theory": Asymptotic(confidence=confidence),
        }
        by_position = context.procedure.dependence is not None
        return {title: method for title, method in methods.items() if method.handles_dependence or not by_position}

    @property
    def _enough_resamples(self) -> int:
        return max(self.resamples, round(2 / (1 - self.confidence)) - 1)


def _without_repeats(findings: Findings) -> Findings:
    """Several methods may give the same warning, and a table's or figure's name must be unique within a run."""
    findings.warnings = list(dict.fromkeys(findings.warnings))
    findings.tables = list({table.name: table for table in findings.tables}.values())
    findings.figures = list({figure.name: figure for figure in findings.figures}.values())
    return findings
