"""Jobs on a Ray cluster.

Workers share no disk with the driver and never talk to MLflow: a job travels with the files that it names, and its run
folder travels back to be written and logged here.
"""

import socket
import tempfile
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from tailexp.config.files import named_files
from tailexp.errors import TailexpError
from tailexp.presentation.terminal import say
from tailexp.storage import writing
from tailexp.storage.provenance import versions
from tailexp.storage.publishing import drafted, output_dir
from tailexp.storage.reading import StoredRun
from tailexp.sweeps.cluster_connection import connected
from tailexp.sweeps.job import Job
from tailexp.sweeps.naming import Names

Folder = tuple[str, dict[str, bytes]]  # Its name, and its files by name.

SECONDS_TO_CANCEL = 5  # for cancelled jobs to tidy up


def launch(jobs: Sequence[Job], launcher: dict[str, Any]) -> Iterator[tuple[int, Path]]:
    """Each job's index and folder as it ends. `ray.init` and `ray.remote` hold the arguments of those functions."""
    # No retries: a job that kills its worker would kill the next three as well.
    options = {"num_cpus": 1, "max_retries": 0, **(launcher["ray"]["remote"] or {}), "num_returns": 1}
    with connected(launcher["ray"]["init"] or {}) as ray:
        try:
            task = ray.remote(**options)(_task())
        except (TypeError, ValueError) as error:
            raise TailexpError(f"Ray refuses hydra.launcher.ray.remote: {error}") from None
        cores = max(int(options["num_cpus"] or 1), 1)
        needs = [named_files(job.config) for job in jobs]
        transfer = _FileTransfer(ray.put, needs)
        waiting, running = deque(range(len(jobs))), dict[Any, int]()
        own, had_cpus = version("tailexp"), True
        try:
            while waiting or running:
                cpus = int(ray.cluster_resources().get("CPU", 0))
                if had_cpus and not cpus:
                    say("The Ray cluster has no CPUs. Waiting for a worker node to join; Ctrl-C ends the sweep.")
                had_cpus = bool(cpus)
                # Enough to keep every core busy and to show an autoscaler demand, too few for results to pile up.
                while waiting and len(running) < 2 * cpus // cores + 4:
                    index = waiting.popleft()
                    try:
                        contents = transfer.take(needs[index])
                    except OSError as error:
                        yield index, jobs[index].lost(f"Cannot read {error.filename}: {error.strerror}.")
                    else:
                        running[task.remote(own, _packed(jobs[index], cores), needs[index], *contents)] = index
                for ended in ray.wait(list(running), timeout=1)[0]:
                    index = running.pop(ended)
                    try:
                        answer = ray.get(ended)
                    except ray.exceptions.RayError as error:
                        answer = _cause(error)
                    yield (
                        index,
                        jobs[index].lost(answer) if isinstance(answer, str) else _save_folder(jobs[index], answer),
                    )
        finally:
            with suppress(Exception):  # The cluster may be what failed.
                for pending in reversed(running):  # Or a queued job would start in the place of a cancelled one.
                    ray.cancel(pending)
                if running:
                    ray.wait(list(running), num_returns=len(running), timeout=SECONDS_TO_CANCEL, fetch_local=False)


class _FileTransfer:
    """Puts each file in Ray's object store once, and lets go of it with the last job that names it."""

    def __init__(self, put: Callable[[bytes], Any], needs: Sequence[Sequence[str]]) -> None:
        self.put, self.stored = put, dict[str, Any]()
        self.uses = Counter(path for paths in needs for path in paths)

    def take(self, paths: Sequence[str]) -> list[Any]:
        self.uses.subtract(paths)
        for path in paths:
            if path not in self.stored:
                self.stored[path] = self.put(Path(path).expanduser().read_bytes())
        return [self.stored[path] if self.uses[path] else self.stored.pop(path) for path in paths]


def _packed(job: Job, cores: int) -> dict[str, Any]:
    """The job as plain values, without the tracking credentials."""
    return vars(job.for_elsewhere()) | {"cores": cores, "folder": None, "names": vars(job.names)}


def _task() -> Callable[..., Folder | str]:
    """Nested, so that Ray sends its code and not its name: it can then report that tailexp is missing."""

    def tailexp_job(wanted: str, fields: dict[str, Any], paths: list[str], *contents: bytes) -> Folder | str:
        worker = f"The worker on {socket.gethostname()}"
        mend = f"Install tailexp {wanted} and the same plugins on every node."
        try:
            if (found := version("tailexp")) != wanted:
                return f"{worker} has tailexp {found}. {mend}"
            from tailexp.sweeps.cluster import work
        except ImportError as error:
            return f"{worker} cannot import tailexp ({error}). {mend}"
        return work(fields, dict(zip(paths, contents, strict=True)))

    return tailexp_job


def work(fields: dict[str, Any], files: Mapping[str, bytes]) -> Folder:
    """On a worker: run the job in a temporary folder. Files keep their base names, which label the data."""
    with tempfile.TemporaryDirectory(prefix="tailexp-") as root:
        paths = {}
        for number, (typed, content) in enumerate(files.items()):
            path = Path(root, str(number), Path(typed).name)
            path.parent.mkdir()
            path.write_bytes(content)
            paths[typed] = str(path)
        folder = replace(Job(**fields), names=Names(**fields["names"]), output_dir=root, paths=paths).run()
        return folder.name, {path.name: path.read_bytes() for path in folder.iterdir()}


def _save_folder(job: Job, answer: Folder) -> Path:
    """Write and log a worker's folder."""
    name, files = answer
    root = job.folder or output_dir(job.config)
    try:
        with drafted(Path(name).name, job.config, job.folder, "runs") as (draft, folder):
            for file, content in files.items():
                (draft / Path(file).name).write_bytes(content)
    except OSError as error:
        raise TailexpError(f"Cannot write the results under {root}: {error}. Choose another output_dir.") from None
    theirs = StoredRun.read(folder).record["versions"]
    if other := [
        f"{package} {theirs.get(package, 'missing')} (here {ours})"
        for package, ours in versions(job.config).items()
        if theirs.get(package) != ours
    ]:
        warning = f"The worker's packages differ: {', '.join(other)}. Install the same on every node."
        writing.amend_warnings(folder, more=[warning])
    job.log(folder)
    return folder


def _cause(error: Exception) -> str:
    cause = getattr(error, "cause", None) or error
    first = str(cause).strip().partition("\n")[0]
    return f"Ray lost the job ({type(cause).__name__}: {first}). The same command with resume=true runs it again."
