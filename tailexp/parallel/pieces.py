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
    for index, item in enumerate(items):
        start = time.perf_counter()
        yield index, work(item)
        rest = len(items) - index - 1
        if not alone and rest > 1 and (time.perf_counter() - start) * rest >= WORTH_SPREADING:
            # From the last, since an expanding backtest's grow: no worker should end alone on the longest.
            backwards = _in_parallel(work, items[:index:-1], jobs)
            yield from ((len(items) - 1 - place, result) for place, result in backwards)
            return


def _in_parallel(work: Callable[[T], R], items: Sequence[T], jobs: int) -> Iterator[tuple[int, R]]:
    count = cores() if jobs == -1 else min(jobs, cores())
    with closing(in_workers(work, items, count, _WORKER_NAME)) as results:
        for index, result in results:
            if isinstance(result, Died):
                raise TailexpError(f"A worker died ({result.how}). It may have run out of memory: try fewer jobs.")
            if isinstance(result, Raised):
                raise result.error
            yield index, result
