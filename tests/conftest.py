import shlex
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import tailexp
from tailexp.config.composer import Composer
from tailexp_builtin.common.series.prices import bundled

settings.register_profile(
    "tailexp", derandomize=True, deadline=None, database=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("tailexp")


@pytest.fixture(scope="session")
def compositions():
    return {}


@pytest.fixture(autouse=True)
def shared_compositions(compositions):
    """Tests share what Hydra composes from tailexp's own configs, as the jobs of a sweep do. It is half of a small run.

    Each choice of groups is still composed once. In tests/core/config, whose subject that is, nothing is shared.
    """
    init = Composer.__init__

    def sharing(self, *arguments, **options):
        init(self, *arguments, **options)
        if list(self.folders.by_owner) == ["tailexp"]:
            self._composed = compositions

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Composer, "__init__", sharing)
        yield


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
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=400, **options)

    return shell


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
