import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import tailexp
from tailexp_builtin.common.series.prices import bundled

settings.register_profile(
    "tailexp", derandomize=True, deadline=None, database=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("tailexp")

SHELL_TIMEOUT = 400


def pytest_collection_modifyitems(items):
    """Each of two workers takes half of the list. Both start on long tests, so that neither ends on one alone.

    The first half starts with those that need no kernel, so that the workers seldom compile the same one at once.
    """

    def under(*names):
        paths = [Path(__file__).parent / name for name in names]
        return [item for item in items if any(map(item.path.is_relative_to, paths))]

    first, second = under("core/sweeps", "core/tracking"), under("test_presets.py", "docs/test_pages.py")
    long, middle = {*first, *second}, len(items) // 2
    others = first + [item for item in items if item not in long]
    items[:] = others[:middle] + second + others[middle:]


@pytest.fixture
def run(tmp_path):
    """`run("estimator=t level=0.95", losses=...)`: one run without tracking, and without a report unless asked."""

    def run(overrides="", **arguments):
        quiet = ["tracking=none", "report=false", f"output_dir='{tmp_path}/outputs'"]
        return tailexp.run(quiet + shlex.split(overrides), **arguments)

    return run


@pytest.fixture
def shell(tmp_path):
    """`shell("-m level=0.9,0.95")`: the command in its own process, in an empty folder."""

    def shell(arguments, **options):
        command = [sys.executable, "-m", "tailexp", *shlex.split(arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=SHELL_TIMEOUT, **options)

    return shell


@pytest.fixture(scope="session")
def warm_process():
    command = [sys.executable, Path(__file__).with_name("warm_start.py")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        yield process
        process.kill()  # Workers that the tests forked may still hold its input open.


@pytest.fixture
def warm_shell(request, shell, tmp_path, tmp_path_factory):
    """As `shell`, but the process starts with the libraries imported, which saves up to five seconds.

    A test of what is imported, or of what a library does as it loads, needs `shell`.
    """
    if sys.platform != "linux":  # Only Linux forks safely.
        return shell
    process, folder = request.getfixturevalue("warm_process"), tmp_path_factory.mktemp("streams")

    def warm_shell(arguments, env=os.environ):
        outputs = [folder / "stdout", folder / "stderr"]
        for path in outputs:
            path.write_text("")
        order = {"arguments": shlex.split(arguments), "cwd": tmp_path, "env": dict(env), "outputs": outputs}
        print(json.dumps(order | {"timeout": SHELL_TIMEOUT}, default=str), file=process.stdin, flush=True)
        status = int(process.stdout.readline())
        return subprocess.CompletedProcess(arguments, status, *(path.read_text() for path in outputs))

    return warm_shell


@pytest.fixture(scope="session")
def dax():
    """Negated simple returns."""
    prices = bundled("eustocks")["DAX"].to_numpy()
    return 1 - prices[1:] / prices[:-1]


@pytest.fixture(scope="session")
def sp500():
    """Negated log returns in percent."""
    return -100 * np.diff(np.log(bundled("sp500")["Adj Close"].to_numpy()))


@pytest.fixture(scope="session")
def danish():
    return bundled("danish")["loss"].to_numpy()
