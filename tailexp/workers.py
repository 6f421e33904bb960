"""Long work, piece by piece: under a progress bar, and over several cores where that pays."""

import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

from tailexp.presentation.terminal import progress

T = TypeVar("T")
R = TypeVar("R")

# Starting workers takes a second or two, so less work than this is done sooner in place.
WORTH_SPREADING = 2.5


def cores() -> int:
    from joblib import cpu_count

    return cpu_count()


def spread(work: Callable[[T], R], items: Sequence[T], label: str, jobs: int) -> list[R]:
    """`work` on every item, in order. `jobs` is the number of processes; -1 is one for each core."""
    done = []
    with progress(label, len(items)) as advance:
        for result in _results(work, items, jobs):
            done.append(result)
            advance(1)
    return done


def _results(work: Callable[[T], R], items: Sequence[T], jobs: int) -> Iterator[R]:
    for index, item in enumerate(items):
        start = time.perf_counter()
        yield work(item)
        rest = len(items) - index - 1
        if jobs != 1 and rest > 1 and (time.perf_counter() - start) * rest >= WORTH_SPREADING:
            yield from _in_parallel(work, items[index + 1 :], jobs)
            return


def _in_parallel(work: Callable[[T], R], items: Sequence[T], jobs: int) -> Iterable[R]:
    from joblib import Parallel, delayed, parallel_config

    with parallel_config("loky", inner_max_num_threads=1, initializer=end_with, initargs=(os.getpid(),)):
        # Arrays are copied, not mapped: a read-only one would have every kernel compiled anew.
        pool = Parallel(min(jobs, cores()), return_as="generator", max_nbytes=None)
        yield from pool(delayed(work)(item) for item in items)


def end_with(parent: int) -> None:
    """In a worker: exit as soon as the process `parent` is gone. One that was killed cannot say so."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def one_thread() -> AbstractContextManager[object]:
    """Threads gain nothing on matrices this small, and the order of a threaded sum would depend on the machine."""
    return _thread_pools().limit(limits=1)


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
