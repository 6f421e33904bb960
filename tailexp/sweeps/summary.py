"""The comparison of several runs, as a run of its own."""

from collections.abc import Sequence
from typing import Any

from tailexp.comparison import compare
from tailexp.comparison.objective import Search
from tailexp.result import Result
from tailexp.storage.provenance import new_result
from tailexp.storage.reading import KIND_TAG, SWEEP_TAG, StoredRun

DIRECTION_TAG = "tailexp.direction"


def summarise(
    runs: Sequence[StoredRun],
    config: dict[str, Any],
    command: Sequence[str],
    sweep: str | None = None,
    search: Search | None = None,
) -> tuple[Result, dict[str, bytes]]:
    """The comparison, and the figures that it borrows from its members. `config` says where it goes."""
    result = new_result("comparison", config, command)
    result.config = _shared([run.config for run in runs])
    result.tags = {KIND_TAG: "summary"} | ({SWEEP_TAG: sweep} if sweep else {})
    result.members = [run.record["id"] for run in runs]
    result.member_folders = [run.folder.absolute() for run in runs]
    return result, compare(runs, result, config["report"], search or _search(runs))


def _search(runs: Sequence[StoredRun]) -> Search | None:
    """None unless the runs agree on their objective, and on which way is better."""
    search = Search.of([run.config for run in runs])
    direction, *others = {run.record.get("tags", {}).get(DIRECTION_TAG, "minimize") for run in runs}
    return (
        None
        if others or not search
        else Search(search.metrics, tuple(each == "maximize" for each in direction.split(",")))
    )


def _shared(configs: list[dict[str, Any]]) -> dict[str, Any]:
    """What all the configs agree on."""
    shared = {}
    for key, value in configs[0].items():
        values = [config.get(key) for config in configs]
        if all(other == value for other in values):
            shared[key] = value
        elif all(isinstance(other, dict) for other in values) and (inner := _shared(values)):  # type: ignore[arg-type]
            shared[key] = inner
    return shared
