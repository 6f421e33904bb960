"""Long work, piece by piece: under a progress bar, and over several cores where that pays."""

import multiprocessing
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import TypeVar

from tailexp.errors import TailexpError
from tailexp.parallel.pool import FORKS, Died, Raised, cores, in_workers
from tailexp.presentation.terminal import progress

T = TypeVar("T")
R = TypeVar("R")

# In seconds. Less work than this is done sooner in place: workers that are not forked take a second or two to start.
WORTH_SPREADING = 0.5 if FORKS else 2.5
# Windows or resamples that fill about sixteen parts are worth a fork. Timing one would leave the other cores idle.
MANY_PARTS = range(16, 20)
_WORKER_NAME = "tailexp pieces"


def spread(work: Callable[[T], R], items: Sequence[T], label: str, jobs: int) -> list[R]:
    """`work` on every item, in order. `jobs` is the number of processes; -1 is one for each core."""
    done = {}
    with progress(label, len(items)) as advance:
        for index, result in _results(work, items, jobs):
            done[index] = result
            advance(1)
    return [done[index] for index in range(len(items))]


def _results(work: Callable[[T], R], items: Sequence[T], jobs: int) -> Iterator[tuple[int, R]]:
    """Each item is timed, until one shows that the rest are worth handing over."""
    process = multiprocessing.current_process()
    alone = jobs == 1 or process.name == _WORKER_NAME or process.daemon  # A daemon may have no children.
    if not alone and FORKS and len(items) in MANY_PARTS:
        yield from _in_parallel(work, items, 0, jobs)
        return
    for index, item in enumerate(items):
        start = time.perf_counter()
        yield index, work(item)
        rest = len(items) - index - 1
        if not alone and rest > 1 and (time.perf_counter() - start) * rest >= WORTH_SPREADING:
            yield from _in_parallel(work, items, index + 1, jobs)
            return


def _in_parallel(work: Callable[[T], R], items: Sequence[T], first: int, jobs: int) -> Iterator[tuple[int, R]]:
    """The items from `first` on. The last goes first, as an expanding backtest's grow: none should end alone."""
    with closing(in_workers(work, items[first:][::-1], cores(jobs), _WORKER_NAME)) as results:
        for index, result in results:
            if isinstance(result, Died):
                raise TailexpError(f"A worker died ({result.how}). It may have run out of memory: try fewer jobs.")
            if isinstance(result, Raised):
                raise result.error
            yield len(items) - 1 - index, result
