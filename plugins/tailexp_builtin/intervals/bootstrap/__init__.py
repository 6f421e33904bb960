"""The bootstrap."""

import math
from typing import Literal

from tailexp import Context, Findings, Samples, require
from tailexp_builtin.common.confidence.coverage_warnings import poor_coverage
from tailexp_builtin.common.confidence.ends import Ends
from tailexp_builtin.common.confidence.jackknife import influence_moments
from tailexp_builtin.common.confidence.resampling import Resampling
from tailexp_builtin.intervals.bootstrap.resamples import Resamples, block_length, stationary


class Bootstrap(Resampling):
    """Re-runs the procedure on resamples of the losses (Efron, 1987, for BCa).

    BCa's acceleration comes from the jackknife. `scheme=stationary` resamples blocks, for dependent losses.
    """

    method: Literal["percentile", "basic", "normal", "bca"] = "bca"
    scheme: Literal["iid", "stationary"] = "iid"
    block: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.block is not None:
            require(self.scheme == "stationary", "interval.block needs interval.scheme=stationary. Add that.")
            require(self.block >= 1, f"interval.block is a mean length, so it is at least 1, not {self.block:g}.")

    def bounds(self, context: Context) -> tuple[dict[str, Ends], Findings]:
        sample, scheme = context.estimate.fitted, ""
        require(len(sample) >= 10, f"A bootstrap needs at least 10 losses and got {len(sample)}. Give it more data.")
        samples: Samples = Resamples.of(sample, self.resamples)
        if self.scheme == "stationary":
            block = self.block or block_length(sample.losses)
            samples, scheme = stationary(sample, self.resamples, block), f" in blocks of {block:.3g} on average"
        accelerations = None
        if self.method == "bca":
            accelerations = {
                name: cubes / (6 * squares**1.5) if squares > 0 and math.isfinite(cubes) else 0.0
                for name, (squares, cubes) in influence_moments(context).items()
            }
        bounds, findings = self.summarise(context, samples, self.method, accelerations)
        findings.notes.append(
            f"The intervals are bootstrapped ({self.method}) from {self.resamples:,} resamples{scheme}."
        )
        findings.warnings += poor_coverage(context, self.method)
        return bounds, findings
