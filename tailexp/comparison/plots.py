"""The measures against what varied, and the VaR forecasts over each other."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tailexp.answer import Units, money_metric
from tailexp.comparison.contests import Entry
from tailexp.comparison.members import Member, distinguishing_keys, phrase
from tailexp.contracts.arrays import Array
from tailexp.contracts.figures import Band, Bars, Figure, Layer, Line, Points, Rule
from tailexp.presentation.wording import capitalised

_MOST_SERIES = 12
_MOST_PANELS = 4
_MOST_CURVES = 6
_MOST_NARROW = 10


@dataclass(frozen=True)
class _Quantity:
    """What is drawn of a measure: money if every run has it, and else percent if every run's losses are shares."""

    measure: str
    name: str
    unit: str | None
    in_money: bool
    in_percent: bool

    @classmethod
    def of(cls, measure: str, members: Sequence[Member]) -> "_Quantity":
        readings, units = [each.readings[measure] for each in members], [each.answer.units for each in members]
        in_money = all(reading.money for reading in readings)
        in_percent = not in_money and readings[0].is_amount and all(each.shares for each in units)
        of_books = readings[0].is_amount and all(each.is_book for each in units)
        currency = units[0].currency if len({each.currency for each in units}) == 1 else None
        name = readings[0].name if len({reading.name for reading in readings}) == 1 else measure
        return cls(
            measure,
            name,
            (currency or "money") if in_money or of_books else "percent" if in_percent else None,
            in_money,
            in_percent,
        )

    @property
    def metric(self) -> str:
        return money_metric(self.measure) if self.in_money else self.measure

    def values(self, members: Sequence[Member]) -> Array:
        """The estimate, and the two ends of its interval (NaN if none): shape (3, members)."""
        readings = [member.readings[self.measure] for member in members]
        rows = [(*(each.money if self.in_money else each.values), np.nan, np.nan)[:3] for each in readings]
        return np.array(rows).T * self._factors(members)

    def truth(self, members: Sequence[Member]) -> Array:
        return np.array([member.metric(f"truth/{self.metric}") for member in members]) * self._factors(members)

    def _factors(self, members: Sequence[Member]) -> Array:
        return np.array([100 / member.answer.units.multiplier if self.in_percent else 1.0 for member in members])


def measures(members: Sequence[Member]) -> list[Figure]:
    """A figure of each measure by run; none if the runs only put one estimate to several studies."""
    if _compares_studies(members):
        return []
    figures = []
    for name in dict.fromkeys(name for member in members for name in member.readings):
        panels = _panels([member for member in members if name in member.readings])
        for number, (title, panel) in enumerate(panels.items(), start=1):
            if len(panel) > 1:
                quantity = _Quantity.of(name, panel)
                stem = f"measure_{quantity.metric}" + (f"_{number}" if len(panels) > 1 else "")
                figures.append(_measure(stem, quantity, title, panel))
    return figures


def curves(name: str, title: str, ranked: Sequence[Entry], advised: int | None) -> Figure:
    """With many models: the best, the one at the place `advised`, and the worst. That one, or the best, lies on top."""
    shown, top = list(range(len(ranked))), advised or 0
    caption = "Models are numbered by their place in the ranking."
    if len(ranked) > _MOST_CURVES:
        shown = list(dict.fromkeys([shown[-1], top, *shown]))[:_MOST_CURVES]
        caption += f" Of {len(ranked)}, the leaders and the last are drawn."
    days, losses = ranked[0].forecasts.days, ranked[0].forecasts.losses
    kinds = {entry.member.answer.units for entry in ranked}
    units = kinds.pop() if len(kinds) == 1 else Units()
    layers: list[Layer] = [Line(days, units.on_axis(losses), "loss", "data")]
    for color, place in enumerate(sorted(shown, key=lambda place: (place != top, place))):
        label = f"{place + 1}. {ranked[place].label}" + (" (advised)" if place == advised else "")
        var = units.on_axis(ranked[place].forecasts.var)
        layers.append(Line(days, var, label, color, "bold" if place == top else "solid"))
    x_label = "" if days.dtype.kind == "M" else "day"
    return Figure(name, f"VaR forecasts: {title}", x_label, units.axis_label("loss"), layers, caption, wide=True)


