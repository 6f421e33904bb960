"""How kernels are compiled: once, with a word to the user, and cached."""

import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import is_jitted

from tailexp_builtin.common.kernels.cache import read_without_compiler

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered, which lets them vectorise; infinities and NaN keep their meaning.
# As in NumPy, a division by zero gives one of those and raises nothing.
OPTIONS: dict[str, Any] = {"fastmath": {"reassoc", "contract", "arcp", "nsz"}, "error_model": "numpy", "nogil": True}


def kernel(function: F) -> F:
    """Decorate a function to be compiled on its first call. Indices in it are not checked.

    numba caches the result beside the source, or else in the user's cache folder.
    """
    return _compile(function, OPTIONS)


def recursion_kernel(function: F) -> F:
    """A `kernel` whose sums keep their written order.

    In h = beta h + (a + b), a day then waits for one operation of the day before. Reordered, it may wait for three.
    """
    return _compile(function, OPTIONS | {"fastmath": OPTIONS["fastmath"] - {"reassoc"}})


def _compile(function: F, options: dict[str, Any]) -> F:
    function.__qualname__ += f"_{_fingerprint(function):08x}"
    try:
        cached = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither place can be written.
        return cast(F, numba.njit(**options)(function))
    read_without_compiler(cached)
    return cast(F, cached)


def _fingerprint(function: Callable[..., Any]) -> int:
    """A checksum of the function's file and of the kernels that the file has imported or defined so far.

    numba would not notice a change in a kernel called from another file, so the cache's file name must. It is made
    from `__qualname__`, which for each of those kernels already ends in its own checksum.
    """
    called = [value.py_func.__qualname__ for value in function.__globals__.values() if is_jitted(value)]
    return zlib.crc32(Path(function.__code__.co_filename).read_bytes() + "".join(called).encode())


class _Announcer(event.Listener):
    """Tells the user, once in a process, why the first run pauses."""

    announced = False

    def on_start(self, compilation: Any) -> None:
        if not self.announced and compilation.data["dispatcher"].py_func.__module__.startswith(__package__):
            self.announced = True
            print("tailexp: compiling numerical kernels; they are kept for later runs.", file=sys.stderr, flush=True)

    def on_end(self, compilation: Any) -> None:
        """Nothing to add."""


event.register("numba:compile", _Announcer())
