"""A pool of worker processes that survives the death of one.

The pools of `concurrent.futures` and joblib lose every waiting task with one dead worker, and cannot tell whose it was.
Here each worker has a pipe of its own and one item at a time, so a death costs that item alone.
"""

import contextlib
import gc
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from types import FrameType
from typing import Any, TypeVar

import cloudpickle

from tailexp.parallel.signals import handling
from tailexp.parallel.threads import one_thread

T = TypeVar("T")
R = TypeVar("R")

# A forked worker starts at once, with every import and compiled kernel in place. Only Linux forks safely.
FORKS = sys.platform == "linux"
SECONDS_TO_STOP = 10  # enough to close an MLflow run


@dataclass(frozen=True)
class Raised:
    """The work on an item raised this error. Work may also return one, as a value."""

    error: Exception | SystemExit


@dataclass(frozen=True)
class Died:
    """The worker ended without an answer. `how` is such as "signal 9"."""

    how: str


def cores(wanted: int = -1) -> int:
    """As many as are `wanted` of those that this process may run on; for -1, all within a container's limit."""
    if wanted > 0 and hasattr(os, "sched_getaffinity"):
        return min(wanted, len(os.sched_getaffinity(0)))
    from joblib import cpu_count  # It takes a tenth of a second to load.

    return min(wanted, cpu_count()) if wanted > 0 else cpu_count()


def in_workers(
    work: Callable[[T], R], items: Sequence[T], count: int, name: str
) -> Generator[tuple[int, R | Raised | Died], None, None]:
    """The index and result of each item as it ends, from `count` processes called `name`.

    An item is read from `items` only when it is started, after the result before it has been taken.
    Closing the generator stops the workers.
    """
    waiting, workers, busy = deque(range(len(items))), list[_Worker](), dict[Any, tuple[_Worker, int]]()

    def start_next(worker: _Worker | None) -> None:
        if not waiting:
            return
        if worker is None:
            workers.append(worker := _Worker(work, name, workers))
        index = waiting.popleft()
        busy[worker.pipe] = worker, index
        worker.start_on(items[index])

    try:
        for _ in range(count):
            start_next(None)
        while busy:
            for pipe in wait(list(busy)):
                worker, index = busy.pop(pipe)
                result = worker.result()
                yield index, result
                start_next(None if isinstance(result, Died) else worker)
    finally:
        _dismiss(workers, [worker for worker, _ in busy.values()])


@contextlib.contextmanager
def meanwhile(work: Callable[[], R]) -> Iterator[list[R]]:
    """Do optional work on a spare core while the block runs.

    After the block the list holds the result. It stays empty if the work failed, or there is no core to fork to.
    Work that prints counts as failed, and is not heard: the caller does it again, so each message appears once.
    """
    answers: list[R] = []
    if not FORKS or cores(2) < 2:
        yield answers
        return
    busy = [worker := _Worker(lambda _: _silently(work), "tailexp meanwhile", [])]
    try:
        worker.start_on(None)
        yield answers
        result, busy = worker.result(), []
        answers += [] if isinstance(result, Raised | Died) else [result]
    finally:
        _dismiss([worker], busy)


def _silently(work: Callable[[], R]) -> R:
    with tempfile.TemporaryFile("w+") as output:
        for descriptor in (1, 2):  # The process ends after this work, so they need not be restored.
            os.dup2(output.fileno(), descriptor)
        with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output):
            result = work()
        if output.tell():
            raise RuntimeError("The work had something to say.")
    return result


def _dismiss(workers: Sequence["_Worker"], busy: Sequence["_Worker"]) -> None:
    for worker in busy:
        worker.process.terminate()
    for worker in workers:
        worker.pipe.close()
    for worker in workers:
        worker.process.join(SECONDS_TO_STOP)
        if worker.process.is_alive():
            os.kill(worker.process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))


class _Worker:
    def __init__(self, work: Callable[[Any], Any], name: str, others: Sequence["_Worker"]) -> None:
        context = _context()
        self.pipe, theirs = context.Pipe()
        inherited = [worker.pipe for worker in (self, *others)] if FORKS else []
        self.process = context.Process(target=_serve, args=(work, theirs, inherited, os.getpid()), name=name)
        # The worker inherits this. Ctrl-C is its parent's to handle, and would make each worker print a traceback.
        with handling(signal.SIGINT, signal.SIG_IGN):
            self.process.start()
        theirs.close()

    def start_on(self, item: object) -> None:
        with contextlib.suppress(OSError):  # A worker that has just died is noticed when it is read from.
            self.pipe.send_bytes(cloudpickle.dumps(item))

    def result(self) -> Any:
        try:
            return cloudpickle.loads(self.pipe.recv_bytes())
        except (EOFError, OSError):
            self.process.join(SECONDS_TO_STOP)
            code = self.process.exitcode or 0
            return Died(f"signal {-code}" if code < 0 else f"exit status {code}")


def _context() -> Any:
    if FORKS:
        return multiprocessing.get_context("fork")
    # Unlike "spawn", loky does not run the user's script again in each worker, and can send it a closure.
    from joblib.externals.loky.backend import get_context

    return get_context("loky")


def _serve(work: Callable[[Any], Any], pipe: Connection, inherited: list[Connection], parent: int) -> None:
    """A worker's life. It ends when its parent closes the pipe, dies, or asks by SIGTERM."""

    def stop(number: int, frame: FrameType | None) -> None:
        signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    gc.freeze()  # A search for garbage among the parent's objects would copy all the memory that they share.
    # The parent's progress bar may have held the lock of its stream at the moment of the fork.
    sys.stderr = os.fdopen(2, "w", buffering=1, errors="backslashreplace", closefd=False)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    for end in inherited:  # While a copy of the parent's end is open here, closing it would go unnoticed.
        end.close()
    with contextlib.suppress(EOFError, OSError, KeyboardInterrupt), one_thread():
        signal.signal(signal.SIGTERM, stop)
        try:
            while True:
                pipe.send_bytes(_pickled_result(work, cloudpickle.loads(pipe.recv_bytes())))
        finally:  # There is nothing left to interrupt, and a late signal would only print a traceback.
            signal.signal(signal.SIGTERM, signal.SIG_IGN)


def _pickled_result(work: Callable[[T], R], item: T) -> bytes:
    try:
        return bytes(cloudpickle.dumps(work(item)))
    except (Exception, SystemExit) as error:
        where = "".join(traceback.format_exception(error, limit=-3))
        try:
            error.add_note(f"In a worker:\n{where}")
            cloudpickle.loads(pickled := cloudpickle.dumps(Raised(error)))
        except Exception:  # Not every error survives pickling.
            pickled = cloudpickle.dumps(Raised(RuntimeError(where)))
        return bytes(pickled)


def _exit_with(parent: int) -> None:
    """Exit as soon as the process `parent` is gone. One that was killed cannot say so."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
