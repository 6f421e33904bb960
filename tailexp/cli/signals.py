"""How a command takes signals."""

import signal
from contextlib import AbstractContextManager

from tailexp.parallel.signals import handling


def sigterm_as_interrupt() -> AbstractContextManager[None]:
    """Within the block a plain `kill` acts as Ctrl-C, and so leaves as little behind."""
    return handling(signal.SIGTERM, signal.default_int_handler)
