"""Estimates of one quantity from the same losses: whether the method matters beside the sampling error."""

import math
from collections.abc import Sequence

from tailexp.comparison import plots
from tailexp.comparison.members import Member
from tailexp.contracts.findings import Findings
from tailexp.presentation.formatting import format_quantity


def find(members: Sequence[Member], figures: bool) -> Findings | None:
    """None unless the runs share their losses, position and horizon, and two of them have intervals."""
    settings = {(m.run.record["data"].get("sha256"), m.answer.horizon, m.answer.units) for m in members}
    if len(settings) > 1:
        return None
    names = dict.fromkeys(name for member in members for name in member.readings)
    notes = [sentence for name in names if (sentence := _sentence(name, members))]
    return Findings(notes=notes, figures=plots.measures(members) if figures else []) if notes else None


def _sentence(name: str, members: Sequence[Member]) -> str:
    readings = {
        m: m.readings[name] for m in members if name in m.readings and not math.isnan(m.readings[name].values[0])
    }
    bounds = {m: each.values[1:] for m, each in readings.items() if m.answer.interval(each)}
    options = {repr(member.run.config["measure"].get(name)) for member in readings}
    if len(bounds) < 2 or len(options) > 1 or len({each.title for each in readings.values()}) > 1:
        return ""
    values = {member: reading.values[0] for member, reading in readings.items()}
    least, most = min(values, key=values.__getitem__), max(values, key=values.__getitem__)
    low, high = (member.answer.figure(readings[member]) for member in (least, most))
    title = f"The {least.answer.label(readings[least])}"
    if low == high:
        opening = f"{title} is {low} in every run."
    else:
        opening = f"{title} lies between {low} ({least.label}) and {high} ({most.label})."
    highest_start = max(bounds, key=lambda member: bounds[member][0])
    lowest_end = min(bounds, key=lambda member: bounds[member][1])
    if bounds[highest_start][0] > bounds[lowest_end][1]:
        apart = f"{lowest_end.label} and {highest_start.label}"
        return f"{opening} The method matters: the intervals of {apart} do not overlap."
    reach = least.answer.units.loss if readings[least].is_amount else format_quantity
    ends = reach(min(start for start, _ in bounds.values())), reach(max(end for _, end in bounds.values()))
    span = f"Together the intervals reach from {ends[0]} to {ends[1]}"
    for outlier, other in ((most, lowest_end), (least, highest_start)):
        if not bounds[other][0] <= values[outlier] <= bounds[other][1]:
            return (
                f"{opening} {span}. They overlap, but that of {other.label} leaves out the estimate of {outlier.label}."
            )
    return f"{opening} {span}, and each holds every estimate: the method matters less than the sampling error."
