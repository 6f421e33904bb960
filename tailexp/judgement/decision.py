"""The rule that gives a record its verdict.

It asks of the violations whether their number, spacing and depth are right. The questions share the significance
equally, and so do the p-values within each (Bonferroni), which makes the verdict one test of one size.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tailexp.contracts.forecasts import Forecasts, Verdict
from tailexp.judgement import battery, gaps
from tailexp.judgement.verdict import ASPECTS, NOTABLE, Check, Fault, Judgement
from tailexp.presentation.wording import counted

LIGHTS = ("green", "amber", "red")
# In expected violations. Below the first a record cannot pass; below the second a pass says little.
LEAST_EXPECTED, FEW_EXPECTED = 1, 5
_FAULT_OF: dict[str, Fault] = {"clusters": "clustered", "depth": "too deep"}


@dataclass(frozen=True)
class Rule:
    """The tests that decide, by the question that they answer, and the chance of failing a right model."""

    questions: dict[str, battery.Tests]
    significance: float

    @classmethod
    def of(cls, names: Sequence[str] | None, significance: float) -> "Rule":
        """With `names`, only the questions of those tests are asked, and with any of them the count.

        A test that has no question decides one of its own, but only if it is named.
        """
        installed = battery.load(None, [])
        named = {name: installed[name] for name in names or () if name in installed}
        asked = set(ASPECTS) if names is None else {test.question for test in named.values()} & set(ASPECTS)
        questions: dict[str, battery.Tests] = {
            question: {name: test for name, test in installed.items() if test.decides and test.question == question}
            for question in ASPECTS
            if question in asked or (asked and question == "count")
        }
        own = {name: {name: test} for name, test in named.items() if test.question is None}
        return cls(questions | own, significance)

    @property
    def needs(self) -> frozenset[str]:
        return frozenset(need for tests in self.questions.values() for test in tests.values() for need in test.needs)

    def judge(self, record: Forecasts, rng: battery.Generators) -> Judgement:
        """The verdict. Gaps are filled from their neighbours; to pass, the model must also pass with lower ones."""
        checks = self._checks(gaps.filled(record), rng)
        if not checks:
            return Judgement(doubt="none of backtest.tests can pass or fail a model; leave that option out")
        # The light that is shown counts a gap as an exception, as a supervisor does.
        lights = _deciding(battery.run(self.questions.get("count", {}), record, rng, []))
        light = next((row for row in lights if row.word in LIGHTS), Verdict())
        judgement = Judgement(checks, light=light.word)
        if not judgement.faults:
            judgement = replace(judgement, doubt=_doubt(judgement, record) or self._hangs_on_gaps(record, rng))
        if judgement.doubt:
            undecided = (replace(each, word="undecided") if each.word == "passes" else each for each in checks)
            judgement = replace(judgement, checks=tuple(undecided))
        return replace(judgement, remarks=tuple(filter(None, [light.remark, *_remarks(judgement, record)])))

    def _hangs_on_gaps(self, record: Forecasts, rng: battery.Generators) -> str:
        """A doubt, if the missing forecasts would fail the model at values that it did give close by."""
        if not gaps.incomplete(record).any():
            return ""
        if not any(check.fault for check in self._checks(gaps.filled(record, gaps.NEARBY_DAYS), rng)):
            return ""
        return "the model would fail if its missing forecasts were as low as others close by; supply them"

    def _checks(self, whole: Forecasts, rng: battery.Generators) -> tuple[Check, ...]:
        """The answer to each question, for a record without gaps."""
        rows = {
            question: _deciding(battery.run(tests, whole, rng, []))
            for question, tests in self.questions.items()
            if not all(battery.lacking(test, whole) for test in tests.values())
        }
        # A named test may turn out to be a score.
        rows = {question: found for question, found in rows.items() if question in ASPECTS or self._p_values(found)}
        checks = {question: self._check(question, found, len(rows), whole) for question, found in rows.items()}
        if "count" in checks:
            checks = self._blaming_the_count(checks, rows, whole)
            checks = {
                question: checks.get(question) or self._untested(question, whole) for question in ASPECTS
            } | checks
        return tuple(checks.values())

    def _p_values(self, rows: list[Verdict], share: float = 1.0) -> list[tuple[float, Verdict]]:
        found = [(battery.deciding_p(row, self.significance * share), row) for row in rows]
        return [(p, row) for p, row in found if p is not None]

    def _check(self, question: str, rows: list[Verdict], questions: int, record: Forecasts) -> Check:
        share = 1 / (questions * max(len(self._p_values(rows)), 1))
        answers = [(p, row) for p, row in self._p_values(rows, share) if not math.isnan(p)]
        if not answers:
            return Check(question, "no answer", next((row.remark for row in rows), "Its test could not be run."))
        p, row = min(answers, key=lambda answer: answer[0])
        fault: Fault | None = None
        bar = self.significance * share
        if p < bar:
            too_many = record.violations.mean() > 1 - record.level
            fault = (
                ("too many" if too_many else "too few") if question == "count" else _FAULT_OF.get(question, "rejected")
            )
            # The evidence that owes least to the number of violations. Where p-values underflow alike, the last.
            p, row = min(
                (answer for answer in reversed(answers) if answer[0] < bar),
                key=lambda each: each[0] if each[1].p_given_count is None else each[1].p_given_count,
            )
        if question == "count" and fault != "too many" and any(each.word == "red" for each in rows):
            fault = "too many of late"
        return Check(question, "fails" if fault else "passes", row.remark, fault, float(p), bar)

    def _blaming_the_count(
        self, checks: dict[str, Check], rows: dict[str, list[Verdict]], record: Forecasts
    ) -> dict[str, Check]:
        """Too many violations also lie close together and reach far. Where their number explains that, it is the fault.

        This renames a fault, and never changes whether the model fails.
        """
        notable = any(p < NOTABLE for p, _ in self._p_values(rows["count"]))
        if not (notable and record.violations.mean() > 1 - record.level):
            return checks
        blamed = dict(checks)
        for question, check in checks.items():
            given = [row.p_given_count for row in rows[question] if row.p_given_count is not None]
            if check.fault and given and min(given) * len(given) >= self.significance:
                blamed[question] = Check(question, "passes", f"{check.evidence} So many violations explain that.")
                blamed["count"] = Check("count", "fails", checks["count"].evidence, "too many")
        return blamed

    def _untested(self, question: str, record: Forecasts) -> Check:
        if question not in self.questions:
            return Check(question, "not tested", "None of backtest.tests asks this.")
        evidence = "It takes forecasts of ES, with the VaR at their level."
        broken = record.violations & (record.var > 0)
        if broken.any():
            evidence += (
                f" The deepest loss was {np.max(record.losses[broken] / record.var[broken]):,.1f} times its VaR."
            )
        return Check(question, "not tested", evidence)


def _deciding(verdicts: dict[str, list[Verdict]]) -> list[Verdict]:
    return [row for rows in verdicts.values() for row in rows if row.decides]


def _expected(record: Forecasts) -> float:
    """Violations, on the days that have a forecast."""
    return round(int((~gaps.missing(record)).sum()) * (1 - record.level), 9)


def _doubt(judgement: Judgement, record: Forecasts) -> str:
    """Why a record in which no fault was found still cannot pass, as a clause; "" if it can."""
    lacking, periods, tail = gaps.inner_gaps(record), f"{record.period}s", record.at_es_level or record
    if unanswered := [check for check in judgement.checks if check.word == "no answer"]:
        return f"the test of {unanswered[0].question} has no answer"
    if lacking.mean() > 0.5:
        return f"most {periods} have no forecast"
    if gaps.incomplete(record)[-len(lacking) :].mean() > 0.5:
        return f"most {periods} have no ES, or no VaR at its level; supply them, or test VaR alone"
    if gaps.hides_large_losses(record) or gaps.hides_large_losses(tail):
        return f"the {periods} without a forecast had unusually large losses; supply those forecasts"
    if judgement.light == "red":
        return "missing forecasts turn the traffic light red; supply them"
    if _expected(record) < LEAST_EXPECTED:
        needed = math.ceil(round(LEAST_EXPECTED / (1 - record.level), 6))
        return f"the record is too short, as it takes {counted(needed, record.period)} to expect one violation"
    return ""


def _remarks(judgement: Judgement, record: Forecasts) -> list[str]:
    remarks = []
    if count := int(gaps.inner_gaps(record).sum()):
        remarks.append(
            f"The verdict fills {counted(count, 'missing forecast')} with the lower of those on either side."
        )
        if hidden := int(gaps.filled(record).violations[gaps.inner_gaps(record)].sum()):
            remarks.append(f"That adds {counted(hidden, 'violation')} to those of the tables.")
    late = int(gaps.missing(record).argmin())
    if late and not judgement.faults and record.losses[:late].max() > max(record.losses[late:].max(), record.var[late]):
        remarks.append(
            f"The largest loss of all came in the {counted(late, record.period)} before the first forecast, so the "
            "verdict does not cover it."
        )
    if judgement.passes and _expected(record) < FEW_EXPECTED:
        remarks.append("With so few violations expected, only a gross fault would show.")
    return remarks
