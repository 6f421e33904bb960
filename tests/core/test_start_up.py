import os
import subprocess
import sys

import pytest

from tailexp import registry
from tailexp.cli.main import main
from tailexp.presentation.docstrings import plain_text

SLOW_TO_LOAD = {"mlflow", "matplotlib", "numba"}
KERNEL = """
import numpy as np
from tailexp_builtin.common.kernels.student_t import loglik
value, _, _ = loglik(np.array([1.0, 2.0]), np.array([0]), np.array([2]), np.zeros(1), np.ones(1), np.zeros((1, 3)))
print(value[0])
"""


@pytest.mark.parametrize(
    ("arguments", "succeeds", "says"),
    [
        ("--help", True, "tail risk"),
        ("list", True, "historical"),
        ("list gpd", True, "threshold"),
        ("estimator=gdp", False, "gpd"),
        ("estimator=ghyp volatility=garch level=2", False, "level"),
    ],
)
def test_quick_answers_load_no_slow_library(shell, arguments, succeeds, says):
    done = shell(arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    lines = (done.stdout + done.stderr).splitlines()
    imports = {line for line in lines if line.startswith("import time:")}
    packages = {line.rpartition("|")[2].strip().partition(".")[0] for line in imports}
    assert (done.returncode == 0) == succeeds
    assert any(says in line for line in lines if line not in imports)
    assert "tailexp" in packages
    assert not packages & SLOW_TO_LOAD
    assert arguments not in ("--help", "list") or not packages & {"hydra", "numpy"}


def test_the_quick_help_and_list_say_what_hydra_and_the_plugins_do(capsys):
    pages = [(main(words), capsys.readouterr().out) for words in (["--help"], ["--help", "level=0.99"])]
    assert pages[0] == pages[1]
    assert main(["list", "backtest.tests"]) == 0
    listed = capsys.readouterr().out
    for name in registry.offered("backtest_test"):
        assert plain_text(registry.load("backtest_test", name).__doc__).partition("\n")[0] in listed


def test_only_the_first_process_compiles_and_it_says_so(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.run([sys.executable, "-c", KERNEL], env=environment, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    assert first.stderr.count("compiling numerical kernels") == 1
    assert "compiling" not in second.stderr
    assert list(tmp_path.rglob("*.nbc"))
    # At eta = 0 the law is normal: -(1 + 4) / 2.
    assert float(first.stdout) == float(second.stdout) == pytest.approx(-2.5)


INTERRUPTED_IMPORT = """
import runpy, sys

class Interrupt:
    def find_spec(self, name, *_):
        if name == "numpy":
            raise {}

sys.meta_path.insert(0, Interrupt())
runpy.run_module("tailexp", run_name="__main__")
"""


@pytest.mark.parametrize("error", ["KeyboardInterrupt", "ImportError from KeyboardInterrupt()"])
def test_ctrl_c_while_the_libraries_load_is_one_line(tmp_path, error):
    command = [sys.executable, "-c", INTERRUPTED_IMPORT.format(error)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "tailexp: interrupted.\n")


def test_the_public_names_load_on_first_use():
    code = "import tailexp; assert 'run' in dir(tailexp); from tailexp import *; print(run.__name__, Fit.__name__)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "run Fit\n"
