"""Import MLflow late, quietly and with no connection that the user did not ask for."""

import gc
import logging
import os
import socket
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from importlib import import_module
from textwrap import shorten
from typing import TYPE_CHECKING

from tailexp.adapters.environment import environment, unless_set
from tailexp.adapters.mlflow import sql_store_class
from tailexp.redaction import redact

if TYPE_CHECKING:
    from mlflow import MlflowClient

DATABASE_SERVERS = ("postgresql", "mysql", "mssql")
OFFLINE = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}
_WHILE_TRACKING = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",  # MLflow's own default waits four minutes for a server that is down
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SQLALCHEMYSTORE_POOLCLASS": "NullPool",  # a kept connection would write to a store since deleted
}
_FIRST_CONTACT = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1", "MLFLOW_HTTP_REQUEST_TIMEOUT": "4"}


@contextmanager
def quiet_mlflow(*, impatient: bool = False) -> Iterator[None]:
    """Within the block MLflow is silent and gives up soon. Variables that the user has set always win."""
    variables = unless_set(OFFLINE | _WHILE_TRACKING | (_FIRST_CONTACT if impatient else {}))
    # MLflow and Alembic reset their loggers' levels as they load, and retries are logged with the raw URI.
    disabled = logging.root.manager.disable
    if "MLFLOW_LOGGING_LEVEL" not in os.environ:
        logging.disable(logging.CRITICAL)
    try:
        # The warnings are deprecations among MLflow's own dependencies.
        with environment(variables), warnings.catch_warnings(action="ignore"):
            with _collection_paused():
                import_module("mlflow")
            yield
    finally:
        logging.disable(disabled)


@contextmanager
def _collection_paused() -> Iterator[None]:
    """Loading MLflow makes many objects and little garbage, so collecting meanwhile only costs time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def preload() -> None:
    """Import all that logging to a local store takes."""
    with quiet_mlflow(), _collection_paused():
        sql_store_class()


@lru_cache(maxsize=16)
def connect(uri: str) -> "MlflowClient":
    """This process's client for `uri`."""
    from mlflow import MlflowClient

    if scheme(uri) in DATABASE_SERVERS:
        _reach_database(uri)
    with _collection_paused():  # The first client loads its store's modules.
        return MlflowClient(tracking_uri=uri)


def scheme(uri: str) -> str:
    """The URI's scheme without a database driver: `mysql` for `mysql+pymysql://host/db`."""
    return uri.split(":")[0].split("+")[0].lower()


def _reach_database(uri: str) -> None:
    """Try a database server once: MLflow retries one that is down for minutes, with no setting to stop it."""
    import sqlalchemy

    timeout = {"timeout": 5} if scheme(uri) == "mssql" or "+pg8000" in uri else {"connect_timeout": 5}
    sqlalchemy.create_engine(uri, poolclass=sqlalchemy.NullPool, connect_args=timeout).connect().close()


def _root(error: BaseException) -> BaseException:
    for _ in range(20):
        error = error.__cause__ or error.__context__ or error
    return error


def is_silence(error: BaseException) -> bool:
    """Whether the server could not be reached, or did not answer in time."""
    return isinstance(_root(error), ConnectionError | TimeoutError | socket.gaierror)


def explain(error: BaseException) -> str:
    """The cause of a failure in one short line, without credentials."""
    if is_silence(error):
        reason = getattr(_root(error), "strerror", None) or "timed out"
        return f"the server does not answer ({reason}). Start it, or mend tracking.uri"
    if isinstance(error, ModuleNotFoundError):
        return f"the package '{error.name}' is missing. Install it"
    return shorten(redact(str(error)), 400, placeholder=" ...").rstrip(".") or type(error).__name__
