"""Ray's unpublished names and behaviour: how a head is kept to this machine, and how a running one is found."""

import os
import site
from collections.abc import Mapping
from pathlib import Path
from typing import Any

# The arguments of `ray.init` for a head on loopback.
LOOPBACK_HEAD = {"include_dashboard": False, "_node_ip_address": "127.0.0.1"}


def loopback_environment(home: str) -> dict[str, str]:
    """The environment of a head that keeps to this machine.

    Even with usage statistics off, a head asks cloud metadata addresses where it runs, unless its home holds a
    cluster's config. So it gets a home of its own, and is told where the user's packages and caches are.
    """
    Path(home, "ray_bootstrap_config.yaml").write_text("max_workers: 0\n", encoding="utf-8")
    return {
        "HOME": home,
        "USERPROFILE": home,
        "PYTHONUSERBASE": site.getuserbase(),
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache"),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # On any system, Ray otherwise swaps 127.0.0.1 for a public address.
    } | {name: "" for name in os.environ if name.startswith("MLFLOW_TRACKING_")}


def stays_on_loopback() -> bool:
    """Whether Ray was imported under `loopback_environment`. It reads that switch once, as it loads."""
    from ray._private import ray_constants

    return not ray_constants.ENABLE_RAY_CLUSTER


def address_of_running_head(init: Mapping[str, Any]) -> str:
    """The host:port that the address "auto" stands for, given the arguments of `ray.init`. Raises if there is none."""
    from ray._private import services

    return str(services.canonicalize_bootstrap_address("auto", init.get("_temp_dir")))
