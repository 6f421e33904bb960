"""What the commands on stored runs share."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tailexp.config.composer import Composer
from tailexp.config.quoting import quote_text
from tailexp.errors import require


def names_and_overrides(words: Sequence[str], keys: tuple[str, ...]) -> tuple[list[str], list[str]]:
    """The words that name runs, and the overrides, which may set only `keys` and their options."""
    overrides = [word for word in words if "=" in word and not Path(word).exists()]
    for text in overrides:
        key = text.partition("=")[0]
        require(key in keys or key.split(".")[0] in keys, f"{key} cannot be set here; only {', '.join(keys)} can.")
    return [word for word in words if word not in overrides], quote_text(overrides)


def resolved_config(overrides: Sequence[str]) -> dict[str, Any]:
    return Composer().resolve(overrides)


def tracking_for(stored: dict[str, Any], overrides: Sequence[str]) -> dict[str, Any]:
    """Where a stored run is logged now: where it was meant to go, unless the user says otherwise."""
    typed = resolved_config([text for text in overrides if text.startswith("tracking")])["tracking"]
    keys = {text.partition("=")[0] for text in overrides}
    own = stored.get("tracking", {})
    if "tracking" in keys or own.get("name") != "mlflow":
        return typed
    merged = {key: value if f"tracking.{key}" in keys else own.get(key, value) for key, value in typed.items()}
    # Credentials were never stored. MLflow's own variables may supply them.
    if "tracking.uri" not in keys:
        require(
            not re.search(r"\*\*\*@(?!localhost\b|\[|[\w-]+[.:]\w)", merged["uri"] or ""),
            f"A run was logged to {merged['uri']}, and what is hidden may be its host. Give tracking.uri again.",
        )
        relative = re.fullmatch(r"sqlite:///(?![/~]|\w:)(.+)", merged["uri"] or "")
        require(
            not relative or Path(relative[1]).exists(),
            f"A run was logged to {merged['uri']}, which is not in this folder. Run the command where the run was "
            "made, or give tracking.uri again.",
        )
    merged["uri"] = merged["uri"] and merged["uri"].replace("***@", "")
    return merged
