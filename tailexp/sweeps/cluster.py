"""Jobs on a Ray cluster.

Workers share no disk with the driver and never talk to MLflow: a job travels with the files that it names, and its run
folder travels back to be written and logged here.
"""

import os
import site
import socket
import tempfile
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from tailexp import storage
from tailexp.config.files import named_files
from tailexp.errors import TailexpError, require
from tailexp.presentation.terminal import say
from tailexp.provenance import redacted, versions
from tailexp.publish import output_dir
from tailexp.redaction import redact
from tailexp.stored import StoredRun
from tailexp.sweeps.job import Job

Folder = tuple[str, dict[str, bytes]]  # Its name, and its files by name.

PATIENCE = 5  # Seconds for the head to answer, and for cancelled jobs to tidy up.
LOCAL = {"include_dashboard": False, "_node_ip_address": "127.0.0.1"}
HTTP2_GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + b"\0\0\0\4\0\0\0\0\0"  # The preface, and empty SETTINGS.
MEND = "Check hydra.launcher.ray.init, start a head with `ray start --head`, or use hydra/launcher=joblib."


def launch(jobs: Sequence[Job], launcher: dict[str, Any]) -> Iterator[tuple[int, Path]]:
    """Each job's index and folder as it ends. `ray.init` and `ray.remote` hold the arguments of those functions."""
    # No retries: a job that kills its worker would kill the next three as well.
    options = {"num_cpus": 1, "max_retries": 0, **(launcher["ray"]["remote"] or {}), "num_returns": 1}
    with _connected(launcher["ray"]["init"] or {}) as ray:
        try:
            task = ray.remote(**options)(_task())
        except (TypeError, ValueError) as error:
            raise TailexpError(f"Ray refuses hydra.launcher.ray.remote: {error}") from None
        cores = max(int(options["num_cpus"] or 1), 1)
        needs = [named_files(job.config) for job in jobs]
        cargo = _Cargo(ray.put, needs)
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
                        contents = cargo.take(needs[index])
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
                    yield index, jobs[index].lost(answer) if isinstance(answer, str) else _land(jobs[index], answer)
        finally:
            with suppress(Exception):  # The cluster may be what failed.
                for pending in reversed(running):  # Or a queued job would start in the place of a cancelled one.
                    ray.cancel(pending)
                if running:
                    ray.wait(list(running), num_returns=len(running), timeout=PATIENCE, fetch_local=False)


class _Cargo:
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
    config = job.config | {"tracking": redacted(job.config["tracking"])}
    return asdict(replace(job, config=config, overrides=redacted(job.overrides), tracked=False, cores=cores))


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
        folder = replace(Job(**fields), output_dir=root, paths=paths).run()
        return folder.name, {path.name: path.read_bytes() for path in folder.iterdir()}


def _land(job: Job, answer: Folder) -> Path:
    """Write and log a worker's folder."""
    name, files = answer
    root = output_dir(job.config)
    folder = storage.prepare(root) / Path(name).name
    try:
        with storage.drafted(folder) as draft:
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
        storage.amend_warnings(folder, more=[warning])
    job.log(folder)
    return folder


def _cause(error: Exception) -> str:
    cause = getattr(error, "cause", None) or error
    first = str(cause).strip().partition("\n")[0]
    return f"Ray lost the job ({type(cause).__name__}: {first}). The same command with resume=true runs it again."


@contextmanager
def _connected(init: Mapping[str, Any]) -> Iterator[Any]:
    """The module `ray`, connected. Without an address it has a head of its own, which ends with the sweep."""
    address = str(init.get("address") or os.environ.get("RAY_ADDRESS") or "local")
    local = address == "local"
    with ExitStack() as stack:
        variables = _seclusion(stack.enter_context(tempfile.TemporaryDirectory())) if local else {}
        with _environment({"RAY_USAGE_STATS_ENABLED": os.environ.get("RAY_USAGE_STATS_ENABLED", "0")} | variables):
            import ray
            from ray._private import ray_constants, services

            require(
                not (local and ray_constants.ENABLE_RAY_CLUSTER),
                f"Ray was imported before tailexp could keep a head of its own on 127.0.0.1. {MEND}",
            )
            require(not ray.is_initialized(), "This process is connected to Ray already. Call ray.shutdown() first.")
            stack.callback(ray.shutdown)
            try:
                if address == "auto":
                    address = str(services.canonicalize_bootstrap_address(address, init.get("_temp_dir")))
                if not local:
                    _knock(address)
                ray.init(**{"logging_level": "warning", **(LOCAL if local else {}), **init, "address": address})
            except Exception as error:
                action = "start Ray" if local else f"reach Ray at {address}"
                raise TailexpError(redact(f"Cannot {action}: {str(error).rstrip('.')}. {MEND}")) from None
        yield ray


def _seclusion(home: str) -> dict[str, str]:
    """The environment of a head that keeps to this machine.

    Even with usage statistics off, a head asks cloud metadata addresses where it runs, unless its home holds a
    cluster's config. So it gets a home of its own, and is told where the user's packages and caches are.
    """
    Path(home, "ray_bootstrap_config.yaml").write_text("max_workers: 0\n", encoding="utf-8")
    return {
        "HOME": home,
        "USERPROFILE": home,
        "PYTHONUSERBASE": site.getuserbase(),
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache"),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # On any system, Ray otherwise swaps 127.0.0.1 for a public address.
    } | {name: "" for name in os.environ if name.startswith("MLFLOW_TRACKING_")}


@contextmanager
def _environment(variables: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            os.environ.pop(name, None)
        os.environ.update(before)


def _knock(address: str) -> None:
    """Raise unless a gRPC server answers. `ray.init` would try for many minutes."""
    parts = urlsplit(address if "://" in address else f"//{address}")
    port = parts.port or (10001 if parts.scheme == "ray" else None)
    if parts.scheme not in ("", "ray") or not parts.hostname or not port:
        raise ValueError("an address is host:port, ray://host:port or auto")
    with socket.create_connection((parts.hostname, port), timeout=PATIENCE) as connection:
        if os.environ.get("RAY_USE_TLS", "0").lower() not in ("1", "true"):
            connection.sendall(HTTP2_GREETING)
            if connection.recv(4, socket.MSG_WAITALL)[3:] != b"\4":  # It must open with SETTINGS too.
                raise ConnectionError("something else listens on that port")
