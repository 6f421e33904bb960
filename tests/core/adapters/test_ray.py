"""What tailexp assumes of Ray's unpublished names. Ray is imported, and never started."""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from tailexp.adapters.ray import LOOPBACK_HEAD, loopback_environment

pytestmark = pytest.mark.skipif(not find_spec("ray"), reason="needs the extra `ray`")

ASK_RAY = """
import inspect, sys
import ray
from ray._private import services
from tailexp.adapters.ray import stays_on_loopback
print(stays_on_loopback(), list(inspect.signature(services.canonicalize_bootstrap_address).parameters))
"""


@pytest.mark.parametrize(("switch", "stays"), [({}, True), ({"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "1"}, False)])
def test_the_environment_decides_at_import_whether_a_head_stays_on_loopback(tmp_path, switch, stays):
    variables = os.environ | loopback_environment(str(tmp_path)) | switch
    answer = subprocess.check_output([sys.executable, "-c", ASK_RAY], env=variables, text=True)
    assert answer.strip() == f"{stays} ['addr', 'temp_dir']"


def test_ray_still_reads_the_names_that_keep_a_head_private(tmp_path):
    loopback_environment(str(tmp_path))
    (config,) = tmp_path.iterdir()
    source = Path(find_spec("ray").origin).parent
    assert all(name in (source / "_private/worker.py").read_text("utf-8") for name in LOOPBACK_HEAD)
    assert any(
        f"~/{config.name}" in path.read_text("utf-8") for path in source.glob("dashboard/modules/usage_stats/*.py")
    )
