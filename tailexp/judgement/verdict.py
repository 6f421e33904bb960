"""A backtest's one verdict, as it is stored and shown."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from tailexp.presentation.wording import joined

Fault = Literal["too many", "too many of late", "too few", "clustered", "too deep", "rejected"]

# Evidence with a smaller p-value looks bad, so a pass on it needs a word.
NOTABLE = 0.1
ASPECTS = {"count": "number", "clusters": "spacing", "depth": "depth"}
_FAULTS: dict[Fault, str] = {
    "too many": "are too many",
    "too many of late": "have been too many of late",
    "too few": "are too few",
    "clustered": "come in clusters",
    "too deep": "go too deep",
    "rejected": "fail a test that you named",
}


@dataclass(frozen=True)
class Check:
    """The answer to one `question`, a key of `ASPECTS` or the name of a test that has none, with its evidence.

    `p` is the p-value of that evidence, and `bar` the one below which it fails the model.
    """

    question: str
    word: Literal["passes", "fails", "undecided", "no answer", "not tested"]
    evidence: str
    fault: Fault | None = None
    p: float | None = None
    bar: float | None = None

    @property
    def in_full(self) -> str:
        """The evidence, with its p-value where that is small."""
        if self.p is None or self.bar is None or self.p >= max(NOTABLE, self.bar):
            return self.evidence
        shown = f"{self.p:.2g}" if self.p >= min(1e-6, self.bar) else "all but 0"
        return f"{self.evidence} The p-value is {shown}, and the bar for failing {self.bar:.2g}.".strip()

    @property
    def title(self) -> str:
        return f"{ASPECTS[self.question].capitalize()} of violations" if self.question in ASPECTS else self.question


@dataclass(frozen=True)
class Remedy:
    """What to try, in words and as overrides. `command` repeats the run with them, if the shell can."""

    idea: str
    overrides: tuple[str, ...] = ()
    command: str = ""

    @property
    def lead(self) -> str:
        return self.idea + (":" if self.command else ", with the overrides:" if self.overrides else ".")

    @property
    def code(self) -> str:
        return self.command or " ".join(self.overrides)


@dataclass(frozen=True)
class Judgement:
    """`doubt` is why a record without a fault cannot pass either. `light` is the traffic light's colour.

    `remarks` are sentences that belong beside the verdict: on the light, on gaps, on a short record.
    """

    checks: tuple[Check, ...] = ()
    doubt: str = ""
    light: str = ""
    remarks: tuple[str, ...] = ()
    remedy: Remedy | None = None

    @classmethod
    def from_record(cls, stored: Mapping[str, Any]) -> "Judgement":
        """From the field `verdict` of `result.json`."""
        remedy = stored["remedy"] and Remedy(**stored["remedy"] | {"overrides": tuple(stored["remedy"]["overrides"])})
        checks = tuple(Check(**check) for check in stored["checks"])
        return cls(checks, stored["doubt"], stored["light"], tuple(stored["remarks"]), remedy)

    @property
    def faults(self) -> list[Fault]:
        return list(dict.fromkeys(check.fault for check in self.checks if check.fault))

    @property
    def passes(self) -> bool | None:
        return False if self.faults else None if self.doubt else True

    @property
    def word(self) -> str:
        return {True: "passes", False: "fails", None: "no verdict"}[self.passes]

    @property
    def brief(self) -> str:
        """For a table or a tag, such as "fails: too many, clustered"."""
        if self.passes and self.untested_depth:
            return "passes, depth untested"
        return f"fails: {', '.join(self.faults)}" if self.faults else self.word

    @property
    def untested_depth(self) -> Check | None:
        """The check of depth, if it was not made: then not even a missed crash fails the model."""
        return next((each for each in self.checks if (each.question, each.word) == ("depth", "not tested")), None)

    @property
    def reasons(self) -> str:
        """The faults as a clause, such as "its violations are too many and come in clusters"."""
        return f"its violations {joined([_FAULTS[fault] for fault in self.faults])}"

    @property
    def headline(self) -> str:
        if self.faults:
            return f"The model fails its backtest: {self.reasons}."
        if self.doubt:
            return f"The backtest gives no verdict: {self.doubt}."
        passed = [check.question for check in self.checks if check.word == "passes"]
        aspects = joined([ASPECTS[question] for question in passed if question in ASPECTS], "or")
        found = f"in the {aspects} of its violations" if aspects else f"by {joined(passed, 'or')}"
        return f"The model passes its backtest: no fault is found {found}."

    @property
    def grounds(self) -> list[str]:
        """The sentences that say why: the count of violations, the evidence of each fault, and the remarks."""
        evidence = [check.evidence for check in self.checks if check.fault or check.question == "count"]
        if self.passes and self.untested_depth:
            evidence.append(f"The depth of violations was not tested. {self.untested_depth.evidence}")
        return [*evidence, *self.remarks]

    def in_words(self) -> str:
        """The whole verdict as one paragraph."""
        remedy = [self.remedy.lead, self.remedy.code] if self.remedy else []
        return " ".join([self.headline, *self.grounds, *remedy]).strip()
