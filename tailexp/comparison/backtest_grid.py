"""Backtests of one series that vary the model and the level or length: a table of model by level."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from tailexp.comparison.members import Member, labels
from tailexp.comparison.records import forecasts_of
from tailexp.contracts.findings import Findings, Table
from tailexp.judgement.verdict import Judgement
from tailexp.presentation.formatting import DASH, format_date, format_level
from tailexp.presentation.wording import counted, joined, listed, short_p

# What sets the columns apart, and so is no part of a model.
_DESIGN = ("level", "measure.var.level", "backtest.days", "backtest.stop_after")
_MOST_COLUMNS = 12
_MARKS = {True: "", False: "*", None: "?"}
_TESTS_CAPTION = (
    "LR is Kupiec's likelihood ratio. Its chi-square p holds for long tests; its exact p is the binomial chance of a "
    "ratio as large, and enters the verdict."
)


@dataclass(frozen=True)
class Test:
    """One backtest. `start` is its first day, as text, and `first_var` the forecast for that day."""

    member: Member
    judgement: Judgement
    model: str
    level: float
    length: int
    start: str
    first_var: float

    @property
    def span(self) -> str:
        answer = self.member.answer
        return counted(self.length, answer.period if answer.horizon == 1 else "forecast")


def find(members: Sequence[Member], judgements: Mapping[Member, Judgement]) -> Findings | None:
    """None unless the backtests share their losses and horizon, and every model was given the same two or more."""
    if len({(member.run.record["data"].get("sha256"), member.run.config["horizon"]) for member in judgements}) > 1:
        return None
    lost = [member for member in members if _was_lost(member)]
    models = _models([member for member in members if member in judgements or member in lost])
    found = [test for member in judgements if (test := _test(member, judgements[member], models[member]))]
    tests = {(test.model, test.length, test.level): test for test in found}
    columns, names = sorted({key[1:] for key in tests}), list(dict.fromkeys(models.values()))
    # A backtest that failed for every model has no column, and still counts.
    count = len(columns) + len({*map(_design, lost)} - {*map(_design, judgements)})
    given = Counter([*(key[0] for key in tests), *(models[member] for member in lost)])
    same_days = len({(test.length, test.level, test.start) for test in found}) == len(columns)
    if not (columns and same_days and 1 < count <= _MOST_COLUMNS and all(given[name] >= count for name in names)):
        return None
    ordered = [tests[key] for name in names for column in columns if (key := (name, *column)) in tests]
    tables = [_violations(ordered, names), *_first_forecasts(ordered), *_kupiec(ordered)]
    return Findings(notes=[_verdict(ordered, names, count), _faults(ordered)], tables=tables)


def _design(member: Member) -> tuple[object, ...]:
    return tuple(member.settings.get(key) for key in _DESIGN)


def _was_lost(member: Member) -> bool:
    return not member.run.finished and member.run.config.get("backtest", {}).get("name", "none") != "none"


def _models(members: Sequence[Member]) -> dict[Member, str]:
    keys = {member: tuple(each for each in member.settings.items() if each[0] not in _DESIGN) for member in members}
    distinct = {key: member for member, key in keys.items()}
    names = labels(
        [dict(key) for key in distinct], [member.run.config["estimator"]["name"] for member in distinct.values()]
    )
    return {member: names[list(distinct).index(key)] for member, key in keys.items()}


def _test(member: Member, judgement: Judgement, model: str) -> Test | None:
    record = forecasts_of(member.run)
    if record is None:
        return None
    start = format_date(record.days[0]) if record.days.dtype.kind == "M" else f"observation {record.days[0]:,}"
    return Test(member, judgement, model, record.level, len(record), start, float(record.var[0]))


def _verdict(tests: Sequence[Test], names: Sequence[str], columns: int) -> str:
    """A backtest that is missing or has no verdict is not a pass."""
    passes = Counter(test.model for test in tests if test.judgement.passes)
    most = max(passes.values(), default=0)
    best = [name for name in names if passes[name] == most]
    levels = joined([format_level(level) for level in sorted({test.level for test in tests})])
    spans = joined(list(dict.fromkeys(test.span for test in sorted(tests, key=lambda test: test.length))))
    design = f"At {levels}, over {spans},"
    who = joined(best) if len(best) <= 5 else listed(best, 5)
    unjudged = sum(test.judgement.passes is None for test in tests)
    if unjudged == len(tests):
        return f"{design} no backtest can be judged: {tests[0].judgement.doubt}."
    if unjudged and most < columns:
        lead = (
            f"the most backtests that a model passes is {most} of {columns}, by {who}"
            if most
            else "no model passes one"
        )
        return f"{design} {lead}. But {unjudged} of the {len(tests)} backtests cannot be judged."
    if len(names) == 1:
        return f"{design} {who} passes {most} of {columns} backtests."
    every = "both" if columns == 2 else f"all {columns}"
    if most == columns:
        verb = "passes" if len(best) == 1 else "pass"
        return f"{design} {len(best)} of {len(names)} models {verb} {every} backtests: {who}."
    outcome = f"{every} backtests. The most is {most}, by {who}" if most else "any backtest"
    return f"{design} none of the {len(names)} models passes {outcome}."


def _faults(tests: Sequence[Test]) -> str:
    """How many fail in the tests of each length, and why."""
    sentences = []
    for length in sorted({test.length for test in tests}):
        alike = [test for test in tests if test.length == length]
        words = Counter(test.judgement.word for test in alike)
        faults = Counter(fault for test in alike for fault in test.judgement.faults)
        sentence = (
            f"Over {alike[0].span}, {words['fails']} of {len(alike)} {'fails' if words['fails'] == 1 else 'fail'}"
        )
        if faults:
            sentence += f": the violations are {joined([f'{fault} in {n}' for fault, n in faults.most_common()])}"
        sentences.append(
            f"{sentence}; there is no verdict on {words['no verdict']}." if words["no verdict"] else f"{sentence}."
        )
    return " ".join(sentences)


def _violations(tests: Sequence[Test], names: Sequence[str]) -> Table:
    several = len({test.length for test in tests}) > 1
    counts: dict[str, dict[str, Any]] = {name: {} for name in ("expected", *names)}
    texts: dict[str, dict[str, Any]] = {name: {} for name in counts}
    for test in sorted(tests, key=lambda test: (test.length, test.level)):
        column = format_level(test.level) + (f"/{test.length}" if several else "")
        expected, count = round(test.length * (1 - test.level), 8), int(test.member.metric("backtest/violations"))
        counts["expected"][column], texts["expected"][column] = expected, f"{expected:.4g} "
        counts[test.model][column], texts[test.model][column] = count, f"{count}{_MARKS[test.judgement.passes]:1}"
    starts = {test.start for test in tests}
    caption = "A column is a level and the length of its test. " * several
    caption += "* fails its backtest" + (
        "; ? has no verdict." if any(t.judgement.passes is None for t in tests) else "."
    )
    caption += f" Every test starts with {starts.pop()}." if len(starts) == 1 else " The tests start on different days."
    return Table(
        "violations", "Violations by model and level", _frame(counts), "terminal", caption, _frame(texts).fillna(DASH)
    )


def _first_forecasts(tests: Sequence[Test]) -> list[Table]:
    """If all tests start together, their first forecasts are the VaR of a training sample that none of them touches."""
    if len({test.start for test in tests}) > 1:
        return []
    values: dict[str, dict[str, Any]] = defaultdict(dict)
    texts: dict[str, dict[str, Any]] = defaultdict(dict)
    for test in tests:
        values[test.model][format_level(test.level)] = test.first_var
        texts[test.model][format_level(test.level)] = test.member.answer.units.figure(test.first_var)
    first = tests[0].member
    days = first.run.config["backtest"].get("days")
    count = f"{first.run.record['data']['n'] - days:,} " if days and first.answer.horizon == 1 else ""
    caption = f"Each is the forecast for {tests[0].start}, which sees no more than the {count}losses before it."
    return [Table("training_var", "VaR from the training sample", _frame(values), "terminal", caption, _frame(texts))]


def _kupiec(tests: Sequence[Test]) -> list[Table]:
    tables: list[Table] = []
    lengths = sorted({test.length for test in tests})
    for length in lengths:
        alike = [test for test in tests if test.length == length and "backtest/kupiec_stat" in test.member.run.metrics]
        if not alike:
            continue
        frame = pd.DataFrame(
            {
                "model": test.model,
                "level": test.level,
                "violations": test.member.metric("backtest/violations"),
                "LR": test.member.metric("backtest/kupiec_stat"),
                "chi-square p": test.member.metric("backtest/kupiec_p"),
                "exact p": test.member.metric("backtest/kupiec_exact_p"),
                "verdict": test.judgement.word,
            }
            for test in alike
        )
        shown = frame.assign(
            level=frame["level"].map(format_level),
            LR=frame["LR"].map("{:.2f}".format),
            **{name: frame[name].map(short_p) for name in ("chi-square p", "exact p")},
        )
        name, caption = "kupiec" if len(lengths) == 1 else f"kupiec_{length}", _TESTS_CAPTION * (length == lengths[-1])
        tables.append(Table(name, f"Kupiec's test over {alike[0].span}", frame, "terminal", caption, shown))
    return tables


def _frame(rows: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame([{"model": model, **row} for model, row in rows.items()])
