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


def add(members: Sequence[Member], result: Result, figures: bool) -> dict[str, bytes]:
    """Add a section for each kind of study. Returns the borrowed figures, by name."""
    studied = [member for member in members if _study(member) != "none"]
    small = len(studied) <= _SMALL_SWEEP
    images: dict[str, bytes] = {}
    for study in dict.fromkeys(map(_study, studied)):
        alike = [member for member in studied if _study(member) == study]
        findings = Findings(tables=_metrics(study, alike))
        for member in alike if small else []:
            findings.notes += [f"{member.label}: {sentence}" for sentence in _study_sentences(member)]
            findings.figures += _copy_figures(member, images) if figures else []
        result.add(f"study_{study}", f"Study: {study}", findings)
        result.summary += findings.notes
    return images


def summaries(members: Sequence[Member]) -> Findings:
    rows = [(member.label, " ".join(member.run.record["summary"])) for member in members]
    frame = pd.DataFrame(rows, columns=["run", "summary"])
    return Findings(
        tables=[Table("summaries", "Each run in words", frame, "report" if len(rows) <= _MOST_IN_WORDS else "file")]
        if rows
        else []
    )


def _study(member: Member) -> str:
    return member.run.config["study"]["name"]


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


def _copy_figures(member: Member, images: dict[str, bytes]) -> list[Figure]:
    """The run's study figures, whose pictures are put in `images`."""
    figures = []
    for each in member.run.record.get("figures", []):
        file = PurePath(each["file"])
        path = member.run.folder / file.name
        if each["section"] == "study" and path.is_file() and (image := path.read_bytes()):
            name = f"study_{len(images) + 1}_{file.stem}"
            images[name] = image
            caption = f"{member.label}. {each['caption']}".strip()
            figures.append(Figure(name, each["title"], "", "", [], caption, wide=each["wide"]))
    return figures
