"""Runs on simulated data, against the truth that their source knows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import pandas as pd

from tailexp.comparison import studies
from tailexp.comparison.members import Member
from tailexp.contracts.findings import Findings, Table
from tailexp.presentation.formatting import DASH, format_quantity
from tailexp.presentation.wording import joined

_PARAMETERS = {"tail_index": "tail index", "xi": "shape xi"}
# The figure of the threshold study that shows each of them.
_PLOTS = {"tail_index": "threshold_hill", "xi": "threshold_shape"}
_MOST_IN_WORDS = 3
_MOST_PLOTS = 2
_CAPTION = (
    "Each run is one sample, so even a right interval misses now and then; study=accuracy tells how often. A "
    "parameter's interval comes from its standard error."
)


@dataclass(frozen=True)
class Estimate:
    """One quantity of one run. The ends of its interval are NaN if it has none."""

    member: Member
    name: str
    title: str
    value: float
    low: float
    high: float
    truth: float

    @property
    def error(self) -> float:
        """Relative to the truth; NaN if that is 0 or infinite."""
        return (self.value - self.truth) / abs(self.truth) if 0 < abs(self.truth) < math.inf else math.nan

    @property
    def misses(self) -> bool | None:
        """None without an interval, unless both are infinite: a tail index near 1 makes either so by chance."""
        if self.value == self.truth == math.inf:
            return False
        if math.isnan(self.low) or math.isnan(self.high):
            return None
        return not self.low <= self.truth <= self.high

    def text(self, number: float) -> str:
        reading = self.member.readings.get(self.name)
        return self.member.answer.units.loss(number) if reading and reading.is_amount else format_quantity(number)

    @property
    def error_text(self) -> str:
        return f"{self.error:+.{0 if abs(self.error) >= 0.1 else 1}%}" if math.isfinite(self.error) else DASH

    def __str__(self) -> str:
        if math.isinf(self.truth):
            link = "as is the truth" if self.value == self.truth else "though the truth is infinite"
            return f"the {self.title} is {self.text(self.value)}, {link}"
        error = f" ({self.error_text})" if math.isfinite(self.error) else ""
        return f"the {self.title} is {self.text(self.value)} against the true {self.text(self.truth)}{error}"


def find(members: Sequence[Member], images: dict[str, bytes] | None) -> Findings | None:
    """None unless every run knows its truth. The run that is most wrong comes first."""
    found = {member: _estimates(member) for member in members}
    if not all(found.values()):
        return None
    ranked = sorted(found, key=lambda member: _wrongness(found[member]), reverse=True)
    estimates = [each for member in members for each in found[member]]
    if len(ranked) <= _MOST_IN_WORDS:
        notes = [_sentence(found[member]) for member in ranked]
    else:
        notes = [_count(estimates, ranked[0]), _sentence(found[ranked[0]])]
    frame = pd.DataFrame(
        [
            (each.member.label, each.title, each.value, each.low, each.high, each.truth, each.error)
            for each in estimates
        ],
        columns=["run", "quantity", "estimate", "from", "to", "truth", "relative error"],
    )
    shown = frame[["run", "quantity"]].assign(
        estimate=[each.text(each.value) for each in estimates],
        interval=[
            DASH if math.isnan(each.low) else f"{each.text(each.low)} to {each.text(each.high)}" for each in estimates
        ],
        truth=[each.text(each.truth) for each in estimates],
        error=[each.error_text.removeprefix("+") for each in estimates],
    )
    if frame["from"].isna().all():
        shown = shown.drop(columns="interval")
    findings = Findings(
        notes=notes, tables=[Table("truth", "Estimates against the truth", frame, "terminal", _CAPTION, shown)]
    )
    if images is not None:
        for member in ranked[:_MOST_PLOTS]:
            plots = [_PLOTS[each.name] for each in found[member] if each.name in _PLOTS]
            findings.figures += studies.copy_figures(member, images, plots)
    return findings


def _estimates(member: Member) -> list[Estimate]:
    estimates = []
    # Hill's fit has both, and the one is the other's reciprocal.
    for name in [name for name in _PARAMETERS if f"truth/{name}" in member.run.metrics][:1]:
        value = member.metric(f"fit/{name}")
        margin = NormalDist().inv_cdf((1 + (member.answer.confidence or 0.95)) / 2) * member.metric(f"fit/{name}_se")
        numbers = value, value - margin, value + margin, member.metric(f"truth/{name}")
        estimates.append(Estimate(member, name, _PARAMETERS[name], *numbers))
    for name, reading in member.readings.items():
        value, low, high = (*reading.values, math.nan, math.nan)[:3]
        if not math.isnan(truth := member.metric(f"truth/{name}")):
            estimates.append(Estimate(member, name, reading.title, value, low, high, truth))
    return estimates


def _wrongness(estimates: Sequence[Estimate]) -> tuple[int, float]:
    errors = [abs(each.error) for each in estimates if not math.isnan(each.error)]
    return sum(bool(each.misses) for each in estimates), max(errors, default=0)


def _sentence(estimates: Sequence[Estimate]) -> str:
    """An error is called a miss only where it exceeds the sampling error."""
    missed, held, unknown = ([str(each) for each in estimates if each.misses is kind] for kind in (True, False, None))
    clauses = [
        f"{words}: {joined(texts)}"
        for words, texts in (
            ("misses the truth by more than its sampling error", missed),
            ("is within its sampling error of the truth", held),
            ("has no interval to tell a miss from chance", unknown),
        )
        if texts
    ]
    return f"The run {estimates[0].member.label} {'. It '.join(clauses)}."


def _count(estimates: Sequence[Estimate], worst: Member) -> str:
    judged = [each.misses for each in estimates if each.misses is not None]
    count = f"The truth is missed by {sum(judged):,} of the {len(judged):,} estimates that can be judged. "
    return f"{count * bool(judged)}The run that fares worst is {worst.label}."
