"""The members of an ensemble around their mean: its model risk."""

import numpy as np
import pandas as pd

from tailexp.computation.horizon import Horizon
from tailexp.contracts.context import Context
from tailexp.contracts.figures import Figure, Layer, Line
from tailexp.contracts.findings import Findings, Table
from tailexp.presentation.formatting import format_quantity
from tailexp.stages.answer import blank_reading, units_of

_MEAN = "their mean"


def describe(context: Context) -> Findings:
    """Each measure by each member's forecast for one period."""
    estimate, procedure, units = context.estimate, context.procedure, units_of(context)
    if len(estimate.fit.members) < 2:  # One member has no range to show.
        return Findings()
    laws = {
        label: Horizon().extend(law, estimate.sample, estimate.volatility, estimate.sigma)
        for label, law in {**estimate.fit.members, _MEAN: estimate.fit.distribution}.items()
    }
    frame = pd.DataFrame([{"member": label, **procedure.measure(law)} for label, law in laws.items()])
    findings, shown, ranges = Findings(), frame[["member"]].copy(), []
    for name in procedure.measures:
        reading, low, high = blank_reading(procedure, name), frame[name][:-1].min(), frame[name][:-1].max()
        in_words = units.loss if reading.is_amount else format_quantity
        shown[reading.title] = frame[name].map(in_words)
        findings.metrics |= {f"{name}_min": low, f"{name}_max": high}
        ranges.append(f"the {reading.title} from {in_words(low)} to {in_words(high)}")
    over = "" if procedure.horizon.periods == 1 else f"For one {context.dataset.step}, "
    sentence = f"{over}the {len(laws) - 1} members put {', and '.join(ranges)}. That range is the model risk."
    findings.notes.append(sentence[0].upper() + sentence[1:])
    findings.tables.append(Table("members", "The members' next forecasts", frame, shown=shown))

    chances = np.geomspace(max(0.1, 2 * (1 - procedure.levels[0])), min(0.001, (1 - procedure.levels[-1]) / 2), 60)
    chances = chances[chances < 1]
    layers: list[Layer] = [
        Line(units.on_axis(law.upper_quantile(chances)), chances, label, None, "bold" if label == _MEAN else "dashed")
        for label, law in laws.items()
    ]
    caption = "Where the members lie far apart, the choice of model matters more than the mean shows."
    x_label, y_label = units.axis_label("loss"), "chance of a larger loss"
    findings.figures.append(
        Figure("members", "The members around their mean", x_label, y_label, layers, caption, log_y=True)
    )
    return findings
