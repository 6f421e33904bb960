"""Runs `python -m tailexp` again and again, each time in a fork of a process that has imported the libraries.

It reads one request in JSON from each line of its input, and answers with the exit status. See `warm_shell`.
"""

import gc
import json
import os
import runpy
import signal
import sys
from importlib import import_module

from tailexp.tracking.client import preload

LIBRARIES = ("hydra", "matplotlib.figure", "numba", "pandas", "rich.console", "scipy.optimize", "scipy.stats")


def serve():
    """Returns in each fork with its request, and at last in this process with None."""
    for line in sys.stdin:
        if not (child := os.fork()):
            return json.loads(line)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
    return None


def run(arguments, cwd, env, outputs, timeout):
    signal.alarm(timeout)
    for descriptor, path in enumerate([os.devnull, *outputs]):
        with open(path, "r+") as file:  # noqa: PTH123
            os.dup2(file.fileno(), descriptor)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    sys.path[:1] = [cwd, *filter(None, env.get("PYTHONPATH", "").split(os.pathsep))]
    sys.argv[1:] = arguments
    runpy.run_module("tailexp", run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    gc.disable()
    for library in LIBRARIES:
        import_module(library)
    preload()
    gc.freeze()  # So that no fork spends time on looking for garbage in the libraries.
    gc.enable()
    if request := serve():
        run(**request)
