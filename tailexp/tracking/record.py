"""Translate a run folder's result.json into the names and values that MLflow accepts."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

from tailexp.errors import TailexpError, require
from tailexp.judgement.verdict import Judgement
from tailexp.redaction import redact

ID_TAG = "tailexp.id"
_STATUS = {"finished": "FINISHED", "failed": "FAILED", "interrupted": "KILLED"}
_KEY_LENGTH = 240  # MLflow allows 250; the rest is room to tell clashing keys apart
_VALUE_LENGTH = 6000
_MARKUP = re.compile(r"[\\*\[\]<>|~$]|(?<![^\W_])_|_(?![^\W_])|&(?=#?\w+;)|^[#=+-]")
_LINK = re.compile(r"((?:\w+://|\bwww\.)[^\s`\[\]<>()'\"]+)")

Value = TypeVar("Value")


@dataclass(frozen=True)
class Record:
    """One run in MLflow's terms. Times are milliseconds since the epoch."""

    id: str
    name: str
    status: str
    started: int
    ended: int
    params: dict[str, str]
    metrics: dict[str, float]
    tags: dict[str, str]
    data: dict[str, Any]


def read_record(folder: Path) -> Record:
    """The record of the run that was saved in `folder`."""
    path = folder / "result.json"
    try:
        result = json.loads(path.read_text(encoding="utf-8"))
        require(result["format"] == 1, f"{path} has format {result['format']}, not 1. Upgrade tailexp to read it.")
        return _translate(result)
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise TailexpError(f"{path} is not a readable result ({type(error).__name__}: {error}).") from error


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
        "verdict": Judgement.from_record(result["verdict"]).brief if result.get("verdict") else "",
        "tailexp.overrides": " ".join(result["overrides"]),
        "tailexp.warnings": "\n".join(result["warnings"]),
        "tailexp.error": result["error"] or "",
        "data.sha256": data.get("sha256", ""),
        "mlflow.note.content": _description(result, infinite),
        "mlflow.source.name": "tailexp",
        "mlflow.source.type": "LOCAL",
    }
    started = datetime.fromisoformat(result["started"]).timestamp()
    stages = {key: value for key, value in metrics.items() if key.startswith("time/") and math.isfinite(value)}
    seconds = stages.get("time/total", sum(stages.values()))
    return Record(
        id=result["id"],
        name=_text(result["name"])[:_KEY_LENGTH],
        status=_STATUS[result["status"]],
        started=round(1000 * started),
        ended=round(1000 * (started + seconds)),
        params=safe_keys({key: _text(value) for key, value in _flatten(result["config"])}),
        metrics=safe_keys(metrics | dict.fromkeys(infinite, math.nan)),
        tags=safe_keys({key: _text(value) for key, value in tags.items() if value != ""}),
        data={key: _text(value) if isinstance(value, str) else value for key, value in data.items()},
    )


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
