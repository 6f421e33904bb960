"""Finds the jobs that an earlier, interrupted sweep has finished."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from tailexp.config.files import files_hash
from tailexp.execution import current_data
from tailexp.storage.provenance import redacted, versions
from tailexp.storage.publishing import output_dir
from tailexp.storage.reading import StoredRun, stored_runs

# These change no result.
INCIDENTAL = ("resume", "jobs", "tracking", "output_dir", "runs")


def finished(configs: Sequence[dict[str, Any]]) -> dict[int, StoredRun]:
    """By job, the newest whole run with the same config, data and versions."""
    earlier: dict[str, list[StoredRun]] = {}
    for root in {output_dir(config) for config in configs if config["resume"]}:
        for run in stored_runs(root):
            if run.finished and (not run.config["report"] or "time/report" in run.metrics):
                earlier.setdefault(_key(run.config, run.record["versions"]), []).append(run)
    found, hashes = {}, dict[str, str | None]()
    for index, config in enumerate(configs):
        if config["resume"] and (candidates := earlier.get(_key(redacted(config), versions(config)))):
            source = json.dumps([config["data"], config["seed"]])
            if source not in hashes:
                hashes[source] = data_hash(config)
            now = hashes[source], files_hash(config)
            for run in candidates:
                if (run.record["data"]["sha256"], run.record["data"].get("files_sha256")) == now:
                    found[index] = run
    return found


def data_hash(config: dict[str, Any]) -> str | None:
    """None if the data cannot be read; the job will then say why."""
    try:
        return current_data(config)["sha256"]
    except Exception:
        return None


def _key(config: Mapping[str, Any], installed: Mapping[str, str]) -> str:
    return json.dumps(
        [{key: value for key, value in config.items() if key not in INCIDENTAL}, installed], sort_keys=True
    )
