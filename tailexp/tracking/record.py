"""Translate a run folder's result.json into the names and values that MLflow accepts."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

from tailexp.answer import Answer
from tailexp.comparison.members import phrase
from tailexp.comparison.records import verdict_of
from tailexp.errors import TailexpError, require
from tailexp.judgement.verdict import Judgement
from tailexp.redaction import redact
from tailexp.storage.reading import StoredRun

ID_TAG, VERDICT_TAG, ERROR_TAG = "tailexp.id", "verdict", "tailexp.error"
LABEL_TAG = "tailexp.label"
_FAILS = "\N{BALLOT X} "
_MAIN_SECTIONS = ("study", "backtest", "risk", "fit")
_NEXT_OVERRIDE = re.compile(r" (?=[+~]*[\w.@/]+=|~[\w.]+(?: |$))")
_STATUS = {"finished": "FINISHED", "failed": "FAILED", "interrupted": "KILLED"}
_KEY_LENGTH = 240  # MLflow allows 250; the rest is room to tell clashing keys apart
_VALUE_LENGTH = 6000
_MARKUP = re.compile(r"[\\*\[\]<>|~$]|(?<![^\W_])_|_(?![^\W_])|&(?=#?\w+;)|^[#=+-]")
_LINK = re.compile(r"((?:\w+://|\bwww\.)[^\s`\[\]<>()'\"]+)")

Value = TypeVar("Value")


@dataclass(frozen=True)
class Record:
    """One run in MLflow's terms. Times are milliseconds since the epoch.

    `figures` are the main ones, by name; `varied` the options that tell it from the others of its sweep; and
    `members` the ids of the runs that it compares.
    """

    id: str
    name: str
    status: str
    started: int
    ended: int
    params: dict[str, str]
    metrics: dict[str, float]
    tags: dict[str, str]
    data: dict[str, Any]
    answer: Answer | None
    figures: tuple[str, ...]
    varied: tuple[str, ...]
    members: tuple[str, ...]

    @property
    def sweep(self) -> str:
        """The id of its sweep; "" for a single run."""
        return self.tags.get("tailexp.sweep", "")

    def with_verdict(self, verdict: Judgement) -> "Record":
        """A model that fails is marked in its name, which every page shows; MLflow's status only says that it ran."""
        name = _FAILS + self.name if verdict.faults else self.name
        return replace(self, name=name, tags=self.tags | {VERDICT_TAG: verdict.brief})


def read_record(folder: Path) -> Record:
    """The record of the run that was saved in `folder`."""
    path = folder / "result.json"
    try:
        result = json.loads(path.read_text(encoding="utf-8"))
        require(result["format"] == 1, f"{path} has format {result['format']}, not 1. Upgrade tailexp to read it.")
        record = _translate(result)
        return record.with_verdict(Judgement.from_record(result["verdict"])) if result.get("verdict") else record
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise TailexpError(f"{path} is not a readable result ({type(error).__name__}: {error}).") from error


def judged(record: Record, folder: Path) -> Record:
    """With the verdict that a comparison gives a backtest of the first release, which stored none."""
    if VERDICT_TAG in record.tags or "backtest/n" not in record.metrics or record.status != "FINISHED":
        return record
    verdict = verdict_of(StoredRun.read(folder))
    return record.with_verdict(verdict) if verdict else record


def safe_keys(values: Mapping[str, Value]) -> dict[str, Value]:
    """Every value under a key of its own that MLflow accepts; a key that is already valid is kept."""
    safe = {key: value for key, value in values.items() if _safe_key(key) == key}
    for key, value in values.items():
        if (stem := _safe_key(key)) != key:
            name, copy = stem, 1
            while name in safe:
                copy += 1
                name = f"{stem}_{copy}"
            safe[name] = value
    return safe


def _safe_key(key: str) -> str:
    # Keys must also be normal relative paths: no empty part, and no dot that could mean "." or "..".
    parts = re.sub(r"[^\w./ -]", "_", key)[:_KEY_LENGTH].split("/")
    return "/".join(re.sub(r"^\.", "_", part) or "_" for part in parts)


