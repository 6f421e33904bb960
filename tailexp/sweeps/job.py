"""One job of a sweep. Whatever happens in it, it ends as a run folder."""

import traceback
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from tailexp.config.files import with_paths
from tailexp.config.setup import setup_of
from tailexp.errors import TailexpError
from tailexp.execution import begin, fill
from tailexp.redaction import redact
from tailexp.result import Result
from tailexp.storage.publishing import log, write
from tailexp.storage.reading import SWEEP_TAG


@dataclass(frozen=True)
class Job:
    """Plain values only, so that it can travel to any worker.

    `cores` caps the config's `jobs`. `tracked` is false where the tracking server is known to be down.
    `suffix` ends the run's name, to tell it from others of the sweep.
    On another machine, `output_dir` and `paths` (as typed: where it lies now) stand in for the config's.
    """

    config: dict[str, Any]
    overrides: list[str]
    sweep: str
    tracked: bool = True
    suffix: str = ""
    config_dir: str | None = None
    cores: int | None = None
    output_dir: str | None = None
    paths: dict[str, str] = field(default_factory=dict)

    def run(self) -> Path:
        """Compute, write and log. Only an interrupt, or a disk that cannot be written, is raised."""
        result, config = self._begin(), self._here()
        try:
            setup = setup_of(config)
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
        return begin(self.config, self.overrides, {SWEEP_TAG: self.sweep}, self.config_dir)

    def _here(self) -> dict[str, Any]:
        config = with_paths(self.config, lambda path: self.paths.get(path, path))
        return config | {"output_dir": self.output_dir or config["output_dir"]}

    def _publish(self, result: Result) -> Path:
        result.name = f"{result.name} {self.suffix}".strip()
        folder = write(result, self._here())
        self.log(folder)
        return folder
