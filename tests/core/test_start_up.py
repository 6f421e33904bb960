import os
import subprocess
import sys

import numba
import pytest
from omegaconf import OmegaConf

from tailexp import TailexpError, registry
from tailexp.cli.main import main
from tailexp.config.composer import Composer
from tailexp.parallel.pool import FORKS, cores
from tailexp.presentation.docstrings import plain_text
from tailexp_builtin.common.kernels.cache import NEWEST_CHECKED

SLOW_TO_LOAD = {"mlflow", "matplotlib", "numba"}
KERNEL = """
import sys
import numpy as np
from tailexp_builtin.common.kernels.student_t import loglik
value, _, _ = loglik(np.array([1.0, 2.0]), np.array([0]), np.array([2]), np.zeros(1), np.ones(1), np.zeros((1, 3)))
print(value[0], "numba.np.linalg" in sys.modules)
"""


@pytest.mark.parametrize(
    ("arguments", "succeeds", "says"),
    [
        ("--help", True, "tail risk"),
        ("list", True, "historical"),
        ("list gpd", True, "threshold"),
        ("estimator=gdp", False, "gpd"),
        ("-m volatility=none,ewma,garch estimator=t,normal,nig,gdp", False, "gpd"),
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
    (value, _), (cached_value, loaded_compiler) = first.stdout.split(), second.stdout.split()
    assert float(value) == float(cached_value) == pytest.approx(-2.5)
    assert loaded_compiler == "False" or numba.version_info.short > NEWEST_CHECKED


def test_one_untracked_run_loads_nothing_that_sweeps_or_tracking_need(shell):
    done = shell("estimator=nig tracking=none report=false", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "tailexp.runner" in imported
    assert not imported & {"tailexp.passed", "tailexp.comparison", "tailexp.sweeps", "tailexp.tracking.tracker"}


def test_the_composer_loads_no_numerical_library():
    code = "import sys, tailexp.cli.experiment; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


@pytest.mark.skipif(not FORKS or cores() < 2, reason="needs a spare core to fork to")
@pytest.mark.parametrize("typed", ["level=0.9", "estimator=gpd estimator.k=50 measure=[var,ms]", "experiment=demo"])
def test_a_config_composed_on_a_spare_core_is_the_same_and_not_composed_again(tmp_path, monkeypatch, typed):
    here, ahead, overrides = Composer(str(tmp_path)), Composer(str(tmp_path)), typed.split()
    with ahead.composing_meanwhile([overrides]):
        pass
    monkeypatch.setattr(ahead, "compose", lambda *_: pytest.fail("It was composed again."))
    assert ahead.order(overrides) == here.order(overrides)
    assert OmegaConf.to_yaml(ahead.files_of(overrides).composed) == OmegaConf.to_yaml(here.files_of(overrides).composed)


def test_a_config_that_fails_on_a_spare_core_is_refused_here(tmp_path):
    (tmp_path / "estimator").mkdir()
    (tmp_path / "estimator" / "broken.yaml").write_text("name: [")
    composer = Composer(str(tmp_path))
    with composer.composing_meanwhile([["estimator=broken"]]):
        pass
    with pytest.raises(TailexpError, match="cannot be composed"):
        composer.order(["estimator=broken"])


def test_a_resolver_that_a_plugin_of_hydra_brings_works_in_a_fresh_process(shell, tmp_path):
    (folder := tmp_path / "site" / "hydra_plugins").mkdir(parents=True)
    (folder / "mine.py").write_text(
        "from omegaconf import OmegaConf\nOmegaConf.register_new_resolver('house_level', lambda: 0.975, replace=True)\n"
    )
    done = shell(
        "level=${house_level:} tracking=none report=false", env=os.environ | {"PYTHONPATH": str(folder.parent)}
    )
    assert "97.5% VaR" in done.stdout, done.stderr


def test_what_a_plugin_of_hydra_prints_as_it_loads_appears_once(shell, tmp_path):
    (folder := tmp_path / "site" / "hydra_plugins").mkdir(parents=True)
    (folder / "mine.py").write_text("print('House plugin loaded')\n")
    done = shell("hydra.run.dir=here tracking=none report=false", env=os.environ | {"PYTHONPATH": str(folder.parent)})
    assert done.stdout.count("House plugin loaded") == 1, done.stderr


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
