"""Jobs in worker processes of this machine.

A pool would lose every waiting job with one dead worker, and could not tell whose it was. Here each worker has a pipe
of its own and one job at a time, so a death costs that job alone.
"""

import contextlib
import multiprocessing
import os
import signal
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib import import_module
from multiprocessing.connection import Connection, wait
from pathlib import Path
from types import FrameType
from typing import Any

from tailexp.config.setup import tracking_of
from tailexp.errors import TailexpError, require
from tailexp.sweeps.job import Job
from tailexp.tracking.client import quiet_mlflow
from tailexp.workers import cores, end_with

FORKS = sys.platform == "linux"
MOST_WORKERS = 4096


def launch(jobs: Sequence[Job], launcher: dict[str, Any]) -> Iterator[tuple[int, Path]]:
    """Each job's index and folder as it ends. `n_jobs` counts as in joblib: -1 is every core, -2 all but one."""
    wanted = launcher["n_jobs"]
    require(wanted, "hydra.launcher.n_jobs cannot be 0. Give a number of workers, or -1 for every core.")
    require(wanted <= MOST_WORKERS, f"hydra.launcher.n_jobs is at most {MOST_WORKERS:,}. Write -1 for every core.")
    count = max(min(wanted if wanted > 0 else cores() + 1 + wanted, len(jobs)), 1)
    waiting = deque(range(len(jobs)))
    workers, busy = list[_Worker](), dict[Any, tuple[_Worker, int]]()

    def employ(worker: _Worker | None) -> None:
        if not waiting:
            return
        if worker is None:
            workers.append(worker := _Worker(workers))
        index = waiting.popleft()
        busy[worker.pipe] = worker, index
        with contextlib.suppress(OSError):  # A worker that has just died is noticed when it is read from.
            worker.pipe.send(replace(jobs[index], cores=max(cores() // count, 1)))

    if FORKS:
        _preload(jobs[0])
    try:
        for _ in range(count):
            employ(None)
        while busy:
            for pipe in wait(list(busy)):
                worker, index = busy.pop(pipe)
                answer = worker.answer()
                if isinstance(answer, TailexpError):
                    raise answer
                # The driver first: on seeing this job, it may stop the tracking of the next.
                yield index, answer if isinstance(answer, Path) else jobs[index].lost(answer)
                employ(worker if isinstance(answer, Path) else None)
    finally:
        for worker, _ in busy.values():
            worker.process.terminate()
        for worker in workers:
            worker.pipe.close()
        for worker in workers:
            worker.process.join(10)  # Time to close an MLflow run.
            worker.process.kill()


def _preload(job: Job) -> None:
    """The driver needs these for the summary anyway, and forked workers then get them for nothing."""
    if job.config["report"]:
        import_module("tailexp.presentation.figures")
    if job.tracked and tracking_of(job.config):
        with quiet_mlflow():
            import_module("mlflow.store.tracking.sqlalchemy_store")


class _Worker:
    def __init__(self, others: Sequence["_Worker"]) -> None:
        context: Any = multiprocessing.get_context("fork" if FORKS else "spawn")
        self.pipe, theirs = context.Pipe()
        inherited = [worker.pipe for worker in (self, *others)] if FORKS else []
        self.process = context.Process(target=_serve, args=(theirs, inherited, os.getpid()))
        # Ctrl-C is the driver's to handle, and would make each worker print a traceback.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self.process.start()
        finally:
            signal.signal(signal.SIGINT, handler)
        theirs.close()

    def answer(self) -> Path | TailexpError | str:
        """The job's folder, an error that ends the sweep, or how the worker died."""
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            self.process.join(5)
            code = self.process.exitcode or 0
            how = f"signal {-code}" if code < 0 else f"exit status {code}"
            return f"The worker died ({how}). It may have run out of memory: try fewer hydra.launcher.n_jobs."


def _serve(pipe: Connection, inherited: list[Connection], driver: int) -> None:
    """Ends when the driver closes the pipe, dies, or asks by SIGTERM."""

    def stop(number: int, frame: FrameType | None) -> None:
        signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, stop)
    end_with(driver)
    for end in inherited:  # While a copy of the driver's end is open here, its death would go unnoticed.
        end.close()
    with contextlib.suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            job = pipe.recv()
            try:
                pipe.send(job.run())
            except TailexpError as error:
                pipe.send(error)
