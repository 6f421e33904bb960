"""Connects to a Ray cluster, or starts a head of the sweep's own."""

import os
import socket
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any
from urllib.parse import urlsplit

from tailexp.adapters.environment import environment, unless_set
from tailexp.adapters.ray import LOOPBACK_HEAD, address_of_running_head, loopback_environment, stays_on_loopback
from tailexp.errors import TailexpError, require
from tailexp.redaction import redact

SECONDS_TO_ANSWER = 5
HTTP2_GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + b"\0\0\0\4\0\0\0\0\0"  # The preface, and empty SETTINGS.
MEND = "Check hydra.launcher.ray.init, start a head with `ray start --head`, or use hydra/launcher=joblib."


@contextmanager
def connected(init: Mapping[str, Any]) -> Iterator[Any]:
    """The module `ray`, connected. Without an address it has a head of its own, which ends with the sweep."""
    address = str(init.get("address") or os.environ.get("RAY_ADDRESS") or "local")
    local = address == "local"
    with ExitStack() as stack:
        variables = loopback_environment(stack.enter_context(tempfile.TemporaryDirectory())) if local else {}
        with environment(unless_set({"RAY_USAGE_STATS_ENABLED": "0"}) | variables):
            import ray

            require(
                not local or stays_on_loopback(),
                f"Ray was imported before tailexp could keep a head of its own on 127.0.0.1. {MEND}",
            )
            require(not ray.is_initialized(), "This process is connected to Ray already. Call ray.shutdown() first.")
            stack.callback(ray.shutdown)
            try:
                if address == "auto":
                    address = address_of_running_head(init)
                if not local:
                    _require_grpc_server(address)
                ray.init(**{"logging_level": "warning", **(LOOPBACK_HEAD if local else {}), **init, "address": address})
            except Exception as error:
                action = "start Ray" if local else f"reach Ray at {address}"
                raise TailexpError(redact(f"Cannot {action}: {str(error).rstrip('.')}. {MEND}")) from None
        yield ray


def _require_grpc_server(address: str) -> None:
    """Raise unless a gRPC server answers. `ray.init` would try for many minutes."""
    parts = urlsplit(address if "://" in address else f"//{address}")
    port = parts.port or (10001 if parts.scheme == "ray" else None)
    if parts.scheme not in ("", "ray") or not parts.hostname or not port:
        raise ValueError("an address is host:port, ray://host:port or auto")
    with socket.create_connection((parts.hostname, port), timeout=SECONDS_TO_ANSWER) as connection:
        if os.environ.get("RAY_USE_TLS", "0").lower() not in ("1", "true"):
            connection.sendall(HTTP2_GREETING)
            if connection.recv(4, socket.MSG_WAITALL)[3:] != b"\4":  # It must open with SETTINGS too.
                raise ConnectionError("something else listens on that port")
