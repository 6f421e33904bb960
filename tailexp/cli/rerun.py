"""`tailexp rerun`: repeat a stored run, and say what differs."""

import math
from typing import Any

import pandas as pd

from tailexp.cli.arguments import names_and_overrides, resolved_config, tracking_for
from tailexp.cli.parser import Parser
from tailexp.config.files import files_hash
from tailexp.config.setup import completed
from tailexp.config.targets import class_of, passed_from_python, targets_in
from tailexp.contracts.findings import Findings, Table
from tailexp.errors import require
from tailexp.execution import current_data, execute
from tailexp.order import Order
from tailexp.presentation.terminal import show
from tailexp.presentation.wording import joined
from tailexp.result import Result, Section
from tailexp.storage.publishing import output_dir
from tailexp.storage.reading import StoredRun, find_runs

KEYS = ("data.path", "output_dir", "report", "jobs", "tracking")
# Another processor rounds differently.
TOLERANCE = 1e-9


def main(argv: list[str]) -> int:
    parser = Parser(prog="tailexp rerun", description="Repeat a stored run. The exit status is 1 if a metric differs.")
    parser.add_argument(
        "words", nargs="+", metavar="RUN", help=f"a run's folder or id; then any of {'=, '.join(KEYS)}="
    )
    parser.add_argument("--allow-changed-data", action="store_true", help="run even if the data are no longer the same")
    parser.add_argument("--allow-import", action="store_true", help="import the classes that the run names by _target_")
    arguments = parser.parse_intermixed_args(argv)
    names, overrides = names_and_overrides(arguments.words, KEYS)
    require(len(names) == 1, "tailexp rerun takes one run: its folder or its id.")
    typed = resolved_config(["data=file", *overrides])
    found = find_runs(names[0], output_dir(typed))
    require(len(found) == 1, f"'{names[0]}' holds {len(found)} runs. Name one of them.")
    stored = found[0]
    passed, targets = passed_from_python(stored.config), targets_in(stored.config)
    require(
        not passed,
        f"This run cannot be repeated from its config alone: its {joined(passed)} came from Python. Repeat it there.",
    )
    require(
        arguments.allow_import or not targets,
        f"This would import {joined(targets)}, and so run that code. If you trust it, add --allow-import.",
    )
    config = _config(stored, typed, overrides)
    if not arguments.allow_changed_data:
        _refuse_changed_data(stored, config)
    record = stored.record
    order = Order(
        config,
        [*record["overrides"], *overrides],
        config_dir=record.get("config_dir"),
        config_flags=tuple(record.get("config_flags", ())),
    )
    result = execute(order, {"tailexp.rerun_of": record["id"]})
    findings = _differences(stored, result)
    result.sections.append(Section("rerun", f"Against {stored.folder.name}", findings))
    show(result)
    return int(bool(findings.tables))


def _config(stored: StoredRun, typed: dict[str, Any], overrides: list[str]) -> dict[str, Any]:
    keys = {text.partition("=")[0] for text in overrides}
    config = completed(stored.config, typed) | {key: typed[key] for key in keys & {"report", "jobs"}}
    config["output_dir"] = typed["output_dir"]
    if any(key.startswith("tracking") for key in keys) or config["tracking"]["name"] != "none":
        config["tracking"] = tracking_for(stored.config, overrides)
    if "data.path" in keys:  # It stands for the source's file, whatever the source calls that option.
        option = _path_option(config)
        require(option, f"data={config['data']['name']} reads no file. Leave out data.path.")
        config["data"] = config["data"] | {option: typed["data"]["path"]}
    return config


def _path_option(config: dict[str, Any]) -> str | None:
    option: str | None = class_of("data", config["data"]).option_for("path")
    return option


def _refuse_changed_data(stored: StoredRun, config: dict[str, Any]) -> None:
    then = stored.record["data"]
    if not then:
        return
    now = current_data(config)
    moved = ", point data.path at the old file," if _path_option(config) else ","
    mend = f"Restore the data{moved} or add --allow-changed-data."
    require(
        now["sha256"] == then["sha256"],
        f"The data have changed: {then['n']:,} losses with hash {then['sha256'][:12]} then, "
        f"{now['n']:,} with hash {now['sha256'][:12]} now. {mend}",
    )
    require(
        files_hash(config) == then.get("files_sha256"),
        f"The losses are the same, but a data file has changed elsewhere, and the run may read more of it. {mend}",
    )


def _differences(stored: StoredRun, result: Result) -> Findings:
    then, now = stored.metrics, result.metrics
    names = [name for name in then if not name.startswith("time/")]
    rows = [(name, repr(then[name]), repr(now.get(name))) for name in names if not _same(then[name], now.get(name))]
    moved = [
        f"{key} {old} to {new}"
        for key, old in stored.record["versions"].items()
        if (new := result.versions.get(key)) != old
    ]
    notes = [f"{len(rows)} of {len(names)} metrics differ." if rows else f"All {len(names)} metrics are the same."]
    notes += [f"Versions have changed: {', '.join(moved)}."] if moved else []
    table = Table("differences", "Differences", pd.DataFrame(rows, columns=["metric", "then", "now"]), "terminal")
    return Findings(notes=notes, tables=[table] if rows else [])


def _same(then: float, now: float | None) -> bool:
    return now is not None and (math.isclose(then, now, rel_tol=TOLERANCE) or (math.isnan(then) and math.isnan(now)))
