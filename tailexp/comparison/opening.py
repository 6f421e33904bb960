"""The finding that a comparison opens with: that of the first rule which suits its runs."""

from collections.abc import Mapping, Sequence

from tailexp.comparison import accuracy, agreement, backtest_grid, robustness, studies, truth
from tailexp.comparison.members import Member
from tailexp.contracts.findings import Findings
from tailexp.judgement.verdict import Judgement
from tailexp.presentation.wording import listed


def find(
    members: Sequence[Member], judgements: Mapping[Member, Judgement], images: dict[str, bytes] | None
) -> Findings | None:
    """None if no rule suits. The pictures that it borrows from the runs go into `images`; None asks for no figures."""
    finished = [member for member in members if member.run.finished]
    if not finished:
        return None
    if len(members) == 1:
        return None if judgements else truth.find(finished, images)
    findings = robustness.find(members) or accuracy.find(finished, images is not None)
    if findings is None and judgements:
        findings = backtest_grid.find(members, judgements)
    elif findings is None:
        findings = truth.find(finished, images) or agreement.find(finished, images is not None)
    if findings is None:
        return None
    findings.notes += studies.of_only_run("ruin", finished)  # It is exact, and so the yardstick for any estimate.
    if failed := [member.label for member in members if not member.run.finished]:
        findings.notes.append(f"This leaves out {len(failed)} of {len(members)} runs, which failed: {listed(failed)}.")
    return findings
