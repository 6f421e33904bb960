"""What the two bootstraps share."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from tailexp import Context, Findings, Interval, Samples, Table, require
from tailexp_builtin.common.confidence.ends import Ends, bootstrap_ends, histogram
from tailexp_builtin.common.limits import MOST_RESAMPLES, require_at_most

# With a smaller share of the resamples on one side of the estimate, the bootstrap is not centred on it.
LEAST_SHARE_EACH_SIDE = 0.02


class Resampling(Interval):
    """An interval from re-running the procedure on `resamples` samples. Subclasses say how those are drawn."""

    handles_dependence = True

    resamples: int = 4000

    def __post_init__(self) -> None:
        super().__post_init__()
        require_at_most("interval.resamples", self.resamples, MOST_RESAMPLES)
        least = round(2 / (1 - self.confidence)) - 1  # With fewer, an end would lie beyond the most extreme resample.
        require(
            self.resamples >= least,
            f"interval.resamples={self.resamples} is too few for confidence {self.confidence:g}. Use at least {least}.",
        )

    def summarise(
        self, context: Context, samples: Samples, method: str, accelerations: Mapping[str, float] | None = None
    ) -> tuple[dict[str, Ends], Findings]:
        """Refit on `samples`, and return each measure's interval by `method`, with the findings.

        The findings hold a table of the intervals by the other methods, which cost nothing more. "bca" needs
        `accelerations`, by measure. Failed fits are counted and left out; if over half fail, it raises TailexpError.
        A measure that is NaN on all resamples but one or none has NaN ends.
        """
        (risks,) = context.risks([samples], "Resampling", context.procedure.given(context.estimate))
        findings = Findings({"failed_resamples": len(risks.failures)}, warnings=risks.warnings("resamples"))
        require(len(risks.failures) <= self.resamples / 2, f"There is no interval. {''.join(findings.warnings)}")
        bounds, rows = {}, []
        for name, estimate in context.procedure.measure(context.estimate.distribution).items():
            values = np.sort(risks.values[name][~np.isnan(risks.values[name])])
            if len(values) < 2:
                bounds[name] = (np.nan, np.nan)
                continue
            methods = ["percentile", "basic", "normal", *(["bca"] if accelerations else [])]
            acceleration = accelerations[name] if accelerations else 0.0
            by_method = {
                each: bootstrap_ends(each, estimate, values, self.confidence, acceleration) for each in methods
            }
            rows += [(name, each, *by_method[each]) for each in methods]
            bounds[name] = by_method[method]
            if min((values <= estimate).mean(), (values >= estimate).mean()) < LEAST_SHARE_EACH_SIDE:
                findings.warnings.append(
                    f"Nearly every resample puts {name} on one side of its estimate, so resampling does not mimic "
                    "this fit and the interval is unreliable. If the losses are dependent, try a stationary bootstrap."
                )
            if context.setup.report and np.isfinite(values).sum() > 10:
                findings.figures.append(histogram(name, estimate, values, bounds[name]))
        frame = pd.DataFrame(rows, columns=["measure", "method", "from", "to"])
        findings.tables.append(Table("intervals", "The same resamples, by each method", frame))
        return bounds, findings
