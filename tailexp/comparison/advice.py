"""Which model of a contest to use, and why. Entries and the columns of their daily losses come lowest loss first."""

from collections.abc import Sequence

from tailexp.comparison.contests import Entry
from tailexp.comparison.members import distinguishing_keys, overrides
from tailexp.comparison.significance import CONFIDENCE_SET, SET_SIZE, diebold_mariano
from tailexp.config.quoting import command_line
from tailexp.config.targets import passed_from_python
from tailexp.contracts.arrays import Array
from tailexp.judgement import gaps
from tailexp.presentation.wording import counted, joined

# The chance of being advised away from a benchmark that is as good as any of its rivals, which share it.
SIGNIFICANCE = 0.05
_MOST_NAMED = 3


def choose(entries: Sequence[Entry], losses: Array) -> int | None:
    """The passing model of lowest loss; None if none passes.

    The lowest of many losses is largely luck. So a benchmark that passes is kept, unless a rival is significantly
    better by a one-sided Diebold-Mariano test. One that does not pass gives way only to a rival of lower loss: a
    model can pass by luck too, and forecast far worse.
    """
    passing = [place for place, entry in enumerate(entries) if entry.judgement.passes]
    benchmark = _benchmark(entries)
    if benchmark is None or benchmark not in passing:
        return next((place for place in passing if benchmark is None or place < benchmark), None)
    horizon = entries[0].member.answer.horizon
    for place in passing[: passing.index(benchmark)]:
        if diebold_mariano(losses[:, place], losses[:, benchmark], horizon)[1] / 2 < SIGNIFICANCE / (len(entries) - 1):
            return place
    return benchmark


def _benchmark(entries: Sequence[Entry]) -> int | None:
    """Of several, the one of lowest loss."""
    return next((place for place, entry in enumerate(entries) if entry.member.run.config.get("benchmark")), None)


def _reason(entries: Sequence[Entry], best: int, score: str) -> str:
    benchmark = _benchmark(entries)
    if any(entry.judgement.passes for entry in entries[:best]) and best == benchmark:
        return f"it passes its backtest, and no model that passes has a significantly lower {score}"
    reason = "it passes its backtest"
    if not any(entry.judgement.passes for entry in entries[:best]):
        reason += f" and has the lowest {score}{' of those that pass' if best else ''}"
    if benchmark is None or benchmark == best:
        return reason
    other = entries[benchmark]
    if other.judgement.passes:
        return f"{reason}. Its {score} is significantly lower than that of the benchmark, {other.label}"
    return f"{reason}. The benchmark, {other.label}, {'fails' if other.judgement.faults else 'has no verdict'}"


def in_words(entries: Sequence[Entry], best: int | None, score: str, set_p: Array) -> str:
    """The advice to use entry `best`, and which models fail. `set_p` are the p-values of the confidence set."""
    return f"{_advice(entries, best, score, set_p)} {_failing(entries)}".strip()


def _advice(entries: Sequence[Entry], best: int | None, score: str, set_p: Array) -> str:
    keys = distinguishing_keys([entry.member.settings for entry in entries])
    names = [overrides(entry.member.settings, keys) or entry.label for entry in entries]
    words = [entry.judgement.word for entry in entries]
    if best is None and "passes" in words:
        return _no_better_rival(entries, names, score)
    if best is None:
        first = entries[0].judgement
        why = first.reasons if first.faults else first.doubt
        opening = "No model passes its backtest." if "fails" in words else "No backtest gives a verdict."
        advice = f"{opening} The lowest {score} is that of {names[0]}, but {why}."
        if (benchmark := _benchmark(entries)) is not None:
            fault = " It fails too, so allow for that." if entries[benchmark].judgement.faults and benchmark else ""
            advice += f" No rival has earned the place of the benchmark, {names[benchmark]}.{fault}"
        return advice
    advice = f"Use {names[best]}: {_reason(entries, best, score)}."
    answer = entries[best].member.answer
    if answer.source != "risk":
        figures = joined([f"the {answer.label(each)} is {answer.figure(each)}" for each in answer.readings])
        advice += f" In its {'next' if answer.source == 'forecast' else 'last'} forecast, {figures}."
        if answer.fitted_to:
            advice += f" It draws on the last {counted(answer.fitted_to, answer.period)}."
    if untested := entries[best].judgement.untested_depth:
        advice += f" The depth of its violations was not tested. {untested.evidence}"
    if set_p[best] < SET_SIZE:
        advice += f" But it is outside the {CONFIDENCE_SET}: {entries[0].label} scores clearly better."
    if missing := int(gaps.inner_gaps(entries[best].forecasts).sum()):
        advice += f" It gave no forecast on {counted(missing, 'day')}."
    lengths = [len(gaps.inner_gaps(entry.forecasts)) for entry in entries]
    if late := max(lengths) - lengths[best]:
        advice += (
            f" But it began {counted(late, 'day')} after a rival, which was judged on those days too. "
            f"To judge all alike, set backtest.days={min(lengths)}."
        )
    if entries[best].member.run.verdict is None:
        advice += " Its verdict rests on its stored VaR and ES alone: confirm it with tailexp rerun."
    return advice


def _no_better_rival(entries: Sequence[Entry], names: Sequence[str], score: str) -> str:
    benchmark = _benchmark(entries)
    assert benchmark is not None
    own, rival = (
        entries[benchmark].judgement,
        next(place for place, each in enumerate(entries) if each.judgement.passes),
    )
    fault = f"fails its backtest: {own.reasons}" if own.faults else f"has no verdict: {own.doubt}"
    return (
        f"No model can be advised without reserve. The benchmark, {names[benchmark]}, {fault}. But every model that "
        f"passes has a higher {score}; the best of them is {names[rival]}. Keep the benchmark, and allow for that."
    )


def command(entry: Entry) -> str:
    """The whole command: what tells a model from its rivals leaves out all that they share, such as the window."""
    record = entry.member.run.record
    if passed_from_python(record["config"]):
        return ""
    return command_line(
        [text for text in record["overrides"] if not text.startswith("resume=")],
        record.get("config_dir"),
        record.get("config_flags", ()),
    )


def _failing(entries: Sequence[Entry]) -> str:
    failing = [entry for entry in entries if entry.judgement.faults]
    if not failing:
        return "No model fails." if any(entry.judgement.passes for entry in entries) else ""
    if len(failing) == len(entries):
        return ""
    count = f"{len(failing)} of {len(entries)} {'fails' if len(failing) == 1 else 'fail'}"
    if len(failing) > _MOST_NAMED:
        return f"{count}; the ranking says why."
    causes = [f"{entry.label} ({', '.join(entry.judgement.faults)})" for entry in failing]
    return f"{count}: {'; '.join(causes)}."
