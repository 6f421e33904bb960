"""Finds the jobs that an earlier, interrupted sweep has finished."""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from tailexp.config.files import files_hash
from tailexp.contracts.plugins import attempt
from tailexp.errors import TailexpError
from tailexp.execution import current_data
from tailexp.order import Order
from tailexp.redaction import redacted
from tailexp.storage.provenance import versions
from tailexp.storage.publishing import output_dir
from tailexp.storage.reading import StoredRun, stored_runs

# These change no result.
INCIDENTAL = ("resume", "jobs", "tracking", "output_dir", "runs", "objective")


def finished(orders: Sequence[Order]) -> dict[int, StoredRun]:
    """By job, the newest whole run with the same config, data and versions; in the job's own folder, if it has one."""
    roots = {output_dir(order.config) for order in orders if order.config["resume"] and not order.folder}
    under_roots = _by_key(run for root in roots for run in stored_runs(root))
    found, hashes = {}, dict[str, str | None]()
    for index, order in enumerate(orders):
        config = order.config
        if not config["resume"]:
            continue
        earlier = _by_key([attempt(StoredRun.read, Path(order.folder))]) if order.folder else under_roots
        if candidates := earlier.get(_key(redacted(config), versions(config))):
            source = json.dumps([config["data"], config["seed"]])
            if source not in hashes:
                hashes[source] = data_hash(config)
            now = hashes[source], files_hash(config)
            for run in candidates:
                if (run.record["data"]["sha256"], run.record["data"].get("files_sha256")) == now:
                    found[index] = run
    return found


def _by_key(runs: Iterable[StoredRun | TailexpError]) -> dict[str, list[StoredRun]]:
    whole: dict[str, list[StoredRun]] = {}
    for run in runs:
        if (
            isinstance(run, StoredRun)
            and run.finished
            and (not run.config.get("report") or "time/report" in run.metrics)
        ):
            whole.setdefault(_key(run.config, run.record["versions"]), []).append(run)
    return whole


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
