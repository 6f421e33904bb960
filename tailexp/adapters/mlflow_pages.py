"""What MLflow's pages read, which only their scripts define: saved views, and the file names of keyed images."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

VIEW_TAG, IMAGES_TAG, IMAGES_FOLDER = "mlflow.sharedViewState.", "mlflow.loggedImages", "images"
START_TIME = "attributes.start_time"
# The green tick under "Created" says that a run ended, and reads as a model that passed. That column cannot be hidden,
# only folded to the least width that the table accepts.
_PINNED = {"attributes.`Run Name`": 260, "runDateAndNestInfo": 24}


def runs_page(experiment_id: str, view: str | None = None) -> str:
    """What follows the server's address in a link. Without `workflowType` the UI opens on GenAI traces."""
    page = f"/#/experiments/{experiment_id}/runs?workflowType=machine_learning"
    return f"{page}&viewStateShareKey={view}" if view else page


def column(kind: str, key: str) -> str:
    """The id of a column; `kind` is "params", "metrics" or "tags"."""
    return f"{kind}.`{key}`"


def view_state(
    widths: Mapping[str, int], search: str, order: str, ascending: bool, bars: Sequence[str], images: Sequence[str]
) -> str:
    """A table of the runs that match `search`, and charts: of the metrics `bars`, and of the keyed `images`.

    `widths` holds the columns from left to right, with their widths in pixels.
    """
    charts: list[dict[str, Any]] = [{"type": "BAR", "metricKey": key, "metricSectionId": "bars"} for key in bars]
    charts += [
        {"type": "IMAGE", "imageKeys": [key], "step": 0, "showRunParams": False, "metricSectionId": "images"}
        for key in images
    ]
    sections = [{"uuid": "bars", "name": "Main results", "columns": 2}] if bars else []
    sections += [{"uuid": "images", "name": "Main figures", "columns": 1, "cardHeight": 1000}] if images else []
    common = {"runsCountToCompare": 10, "isGenerated": False, "deleted": False}
    state = {
        "searchFilter": search,
        "orderByKey": order,
        "orderByAsc": ascending,
        "selectedColumns": list(widths),
        "columnOrder": [*_PINNED, *widths],
        "columnWidths": _PINNED | dict(widths),
        "compareRunCharts": [chart | common | {"uuid": f"chart-{place}"} for place, chart in enumerate(charts)],
        "compareRunSections": [section | {"display": True, "isReordered": True} for section in sections],
        "isAccordionReordered": True,  # or the page sorts these sections in among its own, one for each metric prefix
    }
    return json.dumps(state, separators=(",", ":"), ensure_ascii=False)


def view_envelope(name: str, state: str, created: int, updated: int) -> dict[str, Any]:
    """The JSON of a view's tag. A bare state opens too, but is not listed in the menu. Further fields are ignored."""
    return {"name": name, "createdAt": created, "updatedAt": updated, "state": state}


def image_names(key: str, milliseconds: int) -> tuple[str, str]:
    """The files of a PNG and of its preview. Those of `log_image` are random, so a second upload would add copies."""
    stem = f"{key}+step+0+timestamp+{milliseconds}+tailexp"
    return f"{stem}.png", f"{stem}+compressed.png"
