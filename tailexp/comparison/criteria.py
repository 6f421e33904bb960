"""What each study of robustness says of a measure, read from a run's metrics."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from tailexp.comparison.members import Member
from tailexp.presentation.formatting import DASH, format_percent

ONE_LOSS = "1 loss"
_NOISE = " (noise)"


class Cell(NamedTuple):
    """A measure's result under one criterion: the number, its text, and its simulation error."""

    value: float
    text: str
    error: float = 0.0


def _share(value: float, error: float = 0.0) -> Cell:
    return Cell(value, format_percent(value), error)


def _relative(member: Member, measure: str, metric: str) -> Cell:
    """A change as a share of the estimate."""
    size = abs(member.metric(f"risk/{measure}")) or math.nan
    return _share(*(member.metric(f"study/{measure}_{metric}{end}") / size for end in ("", "_se")))


def _contamination(member: Member, measure: str) -> Cell:
    cell = _relative(member, measure, "change")
    return cell._replace(text=cell.text + _NOISE) if abs(cell.value) < 2 * cell.error else cell


def _influence(member: Member, measure: str) -> Cell:
    """Bounded both under the law and through the whole procedure."""
    found = {member.metric(f"study/{measure}_{name}") for name in ("bounded", "sensitivity_bounded")}
    return Cell(0, "no") if 0 in found else Cell(1, "yes") if found == {1} else Cell(math.nan, "unknown")


def _breakdown(member: Member, measure: str) -> Cell:
    share = member.run.metrics.get(f"study/{measure}_breakdown")
    if share is None:
        return Cell(math.nan, DASH)
    if math.isnan(share):
        return Cell(0.5, "50% or more")
    return Cell(share, ONE_LOSS) if share < 1.5 * member.metric("study/resolution") else _share(share)


def _qualitative(member: Member, measure: str) -> Cell:
    distance, error, floor = (member.metric(f"study/{measure}_{end}") for end in ("distance", "distance_se", "floor"))
    if math.isnan(distance):
        return Cell(distance, DASH)
    # Below the floor, a distance cannot be told from any other that is.
    noisy = distance <= floor
    return Cell(distance, f"{distance:.2g}{_NOISE * noisy}", max(error, floor / 2) if noisy else error)


def _subadditivity(member: Member, measure: str) -> Cell:
    share = member.metric(f"study/{measure}_subadditivity")
    return Cell(share, "unknown" if math.isnan(share) else "violated" if share else "held")


def _misspecification(member: Member, measure: str) -> Cell:
    return _share(member.metric(f"study/{measure}_mean_abs_error"))


@dataclass(frozen=True)
class Criterion:
    """`under` names the disturbance, for a criterion by which the measure that moves least is the best."""

    title: str
    read: Callable[[Member, str], Cell]
    meaning: str
    under: str = ""


CRITERIA = {
    "dither": Criterion(
        "dither",
        lambda member, measure: _relative(member, measure, "error"),
        "the mean size of the change from small noise in every loss",
        "small noise",
    ),
    "contamination": Criterion("contamination", _contamination, "the mean change from a few outliers", "outliers"),
    "influence": Criterion("bounded influence", _influence, "whether one more loss has a limited effect"),
    "breakdown": Criterion("breakdown point", _breakdown, "the share of bad losses that carries the estimate away"),
    "misspecification": Criterion(
        "misspecification",
        _misspecification,
        "the mean size of the error over wrong models and levels, on {data}",
        "a wrong model",
    ),
    "qualitative": Criterion(
        "qualitative robustness", _qualitative, "the Levy distance by which the estimate's law moves", "a nearby law"
    ),
    "axioms": Criterion("subadditivity", _subadditivity, "whether it held in every trial, which is no proof"),
}
