"""Jobs in worker processes of this machine."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from tailexp.errors import TailexpError, require
from tailexp.parallel.pool import FORKS, Died, Raised, cores, in_workers
from tailexp.storage.publishing import preload
from tailexp.sweeps.job import Job

MOST_WORKERS = 4096


def launch(jobs: Sequence[Job], launcher: dict[str, Any]) -> Iterator[tuple[int, Path]]:
    """Each job's index and folder as it ends. `n_jobs` counts as in joblib: -1 is every core, -2 all but one."""
    wanted = launcher["n_jobs"]
    require(wanted, "hydra.launcher.n_jobs cannot be 0. Give a number of workers, or -1 for every core.")
    require(wanted <= MOST_WORKERS, f"hydra.launcher.n_jobs is at most {MOST_WORKERS:,}. Write -1 for every core.")
    count = max(min(wanted if wanted > 0 else cores() + 1 + wanted, len(jobs)), 1)
    cores_each = max(cores() // count, 1)
    if FORKS:
        preload(jobs[0].config, jobs[0].tracked)  # Forked workers then get them for nothing.
    with closing(in_workers(lambda job: replace(job, cores=cores_each).run(), jobs, count, "tailexp jobs")) as results:
        for index, result in results:
            yield index, _folder(jobs[index], result)


def _folder(job: Job, result: Path | Raised | Died) -> Path:
    """Only a disk that cannot be written, which is the one `TailexpError` that a job raises, ends the sweep."""
    if isinstance(result, Died):
        mend = "It may have run out of memory: try fewer hydra.launcher.n_jobs."
        return job.lost(f"The worker died ({result.how}). {mend}")
    if isinstance(result, Raised):
        if isinstance(result.error, TailexpError):
            raise result.error
        return job.lost(f"{type(result.error).__name__}: {result.error}")
    return result
