"""Compares stored runs, from their folders alone."""

from collections.abc import Sequence

from tailexp.comparison import contests, objective, opening, overview, plots, ranking, studies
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
    judgements = {member: verdict for member in finished if (verdict := verdict_of(member.run))}
    kind = "sweep" if SWEEP_TAG in result.tags else "comparison"
    axes = " x ".join(distinguishing_keys([member.settings for member in members]))
    result.name = f"{kind}{': ' if axes else ''}{axes} ({counted(len(runs), 'run')})"

    subjects = overview.subjects(finished)
    result.title = f"Tail risk of {subjects[0]}: " if len(subjects) == 1 else "Tail risk: "
    result.title += f"{counted(len(runs), 'run')} compared"

    images: dict[str, bytes] = {}
    # A search has asked its own question.
    found = None if search else opening.find(members, judgements, images if figures else None)
    shown = {figure.name for figure in found.figures} if found else set()
    table = overview.tabulate(members, judgements)
    table.figures += [figure for figure in plots.measures(finished) if figure.name not in shown] if figures else []
    result.add("comparison", "Runs", table, headline=True)

    groups, unranked = contests.gather(judgements)
    for number, contest in enumerate(groups, start=1):
        key = "ranking" if len(groups) == 1 else f"ranking_{number}"
        findings, record = ranking.rank(contest, key)
        result.rankings.append(record)
        result.add(key, f"Ranking: {contest.title}", findings)
        result.lead = result.lead or ("" if found else findings.figures[0].name)
        result.summary.append(
            findings.notes[0] if len(groups) == 1 and not unranked else f"On {contest.title}: {findings.notes[0]}"
        )
        result.summary += findings.notes[1:] if len(groups) == 1 else []
    result.add("unranked", "Backtests that are not ranked", ranking.unranked(unranked), headline=True)
    if not (groups or found):
        result.summary[1:1] = overview.ranges(finished)
    if search:
        objective.add(members, search, result)
    studies.add(finished, result, images if figures else None, found.notes if found else [])

    failures = overview.failures(members)
    result.add("failed", "Failed runs", failures)
    result.summary += failures.notes
    result.add("summaries", "Each run in words", studies.summaries(finished))
    if found:
        result.open_with(found)
    result.set_warnings(*overview.warnings(members))
    return images
