"""The last step of a run: its folder first and MLflow second, so that a tracking failure loses nothing."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tailexp.config.setup import settings_of, tracking_of
from tailexp.errors import TailexpError
from tailexp.result import Result, timed
from tailexp.storage import placing, writing
from tailexp.tracking.marker import run_ids

if TYPE_CHECKING:
    from tailexp.tracking.tracker import Tracked

UNTRACKED = "The run is whole on disk, but not in MLflow; `tailexp sync` uploads it later."


class UnsavedError(TailexpError):
    """The `result` was computed, and cannot be written. The command still prints it."""

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result

    def __reduce__(self) -> tuple[type, tuple[str, Result | None]]:
        """From a sweep's worker only the answer travels: a plugin's findings need not be picklable."""
        return UnsavedError, (str(self), self.result and replace(self.result, sections=[], law=None))


def output_dir(config: Mapping[str, Any]) -> Path:
    return Path(settings_of(config).output_dir).expanduser().absolute()


def prepare(config: Mapping[str, Any], chosen: str | None, kind: str = "runs") -> None:
    """Make sure, before the work, that its results will have a place."""
    if chosen is None:
        writing.prepare(output_dir(config), kind)
    else:
        writing.prepare(Path(chosen), ".", "hydra.run.dir or hydra.sweep.dir")


def preload(config: Mapping[str, Any], tracked: bool = True) -> None:
    """Import the slow libraries that publishing a run of this config takes."""
    if config["report"]:
        import_module("tailexp.presentation.figures")
    if tracked and tracking_of(config):
        import_module("tailexp.tracking.client").preload()


@contextmanager
def drafted(name: str, config: Mapping[str, Any], chosen: str | None, kind: str) -> Iterator[tuple[Path, Path]]:
    """A draft to write into, and the folder that then has its files: the `chosen` one, or a new one of this `name`."""
    prepare(config, chosen, kind)
    usual = output_dir(config) / kind / name
    with placing.placed(Path(chosen), name) if chosen else writing.drafted(usual) as draft:
        yield draft, Path(chosen or usual)
    if chosen and tracking_of(config):
        with suppress(OSError):  # Logging will fail there too, and say so.
            placing.point_to(Path(chosen), usual)


def write(
    result: Result,
    config: Mapping[str, Any],
    kind: str = "runs",
    images: Mapping[str, bytes] | None = None,
    chosen: str | None = None,
) -> Path:
    """The result's folder: the `chosen` one, or a new one under `kind`. `images` are figures that are drawn already."""
    root, trouble = chosen or output_dir(config), None
    try:
        with drafted(writing.folder_name(result), config, chosen, kind) as (draft, folder):
            writing.write_tables(result, draft)
            try:
                if config["report"]:
                    with timed(result, "report"):
                        writing.write_report(result, draft, images or {})
            except OSError:
                raise
            except (Exception, KeyboardInterrupt) as error:  # The numbers are kept, in a run that is not finished.
                trouble = error
                result.stop(error, "The report was not drawn")
            writing.write_record(result, draft, folder)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        message = f"Cannot write the results under {root}: {cause}. Free some space, or choose another output_dir."
        raise UnsavedError(message, result) from None
    except TailexpError as error:
        raise UnsavedError(str(error), result) from None
    result.folder = folder
    if isinstance(trouble, KeyboardInterrupt):
        raise trouble
    return folder


def log(folder: Path, config: Mapping[str, Any]) -> tuple["Tracked | None", list[str]]:
    """Log a folder to MLflow. Returns its run there, and warnings, which also join its `result.json`."""
    tracking, tracked, warnings = tracking_of(config), None, []
    if tracking:
        from tailexp.tracking.tracker import track  # A run without tracking is spared the wait.

        try:
            _amend(folder, without=UNTRACKED)
            tracked = track(folder, output_dir(config), tracking)
            warnings = list(tracked.warnings)
        except TailexpError as error:
            warnings = [f"{UNTRACKED} {error}"]
        if tracked.new if tracked else not run_ids(folder):
            _amend(folder, more=warnings)
    return tracked, warnings


def _amend(folder: Path, more: Sequence[str] = (), without: str | None = None) -> None:
    with suppress(OSError):  # On a full disk the record stays as it was, and the caller still has the warnings.
        writing.amend_warnings(folder, more, without)


def publish(
    result: Result,
    config: Mapping[str, Any],
    kind: str = "runs",
    images: Mapping[str, bytes] | None = None,
    chosen: str | None = None,
) -> None:
    tracked, warnings = log(write(result, config, kind, images, chosen), config)
    result.tracked = tracked.where if tracked else None
    result.warnings += warnings