def _compares_studies(members: Sequence[Member]) -> bool:
    """Whether each run has a study of its own, and most have one estimate. The rest have data that a study needs."""
    groups = {key.partition(".")[0] for key in distinguishing_keys([member.settings for member in members])}
    estimates = Counter(str([each.values[0] for each in member.readings.values()]) for member in members)  # NaN too
    is_shared = max(estimates.values(), default=0) > len(members) / 2
    return is_shared and len({member.study for member in members}) == len(members) and groups <= {"data", "study"}


def _panels(members: Sequence[Member]) -> dict[str, list[Member]]:
    """One panel, or where it would be crowded, one for each value of a parameter that has few."""
    axis, others = _axes(members)
    if axis and len(_series(members, others)) > _MOST_SERIES:
        for key in others:
            panels = _series(members, [key])
            if len(panels) <= _MOST_PANELS and all(key in member.settings for member in members):
                return panels
    return {"": list(members)}


def _axes(members: Sequence[Member]) -> tuple[str | None, list[str]]:
    """The parameter to go along x (a number if possible, and one with many values), and the others."""
    keys = distinguishing_keys([member.settings for member in members])
    values = {key: {member.settings.get(key) for member in members} for key in keys}
    crossed = [
        key
        for key in keys
        if None not in values[key] and 2 * len(_series(members, [k for k in keys if k != key])) <= len(members)
    ]
    axis = max(crossed, key=lambda key: (_numeric(key, members), len(values[key])), default=None)
    return axis, [key for key in keys if key != axis]


def _numeric(key: str, members: Sequence[Member]) -> bool:
    return not any(isinstance(member.settings[key], str) for member in members)


def _series(members: Sequence[Member], keys: Sequence[str]) -> dict[str, list[Member]]:
    series = defaultdict(list)
    for member in members:
        series[phrase(member.settings, keys)].append(member)
    return series


def _measure(stem: str, quantity: _Quantity, panel: str, members: Sequence[Member]) -> Figure:
    axis, others = _axes(members)
    series = _series(members, others)
    bounded = any(len(member.readings[quantity.measure].values) > 1 for member in members)
    layers: list[Layer] = []
    wide, caption = False, ""
    if axis and len(series) <= _MOST_SERIES and _numeric(axis, members):
        for color, (label, line) in enumerate(series.items()):
            layers += _line(quantity, axis, label, line, color)
        layers += _truth(quantity, [member.settings[axis] for member in members], members)
        caption = "Bands are confidence intervals." if bounded else ""
    elif axis and 1 < len(series) <= _MOST_SERIES and not bounded:
        for label, bars in series.items():
            layers.append(Bars([str(member.settings[axis]) for member in bars], quantity.values(bars)[0], label))
        layers += _truth(quantity, [str(member.settings[axis]) for member in members], members)
    else:
        axis, wide = "", len(members) > _MOST_NARROW
        layers += [*_points(quantity, members), *_truth(quantity, [member.label for member in members], members)]
        caption = "Lines are confidence intervals." if bounded else ""
    if hidden := int((~np.isfinite(quantity.values(members)[0])).sum()):
        caption += f" Not drawn: {hidden} of {len(members)} values, which are infinite or not defined."
    title = f"{capitalised(quantity.name)} by {axis or 'run'}" + (f", {panel}" if panel else "")
    label = f"{quantity.name}, in {quantity.unit}" if quantity.unit else quantity.name
    return Figure(stem, title, axis, label, layers, caption.strip(), wide=wide)


def _line(quantity: _Quantity, axis: str, label: str, members: Sequence[Member], color: int) -> list[Layer]:
    members = sorted(members, key=lambda member: float(member.settings[axis]))
    x = [float(member.settings[axis]) for member in members]
    value, low, high = quantity.values(members)
    band = [Band(x, low, high, color=color)] if np.isfinite(low).any() else []
    return [*band, Line(x, value, label, color, "marked")]


def _points(quantity: _Quantity, members: Sequence[Member]) -> list[Layer]:
    x = [member.label for member in members]
    value, low, high = quantity.values(members)
    whiskers = np.column_stack([low, high, np.full(len(x), np.nan)]).ravel()
    return [Points(x, value, color=0), Line(np.repeat(x, 3), whiskers, color=0)]


def _truth(quantity: _Quantity, x: Sequence[object], members: Sequence[Member]) -> list[Layer]:
    truth = quantity.truth(members)
    if not np.isfinite(truth).any():
        return []
    if (truth == truth[0]).all():
        return [Rule(y=truth[0], label="truth", color="alert")]
    return [Points(np.array(x), truth, "truth", "alert")]
