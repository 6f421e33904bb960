"""The threads of the numerical libraries."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any


def one_thread() -> AbstractContextManager[object]:
    """Threads gain nothing on matrices this small, and the order of a threaded sum would depend on the machine."""
    pools = _thread_pools()
    # After a fork, any setting has OpenBLAS start its threads again, and they spin for a tenth of a second.
    threaded = [pool["filepath"] for pool in pools.info() if pool["num_threads"] != 1]
    return pools.select(filepath=threaded).limit(limits=1)


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
