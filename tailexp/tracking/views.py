"""tailexp's saved views in an experiment: one of all its runs, and one for each of its latest sweeps."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from tailexp.adapters.mlflow_pages import VIEW_TAG, view_envelope
from tailexp.tracking.contents import PLACE, Contents
from tailexp.tracking.record import Record

if TYPE_CHECKING:
    from mlflow import MlflowClient

ALL_RUNS, _SWEEP = "tailexp", "tailexp-sweep-"
MOST_SWEEPS = 10  # MLflow's page saves no view of the user's once an experiment has 40
_ALL_RUNS_NAME, _UNFINISHED = "tailexp: all runs", "sweep"


@dataclass(frozen=True)
class View:
    """`created` and `updated` are the starts of the runs that made and last changed it, in milliseconds."""

    title: str
    contents: Contents
    created: int
    updated: int

    def with_run(self, contents: Contents, started: int) -> "View":
        """The newest run's columns lead. An older one, as from `tailexp sync`, only fills what room is left."""
        merged = contents.then(self.contents) if started >= self.updated else self.contents.then(contents)
        return self if merged == self.contents else replace(self, contents=merged, updated=max(started, self.updated))


class Views:
    """The views of one experiment. Reading and changing them takes no look at its runs.

    A SQLite store is locked meanwhile. On a server two runs may write at once, and the later write wins: each is a
    whole view, and the next run that misses a column adds it again.
    """

    def __init__(self, client: "MlflowClient", experiment_id: str) -> None:
        self._client, self._experiment_id = client, experiment_id
        self._tags = self._read()

    def __contains__(self, key: str) -> bool:
        return key in self._tags

    def add(self, record: Record, ranked: bool = False) -> str:
        """Make the views suit this run, and give the key of the one to open. `ranked` members have their places."""
        contents, started = Contents.of(record), record.started
        view = self._own(ALL_RUNS) or View(_ALL_RUNS_NAME, Contents(), started, 0)
        view = view.with_run(contents, started)
        self._write(ALL_RUNS, view, view.title, view.contents.newest_first())
        # The id goes into a link and a search as it is.
        if not re.fullmatch(r"[\w-]{1,64}", record.sweep, re.ASCII):
            return ALL_RUNS

        key = _SWEEP + record.sweep
        view = (self._own(key) or View(_UNFINISHED, Contents(), started, started)).with_run(contents, started)
        if record.members and started >= view.updated:
            view = replace(view, title=record.name[:100], updated=started)
        if ranked:
            view = view.with_run(Contents(scores=(PLACE,)), 0)
        later = [other for other, each in self._sweeps().items() if other != key and each.updated > view.updated]
        if len(later) < MOST_SWEEPS:
            search = f"tags.`tailexp.sweep` = '{record.sweep}' AND tags.`tailexp.kind` IS NULL"
            begun = datetime.fromtimestamp(view.created / 1000, UTC).astimezone()
            if self._write(key, view, f"{begun:%Y-%m-%d %H:%M} {view.title}", view.contents.best_first(search)):
                self._prune()
        return key if key in self else ALL_RUNS

    def latest_sweep(self) -> str | None:
        """The key of its view."""
        return next(iter(self._sweeps()), None)

    def _read(self) -> dict[str, str]:
        tags = self._client.get_experiment(self._experiment_id).tags
        return {key.removeprefix(VIEW_TAG): value for key, value in tags.items() if key.startswith(VIEW_TAG)}

    def _own(self, key: str) -> View | None:
        """None if there is no such view, or if it is not as tailexp wrote it and so has become the user's."""
        try:
            envelope = json.loads(self._tags[key])
            if envelope.pop("digest") != _digest(envelope):
                return None
            contents = Contents(**{kind: tuple(keys) for kind, keys in envelope["contents"].items()})
            return View(envelope["title"], contents, envelope["createdAt"], envelope["updatedAt"])
        except (ValueError, KeyError, TypeError, AttributeError):
            return None

    def _sweeps(self) -> dict[str, View]:
        """The latest first."""
        views = {key: view for key in self._tags if key.startswith(_SWEEP) and (view := self._own(key))}
        return dict(sorted(views.items(), key=lambda item: (item[1].updated, item[0]), reverse=True))

    def _write(self, key: str, view: View, name: str, state: str) -> bool:
        """Whether anything was sent: a view that would not change, or is the user's, is left alone."""
        if key in self and self._own(key) in (None, view):
            return False
        envelope = view_envelope(name, state, view.created, view.updated)
        envelope |= {"title": view.title, "contents": asdict(view.contents)}
        text = json.dumps(envelope | {"digest": _digest(envelope)}, separators=(",", ":"), ensure_ascii=False)
        from mlflow.exceptions import MlflowException

        try:
            self._client.set_experiment_tag(self._experiment_id, VIEW_TAG + key, text)
        except MlflowException:  # parallel runs race to insert a new tag; the loser now finds it there
            self._client.set_experiment_tag(self._experiment_id, VIEW_TAG + key, text)
        self._tags[key] = text
        return True

    def _prune(self) -> None:
        from mlflow.exceptions import MlflowException

        for key in list(self._sweeps())[MOST_SWEEPS:]:
            try:
                self._client.delete_experiment_tag(self._experiment_id, VIEW_TAG + key)
            except MlflowException as error:  # another run may have been quicker
                if error.error_code != "RESOURCE_DOES_NOT_EXIST":
                    raise
            del self._tags[key]


def _digest(envelope: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(envelope, sort_keys=True).encode()).hexdigest()[:16]
