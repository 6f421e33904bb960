"""The sensitivity curve: the whole procedure, refitted with one more loss."""

import math
from dataclasses import replace

import numpy as np

from tailexp import Array, Context, Findings, Generated, Risks, Sample
from tailexp_builtin.common.simulation.outliers import LimitBehaviour, far_points, limit_behaviour
from tailexp_builtin.common.simulation.repeats import spread_of
from tailexp_builtin.common.simulation.setting import without_compounding


def sensitivity_curves(
    context: Context, grid: Array, findings: Findings
) -> tuple[dict[str, Array], dict[str, list[LimitBehaviour]]]:
    """Each measure's sensitivity curve on the grid, and what it does far out. Failed fits go into `findings`."""
    sample, procedure = context.sample, context.procedure
    size, adding = len(sample), without_compounding(context).sample
    # The place matters to a model of time: the newest loss drives a volatility, but may fall in no whole block.
    far = [
        _with_one_more(adding, far_points(sample.losses, side), place)
        for side in (1, -1)
        for place in (size, size // 2)
    ]
    risks = context.risks([_with_one_more(sample, grid, size), *far], "Influence")
    near, *distant = risks
    findings.metrics["failed_fits"] = sum(len(each.failures) for each in risks)
    findings.warnings += Risks.joined(risks).warnings("samples with one more loss")
    curves, behaviours = {}, {}
    for name, value in procedure.measure(context.estimate.distribution).items():
        finite, scale = math.isfinite(value), spread_of(sample.losses)
        curves[name] = (size + 1) * (near.values[name] - (value if finite else math.nan))
        behaviours[name] = [
            limit_behaviour(procedure.measures[name], each.values[name], scale) for each in distant if finite
        ]
    return curves, behaviours


def _with_one_more(sample: Sample, points: Array, place: int) -> Generated:
    """For each of `points`, the sample with that loss inserted at the position `place`. The dates gain a day."""
    dates = None if sample.dates is None else np.append(sample.dates, sample.dates[-1] + np.timedelta64(1, "D"))
    longer = replace(sample, losses=np.append(sample.losses, sample.losses[-1]), dates=dates)
    return Generated(longer, lambda index: np.insert(sample.losses, place, points[index]), range(len(points)))
