"""The `tailexp` command."""

import errno
import gc
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module

from tailexp.errors import TailexpError, require, suggest
from tailexp.redaction import inert

COMMANDS = {"list": "listing", "ui": "ui", "compare": "compare", "rerun": "rerun", "sync": "sync"}
_DISK_TROUBLE = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EFBIG)
_LIBRARY_OBJECTS = 300_000  # about as many as loading the libraries of a run makes


def main(argv: Sequence[str] | None = None) -> int:
    if argv is not None:
        return _command(list(argv))
    # The process is ours. Python would search the libraries' objects for garbage many times as they load, and at exit.
    gc.set_threshold(_LIBRARY_OBJECTS)
    gc.callbacks.append(_keep_the_libraries)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # A run uses no more, and the others would spin as it loads.
    try:
        return _command(sys.argv[1:])
    finally:
        gc.freeze()


def _keep_the_libraries(*_: object) -> None:
    """In place of the first search for garbage, set aside all that has been made so far."""
    gc.callbacks.remove(_keep_the_libraries)
    gc.freeze()
    gc.set_threshold(100_000)


def _command(arguments: list[str]) -> int:
    try:
        _require_whole_uris(arguments)
        first = arguments[0] if arguments else ""
        if first in ("help", "version"):
            arguments = [f"--{first}"]
        elif first.isalpha():
            if first not in COMMANDS:
                raise TailexpError(
                    f"'{first}' is neither a key=value, written with no spaces, nor a command. "
                    f"{suggest(first, COMMANDS)} A run needs none: `tailexp estimator=gpd`."
                )
            return import_module(f"tailexp.cli.{COMMANDS[first]}").main(arguments[1:])
        if arguments in (["--help"], ["-h"]):
            return import_module("tailexp.cli.help").main()
        return import_module("tailexp.cli.experiment").main(arguments)
    except TailexpError as error:
        return _refuse(error)
    except BrokenPipeError:
        # The reader, such as `head`, has left; Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (KeyboardInterrupt, Exception) as error:
        if _is_interrupt(error):
            print(inert(" ".join(["tailexp: interrupted.", *getattr(error, "__notes__", [])])), file=sys.stderr)
            return 130
        if isinstance(error, OSError) and error.errno in _DISK_TROUBLE:  # Libraries keep caches of their own.
            place = f" {error.filename}" if error.filename else ""
            return _refuse(TailexpError(f"Cannot write{place}: {error.strerror}. Free some space, or work elsewhere."))
        raise


def _refuse(error: TailexpError) -> int:
    if result := getattr(error, "result", None):  # It could not be saved, so this is all that is left of it.
        import_module("tailexp.presentation.terminal").show(result)
    print(f"tailexp: {error}", file=sys.stderr)
    return 2


def _require_whole_uris(arguments: list[str]) -> None:
    """The shell splits a password at an unquoted space, and a refusal of its second half would show it."""
    for place, word in enumerate(arguments):
        split = re.search(r"://[^/@]*:[^@]*$", word) and any(
            re.match(r"[^=]*@", later) for later in arguments[place + 1 :]
        )
        require(not split, "A URI seems to hold a space. Put all of it in quotes.")


def _is_interrupt(error: BaseException | None) -> bool:
    """Ctrl-C may arrive as the cause of another error, as it does while a library loads."""
    return error is not None and (
        isinstance(error, KeyboardInterrupt) or _is_interrupt(error.__cause__ or error.__context__)
    )