def _translate(result: dict[str, Any]) -> Record:
    metrics = {key: float(value) for key, value in result["metrics"].items()}
    # MLflow would store an infinity as 1.797e308, which reads as a finite answer.
    infinite = {key: str(value) for key, value in metrics.items() if math.isinf(value)}
    data = result["data"]
    tags = {
        **result["tags"],
        **{f"version.{package}": version for package, version in result["versions"].items()},
        **{f"infinite.{key}": value for key, value in infinite.items()},
        ID_TAG: result["id"],
        "tailexp.overrides": " ".join(result["overrides"]),
        "tailexp.warnings": "\n".join(result["warnings"]),
        ERROR_TAG: result["error"] or "",
        "data.sha256": data.get("sha256", ""),
        "mlflow.note.content": _description(result, infinite),
        "mlflow.source.name": "tailexp",
        "mlflow.source.type": "LOCAL",
    }
    started = datetime.fromisoformat(result["started"]).timestamp()
    stages = {key: value for key, value in metrics.items() if key.startswith("time/") and math.isfinite(value)}
    seconds = stages.get("time/total", sum(stages.values()))
    varied = _options(result["tags"].get(LABEL_TAG, ""))
    return Record(
        id=result["id"],
        name=_text(_name(result["name"], varied))[:_KEY_LENGTH],
        status=_STATUS[result["status"]],
        started=round(1000 * started),
        ended=round(1000 * (started + seconds)),
        params=safe_keys({key: _text(value) for key, value in _flatten(result["config"])}),
        metrics=safe_keys(metrics | dict.fromkeys(infinite, math.nan)),
        tags=safe_keys({key: _text(value) for key, value in tags.items() if value != ""}),
        data={key: _text(value) if isinstance(value, str) else value for key, value in data.items()},
        answer=Answer.from_record(result["answer"]) if result.get("answer") else None,
        figures=_main_figures(result.get("figures", [])),
        varied=tuple(varied),
        members=tuple(result.get("members", ())),
    )


def _options(overrides: str) -> dict[str, str]:
    """The values in a line of overrides, by key. An option that is taken out has the value "none"."""
    parts = (text.partition("=") for text in _NEXT_OVERRIDE.split(overrides) if text)
    return {key.lstrip("+~"): value.strip("'\"") if equals else "none" for key, equals, value in parts}


def _name(name: str, varied: dict[str, str]) -> str:
    """What differs within the sweep comes first, as briefly as in its comparison: MLflow cuts names off."""
    if not varied:
        return name
    said = {*varied.values(), *(f"{key}={value}" for key, value in varied.items())}
    rest = " ".join(word for word in name.split() if word not in said)
    return " | ".join(filter(None, (phrase(varied, list(varied)), rest)))


def _main_figures(figures: list[dict[str, Any]]) -> tuple[str, ...]:
    """The first figure of each section that answers a question."""
    first = {figure.get("section"): Path(figure["file"]).stem for figure in reversed(figures)}
    return tuple(first[section] for section in _MAIN_SECTIONS if section in first)


def _flatten(config: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Options under the names they have on the command line: `estimator` = gpd, `estimator.k` = 100."""
    for key, value in config.items():
        if isinstance(value, Mapping) and value:
            yield from _flatten(value, f"{prefix}{key}.")
        elif key == "name" and prefix:
            yield prefix.removesuffix("."), value
        else:
            yield f"{prefix}{key}", value


def _description(result: dict[str, Any], infinite: dict[str, str]) -> str:
    """Markdown, the most urgent first, because the UI folds it after four lines."""
    lines = [f"**{result['status'].capitalize()}:** {_literal(result['error'])}"] if result["error"] else []
    if infinite:
        lines.append(
            "**Infinite** (shown as NaN): " + _literal(", ".join(f"{key} = {sign}" for key, sign in infinite.items()))
        )
    lines += map(_literal, result["summary"])
    lines += [f"**Warning:** {_literal(warning)}" for warning in result["warnings"]]
    return "  \n".join(lines)


def _literal(text: str) -> str:
    """Markdown that shows just this text, which may quote a file: no image, link, tag or heading comes of it."""
    parts = _LINK.split(" ".join(redact(text).replace("`", "'").split()))  # A backtick could pair with ours.
    parts[::2] = [_MARKUP.sub(r"\\\g<0>", part) for part in parts[::2]]
    # A bare address becomes a link however it is escaped, except as code.
    parts[1::2] = [f"`{part}`" for part in parts[1::2]]
    return "".join(parts)


def _text(value: object) -> str:
    text = redact(value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))
    text = text.encode(errors="backslashreplace").decode()  # file names need not be valid Unicode
    return text if len(text) <= _VALUE_LENGTH else text[: _VALUE_LENGTH - 3] + "..."
