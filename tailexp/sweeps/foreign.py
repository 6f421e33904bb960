"""Jobs on any launcher that is installed for Hydra, such as submitit's.

The jobs share a disk with the driver, and each waits there as a file. A launcher may store what it is given, so they
hold no credentials: the driver logs them to MLflow when they end.
"""

import os
import shutil
import time
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cloudpickle
from filelock import FileLock
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, flag_override

from tailexp.adapters import hydra_jobs
from tailexp.config.hydra_node import class_name
from tailexp.errors import TailexpError, require
from tailexp.redaction import redacted
from tailexp.storage.reading import StoredRun
from tailexp.sweeps.job import Job, returned_by

_PLACE = "TAILEXP_JOB"
SECONDS_TO_START = 5  # for a job that was launched with one that has died


def launch(
    jobs: Sequence[Job], config: DictConfig, callbacks: hydra_jobs.Callbacks, first_number: int
) -> Iterator[tuple[int, Path]]:
    """Each job's index and folder, when all have ended."""
    mailbox = _Mailbox(Path(config.hydra.sweep.dir, f".jobs_{uuid.uuid4().hex[:8]}"))
    overrides = [mailbox.post(place, job) for place, job in enumerate(jobs)]
    name, cause = class_name(config.hydra.launcher), "it returned first"
    with hydra_jobs.as_hydra_application(config):
        try:
            launcher = hydra_jobs.launcher_of(config, mailbox, callbacks, mailbox.work)
        except Exception as error:
            raise TailexpError(f"{name} cannot start: {hydra_jobs.cause_of(error)}. Check hydra.launcher.") from error
        try:
            launcher.launch(overrides, initial_job_idx=first_number)
        except Exception as error:  # At the first job that dies, a launcher gives up on them all.
            cause = hydra_jobs.cause_of(error)
            time.sleep(SECONDS_TO_START)
            if not any(mailbox.folder.glob("*.started")):
                raise TailexpError(
                    f"{name} started no job: {cause}. Check hydra.launcher, and any logs in {config.hydra.sweep.dir}."
                ) from error
    folders = [mailbox.wait_for(place) for place in range(len(jobs))]
    for place, folder in enumerate(folders):
        if folder:
            jobs[place].log(folder)
        mend = f"Its logs are in {config.hydra.sweep.dir}. Once no job is queued, resume=true runs what is missing."
        yield place, folder or jobs[place].lost(f"{name} brought no result of this job ({cause}). {mend}")
    if all(folders):
        shutil.rmtree(mailbox.folder, ignore_errors=True)


@dataclass(frozen=True)
class _Mailbox:
    """To the launcher it is both the loader of configs and the task. It is small, since each job gets a copy."""

    folder: Path

    def post(self, place: int, job: Job) -> list[str]:
        """The overrides to launch it by. Launchers do not show the last, as it is Hydra's own."""
        job = job.for_elsewhere()
        require(
            redacted(job.config) == job.config,
            "An option holds a credential, which the launcher would write to its files. Have the plugin read it from "
            "the environment, or use hydra/launcher=joblib.",
        )
        self.folder.mkdir(parents=True, exist_ok=True)
        self._file(place, "job").write_bytes(cloudpickle.dumps(job))
        return [*job.overrides, f"hydra.job.env_set.{_PLACE}={place}"]

    def load_sweep_config(self, master_config: DictConfig, sweep_overrides: list[str]) -> DictConfig:
        place = sweep_overrides[-1].partition("=")[2]
        config = self._job(place).hydra
        assert config is not None
        with flag_override(config.hydra, ["readonly", "struct"], False):
            config.hydra.job.env_set[_PLACE] = place
        return config

    def work(self, config: DictConfig) -> Any:
        place = HydraConfig.get().job.env_set[_PLACE]
        with FileLock(self._file(place, "lock")):
            self._file(place, "started").touch()
            folder = self._job(place).work()
            self._file(place, "done").write_bytes(bytes(folder))
        return returned_by(StoredRun.read(folder))

    def wait_for(self, place: int) -> Path | None:
        """The job's folder; None if it died, or has not started. One that is running holds its lock."""
        with FileLock(self._file(place, "lock")):
            done = self._file(place, "done")
            return Path(os.fsdecode(done.read_bytes())) if done.exists() else None

    def _job(self, place: int | str) -> Job:
        job: Job = cloudpickle.loads(self._file(place, "job").read_bytes())
        return job

    def _file(self, place: int | str, kind: str) -> Path:
        return self.folder / f"{place}.{kind}"
