"""What a result says about where it came from."""

import platform
import uuid
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from typing import Any

from tailexp import registry
from tailexp.config.targets import target_versions
from tailexp.groups import KINDS
from tailexp.redaction import redacted
from tailexp.result import Result

LIBRARIES = ("tailexp", "numpy", "scipy", "pandas", "hydra-core", "mlflow")


def new_result(name: str, config: Mapping[str, Any], overrides: Sequence[str]) -> Result:
    """An empty result. Its copies of the config and overrides hold no credentials."""
    return Result(
        id=uuid.uuid4().hex,
        name=name,
        started=datetime.now(UTC).isoformat(timespec="milliseconds"),
        config=redacted(dict(config)),
        overrides=redacted(list(overrides)),
        versions=versions(config),
    )


def run_name(config: Mapping[str, Any], data_label: str) -> str:
    """What ran, as in "dax gpd 0.99 rolling dither"."""
    before = [config[group]["name"] for group in ("volatility", "estimator", "dependence") if group in config]
    after = [config[group]["name"] for group in ("interval", "backtest", "study") if group in config]
    return " ".join(word for word in (data_label, *before, f"{config['level']:g}", *after) if word != "none")


def versions(config: Mapping[str, Any]) -> dict[str, str]:
    """The versions of Python, of the numerical libraries, and of each package whose plugin the config names."""
    found = {"python": platform.python_version()} | {name: _version(name) for name in LIBRARIES}
    for kind in KINDS.keys() & config.keys():
        for node in config[kind].values() if kind == "measure" else [config[kind]]:
            for point in registry.offered(kind).get(node["name"], []):
                if point.dist and (package := registry.name_of(point.dist)) not in found:
                    found[package] = _version(package)
    return found | target_versions(config)


_version = cache(version)
