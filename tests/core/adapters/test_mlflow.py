"""What tailexp assumes of MLflow's unpublished names. If one fails after an upgrade, mend adapters/mlflow.py."""

import gc
import logging
import os
import sqlite3
import subprocess
import sys
from contextlib import closing

from tailexp.adapters.mlflow import sql_store_class
from tailexp.tracking.client import quiet_mlflow

# In a process of its own, since the application keeps its store for good. It is called directly, with no socket.
ASK_THE_APPLICATION = """
import asyncio, os, sys
from tailexp.adapters.mlflow import ASSISTANT_PATH, web_application
from tailexp.tracking.client import quiet_mlflow

async def get(application, path, query=b""):
    sent = []
    async def receive():
        return {"type": "http.request", "body": b""}
    async def send(message):
        sent.append(message)
    scope = dict(type="http", method="GET", path=path, query_string=query, http_version="1.1", scheme="http",
                 headers=[(b"host", b"127.0.0.1:5000")], server=("127.0.0.1", 5000), root_path="")
    await application(scope, receive, send)
    return sent[0]["status"], b"".join(message.get("body", b"") for message in sent[1:]).decode()

with quiet_mlflow(), web_application(sys.argv[1], sys.argv[2]) as application:
    from mlflow.server.fastapi_app import app
    assert any(ASSISTANT_PATH in path for path in app.openapi()["paths"]), "the assistant has moved"
    assert asyncio.run(get(application, f"/ajax-api/3.0{ASSISTANT_PATH}config"))[0] == 404
    print(asyncio.run(get(application, "/api/2.0/mlflow/experiments/get", b"experiment_id=0"))[1])
assert "_MLFLOW_SERVER_FILE_STORE" not in os.environ
"""


def test_the_sql_store_builds_its_tables_and_the_application_serves_it(tmp_path):
    uri = f"sqlite:///{tmp_path}/store.db"
    with quiet_mlflow():
        sql_store_class()(uri, str(tmp_path / "kept_here"))
    with closing(sqlite3.connect(tmp_path / "store.db")) as database:
        assert len(database.execute("SELECT version_num FROM alembic_version").fetchall()) == 1
    command = [sys.executable, "-c", ASK_THE_APPLICATION, uri, tmp_path]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "kept_here" in done.stdout, done.stderr
    assert done.returncode == 0, done.stderr


def test_quiet_lasts_only_as_long_as_its_block():
    def state():
        return dict(os.environ), logging.root.manager.disable, gc.isenabled()

    with quiet_mlflow():  # MLflow sets variables of its own as it loads.
        pass
    before = state()
    with quiet_mlflow():
        assert os.environ["MLFLOW_DISABLE_TELEMETRY"] == "true"
        assert gc.isenabled()
    assert state() == before
