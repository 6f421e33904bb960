"""tailexp: a declarative experiment runner for tail risk.

The public names are those of `public.py`. They load on first use, so that the command is ready for Ctrl-C before the
numerical libraries are imported.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tailexp.public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        # `from tailexp import registry` asks here first, and must not set off the import of everything.
        if name == "__all__" or (name.isidentifier() and name[0] != "_" and not find_spec(f"tailexp.{name}")):
            public = import_module("tailexp.public")
            if name in ("__all__", *public.__all__):
                globals()[name] = getattr(public, name)
        if name not in globals():
            raise AttributeError(f"module 'tailexp' has no attribute '{name}'")
        return globals()[name]

    def __dir__() -> list[str]:
        return __getattr__("__all__")
