"""numba's cache of compiled kernels, read without first loading its compiler. It rests on unpublished names."""

from typing import Any

import numba

# The newest release against whose source the names below were checked. A later one reads its cache in its own way.
NEWEST_CHECKED = (0, 68)


def read_without_compiler(dispatcher: Any) -> None:
    """Have a kernel made with `cache=True` load only what running it needs: numba's memory manager.

    Left alone, numba first imports all that it can compile, and SciPy's linear algebra with it, which takes longer than
    most fits. A kernel that is not in the cache is compiled as ever, since the compiler loads those things for itself.
    """
    cache = getattr(dispatcher, "_cache", None)  # Under NUMBA_DISABLE_JIT a kernel is a plain function.
    if cache is None or numba.version_info.short > NEWEST_CHECKED:
        return
    from numba.core.runtime import rtsys

    def load_overload(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    cache.load_overload = load_overload
