"""MLflow's unpublished names: its SQL store, and its web application. Call these within `quiet_mlflow`."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from tailexp.adapters.environment import environment

# Every page asks MLflow's AI assistant for its providers, and that probes other programs' ports.
ASSISTANT_PATH = "/mlflow/assistant/"
# On a first visit its panel opens by itself, over a quarter of the page, unless the browser has this note.
_PANEL_SEEN = b'<script>localStorage.setItem("mlflow.assistant.fab.autoOpenedOnFirstLoad_v1", "true")</script>'


def sql_store_class() -> Any:
    """The class whose constructor, given a database's URI and an artifact root, builds MLflow's tables."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    return SqlAlchemyStore


@contextmanager
def web_application(database_uri: str, artifact_root: str) -> Iterator[Any]:
    """The ASGI application of the UI on this store, without the assistant. Serve it with its lifespan off.

    The lifespan only serves the assistant too: it connects to Docker to remove old containers.
    """
    variables = {
        # The first two are how `mlflow server` hands the store to its workers.
        "_MLFLOW_SERVER_FILE_STORE": database_uri,
        "_MLFLOW_SERVER_ARTIFACT_ROOT": artifact_root,
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    with environment(variables):
        from mlflow.server.fastapi_app import app
        from starlette.responses import Response

        async def without_assistant(scope: Any, receive: Any, send: Any) -> None:
            send = partial(_send_with_panel_closed, send) if scope["path"] == "/" else send
            await (Response(status_code=404) if ASSISTANT_PATH in scope["path"] else app)(scope, receive, send)

        handlers = logging.getLogger("mlflow.server.handlers")
        handlers.addFilter(_is_no_signed_link)
        try:
            yield without_assistant
        finally:
            handlers.removeFilter(_is_no_signed_link)


async def _send_with_panel_closed(send: Any, message: dict[str, Any]) -> None:
    if "headers" in message:
        message = message | {"headers": [each for each in message["headers"] if each[0].lower() != b"content-length"]}
    if "body" in message:
        message = message | {"body": message["body"].replace(b"<head>", b"<head>" + _PANEL_SEEN)}
    await send(message)


def _is_no_signed_link(record: logging.LogRecord) -> bool:
    """The page asks for a signed link to each artifact. A local store needs none, and MLflow calls that an error."""
    return "presigned" not in record.getMessage()
