"""Compares stored runs, from their folders alone."""

from collections.abc import Sequence

from tailexp.comparison import contests, objective, overview, plots, ranking, studies
from tailexp.comparison.members import distinguishing_keys, members_of
from tailexp.comparison.objective import Search
from tailexp.comparison.records import verdict_of
from tailexp.presentation.wording import counted
from tailexp.result import Result
from tailexp.storage.reading import SWEEP_TAG, StoredRun


def compare(runs: Sequence[StoredRun], result: Result, figures: bool, search: Search | None = None) -> dict[str, bytes]:
    """Fill `result` with the comparison. Returns the figures borrowed from the runs, by name."""
    members = members_of(runs)
    finished = [member for member in members if member.run.finished]
    judgements = {member: found for member in finished if (found := verdict_of(member.run))}
    kind = "sweep" if SWEEP_TAG in result.tags else "comparison"
    axes = " x ".join(distinguishing_keys([member.settings for member in members]))
    result.name = f"{kind}{': ' if axes else ''}{axes} ({counted(len(runs), 'run')})"

    subjects = overview.subjects(finished)
    result.title = f"Tail risk of {subjects[0]}: " if len(subjects) == 1 else "Tail risk: "
    result.title += f"{counted(len(runs), 'run')} compared"

    table = overview.tabulate(members, judgements)
    table.figures += plots.measures(finished) if figures else []
    result.add("comparison", "Runs", table, headline=True)

    groups, unranked = contests.gather(judgements)
    for number, contest in enumerate(groups, start=1):
        key = "ranking" if len(groups) == 1 else f"ranking_{number}"
        findings, record = ranking.rank(contest, key)
        result.rankings.append(record)
        result.add(key, f"Ranking: {contest.title}", findings)
        result.lead = result.lead or findings.figures[0].name
        result.summary.append(
            findings.notes[0] if len(groups) == 1 and not unranked else f"On {contest.title}: {findings.notes[0]}"
        )
        result.summary += findings.notes[1:] if len(groups) == 1 else []
    result.add("unranked", "Backtests that are not ranked", ranking.unranked(unranked), headline=True)
    if not groups:
        result.summary[1:1] = overview.ranges(finished)
    if search:
        objective.add(members, search, result)
    images = studies.add(finished, result, figures)

    failures = overview.failures(members)
    result.add("failed", "Failed runs", failures)
    result.summary += failures.notes
    result.add("summaries", "Each run in words", studies.summaries(finished))
    result.set_warnings(*overview.warnings(members))
    return images
