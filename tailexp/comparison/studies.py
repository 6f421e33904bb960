"""What each run found by itself, so that the comparison stands alone."""

from collections.abc import Sequence
from pathlib import PurePath

import pandas as pd

from tailexp.comparison.members import Member
from tailexp.contracts.figures import Figure
from tailexp.contracts.findings import Findings, Table
from tailexp.result import Result

_SMALL_SWEEP = 12
_MOST_COLUMNS = 6
_MOST_IN_WORDS = 6


def add(members: Sequence[Member], result: Result, images: dict[str, bytes] | None, said: Sequence[str]) -> None:
    """Add a section for each kind of study, without the sentences `said` and the pictures that are in `images` already.

    The pictures that it borrows go into `images`; None asks for no figures.
    """
    studied = [member for member in members if member.study != "none"]
    small = len(studied) <= _SMALL_SWEEP
    for study in dict.fromkeys(member.study for member in studied):
        alike = [member for member in studied if member.study == study]
        findings = Findings(tables=_metrics(study, alike))
        for member in alike if small else []:
            findings.notes += [f"{member.label}: {text}" for text in _study_sentences(member) if text not in said]
            findings.figures += [] if images is None else copy_figures(member, images)
        result.add(f"study_{study}", f"Study: {study}", findings)
        result.summary += findings.notes


def of_only_run(study: str, members: Sequence[Member]) -> list[str]:
    """The finding of that study, if just one run made it."""
    alike = [member for member in members if member.study == study]
    return _study_sentences(alike[0]) if len(alike) == 1 else []


def summaries(members: Sequence[Member]) -> Findings:
    rows = [(member.label, " ".join(member.run.record["summary"])) for member in members]
    frame = pd.DataFrame(rows, columns=["run", "summary"])
    return Findings(
        tables=[Table("summaries", "Each run in words", frame, "report" if len(rows) <= _MOST_IN_WORDS else "file")]
        if rows
        else []
    )


def _study_sentences(member: Member) -> list[str]:
    record = member.run.record
    if "finding" in record:
        return [record["finding"]] if record["finding"] else []
    # The first release stored a sentence on the risk, then one on the backtest if there was any, then the study's.
    return record["summary"][1 + ("backtest/n" in member.run.metrics) :]


def _metrics(study: str, members: Sequence[Member]) -> list[Table]:
    rows = [
        {name.removeprefix("study/"): value for name, value in member.run.metrics.items() if name.startswith("study/")}
        for member in members
    ]
    frame = pd.DataFrame(rows, index=[member.label for member in members])
    if frame.empty:
        return []
    turned = len(members) <= _MOST_COLUMNS < len(frame.columns)
    frame = frame.T.reset_index(names="metric") if turned else frame.reset_index(names="run")
    return [Table(f"study_{study}", "Metrics", frame)]


def copy_figures(member: Member, images: dict[str, bytes], only: Sequence[str] | None = None) -> list[Figure]:
    """The run's study figures, or `only` those named. Their pictures are put in `images`, and none twice."""
    figures = []
    for each in member.run.record.get("figures", []):
        file = PurePath(each["file"])
        path = member.run.folder / file.name
        wanted = each["section"] == "study" and (only is None or file.stem in only)
        if wanted and path.is_file() and (image := path.read_bytes()) and image not in images.values():
            name = f"study_{len(images) + 1}_{file.stem}"
            images[name] = image
            caption = f"{member.label}. {each['caption']}".strip()
            figures.append(Figure(name, each["title"], "", "", [], caption, wide=each["wide"]))
    return figures
