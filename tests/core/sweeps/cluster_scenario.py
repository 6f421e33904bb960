"""Sweeps on a real head, worker node and MLflow server. test_cluster.py runs this in namespaces and judges it.

Usage: cluster_scenario.py FOLDER. Every process ends with this one, the first of its PID namespace.
"""

import json
import os
import secrets
import shlex
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import requests

ROOT = Path(sys.argv[1])
DESK, SIGNS = ROOT / "desk", ROOT / "signs"  # The nodes see an empty folder in place of the desk.
HEAD, SERVER = "127.0.0.1:6379", "http://127.0.0.1:5000"
RAY = f"hydra/launcher=ray hydra.launcher.ray.init.address={HEAD}"
TRACKING = "tracking.uri=http://ann:hunter2@127.0.0.1:5000"
DATA = "data=file 'data.path=\"in/my losses.csv\"' data.kind=losses"

PLUGINS = f"""
import os, pathlib, time
from tailexp_builtin.estimators.normal import Normal

class Crash(Normal):
    def fit(self, *arguments, **options):
        os._exit(1)

class Endless(Normal):
    def fit(self, *arguments, **options):
        pathlib.Path("{SIGNS}/seen").write_text(repr(os.listdir("{DESK}")))
        pathlib.Path("{SIGNS}/started").touch()
        try:
            while True:
                time.sleep(0.05)
        finally:
            pathlib.Path("{SIGNS}/stopped").touch()
"""

# `ray start` joins no node to a cluster that is held to loopback; this is Ray's way to have several on one machine.
NODES = f"""
import pathlib, signal, sys
from ray.cluster_utils import Cluster

small = dict(node_ip_address="127.0.0.1", object_store_memory=10**8, include_dashboard=False)
cluster = Cluster()
cluster.add_node(num_cpus=0, gcs_server_port=6379, **small)
worker = cluster.add_node(num_cpus=1, **small)
pathlib.Path("{SIGNS}/ready").touch()
sys.stdin.read()
cluster.remove_node(worker, allow_graceful=False)
signal.pause()
"""


def install(folder, package, estimators):
    info = folder / f"{package}-1.0.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
    points = "".join(f"{name} = {target}\n" for name, target in estimators.items())
    (info / "entry_points.txt").write_text(f"[tailexp.estimators]\n{points}")
    for name in estimators:
        (DESK / f"conf/estimator/{name}.yaml").write_text(f"name: {name}\n")


def start(name, command, **options):
    with (ROOT / f"{name}.log").open("w") as log:
        return subprocess.Popen(command, stdout=log, stderr=log, **options)


def python(arguments):
    return [sys.executable, "-m", *shlex.split(arguments)]


def sweep(name, arguments, output=None):
    variables = os.environ | {"PYTHONPATH": f"{os.environ['PYTHONPATH']}:{DESK / 'site'}"}
    command = python(f"tailexp -cd conf -m {DATA} output_dir={output or name} {arguments}")
    return start(name, command, cwd=DESK, env=variables)


def until(condition, process):
    while not condition():
        assert process.poll() is None, f"{process.args} ended early"
        time.sleep(0.1)


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def on_server():
    api = f"{SERVER}/api/2.0/mlflow"
    experiment = requests.get(f"{api}/experiments/get-by-name?experiment_name=tailexp").json()["experiment"]
    runs = requests.post(f"{api}/runs/search", json={"experiment_ids": [experiment["experiment_id"]]}).json()["runs"]
    for run in runs:
        query = {"run_id": run["info"]["run_id"]}
        run["files"] = [file["path"] for file in requests.get(f"{api}/artifacts/list", query).json()["files"]]
        run["record"] = requests.get(f"{SERVER}/get-artifact", query | {"path": "result.json"}).json()
    return runs


def main():
    assert [name for _, name in socket.if_nameindex() if name.startswith(("eth", "en", "wl"))] == []
    assert os.getpid() == 1, "Ray is started only in namespaces of its own."
    signal.signal(signal.SIGINT, signal.default_int_handler)  # If it came ignored, the sweeps would ignore it too.
    for folder in (DESK / "conf/estimator", DESK / "in", SIGNS, ROOT / "tmp"):
        folder.mkdir(parents=True)
    np.savetxt(DESK / "in/my losses.csv", np.random.default_rng(0).standard_t(4, 500), header="loss", comments="")
    install(ROOT / "site", "everywhere", {"crash": "faulty:Crash", "endless": "faulty:Endless"})
    install(DESK / "site", "private", {"private": "tailexp_builtin.estimators.normal:Normal"})
    (ROOT / "site/faulty.py").write_text(PLUGINS)
    os.environ["PYTHONPATH"] = str(ROOT / "site")

    serve = "mlflow server --host 127.0.0.1 --port 5000 --workers 1 --backend-store-uri sqlite:///server.db"
    quiet = os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    server = start("server", python(f"{serve} --artifacts-destination artifacts"), cwd=ROOT, env=quiet)
    os.environ |= {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}  # This cluster's own.
    hide = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', DESK]
    watchful = os.environ | {"RAY_health_check_period_ms": "1000", "TMPDIR": str(ROOT / "tmp")}
    nodes = start("nodes", [*hide, sys.executable, "-c", NODES], cwd=ROOT, env=watchful, stdin=subprocess.PIPE)
    grid = "estimator=historical,normal seed=1"
    status = {"serial": sweep("serial", f"{grid} tracking=none").wait()}

    until(lambda: listens(5000), server)
    until((SIGNS / "ready").exists, nodes)
    faults = "estimator=crash,private,historical,normal seed=1"
    status["ray"] = sweep("ray", f"{faults} {RAY} {TRACKING}").wait()
    runs = on_server()
    status["resumed"] = sweep("resumed", f"{grid} {RAY} tracking=none resume=true", output="ray").wait()

    endless = f"estimator=endless {RAY} tracking=none report=false"
    crashed = set((ROOT / "tmp").glob("tailexp-*"))  # A worker that dies cannot tidy up.
    driver = sweep("interrupted", f"{endless} seed=1,2,3")
    until((SIGNS / "started").exists, driver)
    driver.send_signal(signal.SIGINT)
    status["interrupted"] = driver.wait()
    stopped = (SIGNS / "stopped").exists()
    litter = [path.name for path in (ROOT / "tmp").glob("tailexp-*") if path not in crashed]

    (SIGNS / "started").unlink()
    driver = sweep("orphaned", endless)
    until((SIGNS / "started").exists, driver)
    nodes.stdin.close()
    status["orphaned"] = driver.wait()
    (ROOT / "seen.json").write_text(json.dumps({"status": status, "runs": runs, "stopped": stopped, "litter": litter}))


if __name__ == "__main__":
    main()
