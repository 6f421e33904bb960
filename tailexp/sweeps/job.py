"""One job of a sweep. Whatever happens in it, it ends as a run folder."""

import traceback
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from tailexp.adapters import hydra_jobs
from tailexp.config.files import with_paths
from tailexp.config.objective import value_of
from tailexp.config.setup import setup_of
from tailexp.contracts.plugins import attempt
from tailexp.errors import TailexpError, require
from tailexp.execution import begin, fill
from tailexp.order import Order
from tailexp.redaction import redact, redacted
from tailexp.result import Result
from tailexp.storage.publishing import log, write
from tailexp.storage.reading import SWEEP_TAG, StoredRun
from tailexp.sweeps.naming import Names
from tailexp.tracking.record import LABEL_TAG


def returned_by(run: StoredRun) -> float | list[float] | None:
    """A job's objective, for Hydra. One that failed raises its cause."""
    require(run.finished, run.record["error"] or "")
    return value_of(run.config, run.metrics)


@dataclass(frozen=True)
class Job(Order):
    """An order of the `sweep` with this id. It can travel to any worker.

    `cores` caps the config's `jobs`. `tracked` is false where the tracking server is known to be down.
    On another machine, `output_dir` and `paths` (as typed: where it lies now) stand in for the config's.
    """

    sweep: str
    tracked: bool = True
    names: Names = field(default_factory=Names)
    tags: dict[str, str] = field(default_factory=dict)
    callbacks: hydra_jobs.Callbacks | None = None
    cores: int | None = None
    output_dir: str | None = None
    paths: dict[str, str] = field(default_factory=dict)

    def run(self) -> Path:
        """`work`, between Hydra's callbacks if there are any."""
        if self.hydra is None:
            return self.work()
        ended: list[Path | TailexpError] = []

        def task() -> Any:
            ended.append(folder := attempt(self.work))
            if isinstance(folder, TailexpError):
                raise folder
            return returned_by(StoredRun.read(folder))

        returned = hydra_jobs.wrapped(task, self.hydra, self.callbacks or hydra_jobs.Callbacks(), in_sweep=True)
        outcome = ended[0] if ended else returned.return_value  # That raises what the task did.
        if isinstance(outcome, TailexpError):
            raise outcome
        return outcome

    def for_elsewhere(self) -> "Job":
        """Without the tracking credentials, for a worker that leaves logging to the driver."""
        config = self.config | {"tracking": redacted(self.config["tracking"])}
        return replace(self, config=config, overrides=redacted(self.overrides), tracked=False)

    def work(self) -> Path:
        """Compute, write and log. Only an interrupt, or a disk that cannot be written, is raised."""
        result, config = self._begin(), self._here()
        try:
            setup = setup_of(config, self.objects)
            if self.cores is not None and not 0 < setup.jobs <= self.cores:
                setup = replace(setup, jobs=self.cores)
            fill(result, setup, config)
        except KeyboardInterrupt as interrupt:
            if result.answer:
                with suppress(TailexpError):
                    self._publish(result.stop(interrupt))
            raise
        except (Exception, SystemExit) as error:
            result.stop(error)
            if not isinstance(error, TailexpError):  # A fault in code: its author will want the place.
                result.warnings.append(redact("".join(traceback.format_exception(error, limit=-3))))
        return self._publish(result)

    def lost(self, cause: str) -> Path:
        """The folder of a job whose worker never answered."""
        return self._publish(self._begin().stop(TailexpError(cause)))

    def log(self, folder: Path) -> None:
        if self.tracked:
            log(folder, self._here())

    def _begin(self) -> Result:
        return begin(
            self, self.tags | {SWEEP_TAG: self.sweep} | ({LABEL_TAG: self.names.label} if self.names.label else {})
        )

    def _here(self) -> dict[str, Any]:
        config = with_paths(self.config, lambda path: self.paths.get(path, path))
        return config | {"output_dir": self.output_dir or config["output_dir"]}

    def _publish(self, result: Result) -> Path:
        result.name = f"{result.name} {self.names.suffix}".strip()
        folder = write(result, self._here(), chosen=self.folder)
        self.log(folder)
        return folder
