"""Environment variables that are set for as long as a library needs them."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager


@contextmanager
def environment(variables: Mapping[str, str]) -> Iterator[None]:
    """Within the block these variables hold. Afterwards each is as it was."""
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            os.environ.pop(name, None)
        os.environ.update(before)


def unless_set(defaults: Mapping[str, str]) -> dict[str, str]:
    """Those of these variables that the user has not set."""
    return {name: value for name, value in defaults.items() if name not in os.environ}
