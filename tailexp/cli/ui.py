"""`tailexp ui`: serve an output folder's MLflow store on this machine only."""

import argparse
import os
import socket
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from tailexp.adapters.environment import environment, unless_set
from tailexp.adapters.mlflow import web_application
from tailexp.cli.arguments import resolved_config
from tailexp.cli.parser import Parser
from tailexp.cli.signals import sigterm_as_interrupt
from tailexp.errors import TailexpError, require
from tailexp.storage.publishing import output_dir
from tailexp.tracking.client import OFFLINE, connect, explain, quiet_mlflow
from tailexp.tracking.first_page import pages
from tailexp.tracking.store import Store

HOST = "127.0.0.1"
DEFAULT_PORT = 5000


def main(argv: list[str]) -> int:
    """Serve until Ctrl-C or SIGTERM."""
    options = _parse(argv)
    store = Store.under(output_dir(resolved_config([]) | {"output_dir": str(options.output_dir)}))
    require(
        store.database.is_file(),
        f"There is no MLflow store under {options.output_dir} yet. Run `tailexp` first, or name the folder of "
        "earlier runs with --output-dir.",
    )
    with sigterm_as_interrupt(), _listen(options.port) as listener, suppress(KeyboardInterrupt):
        _serve(store, listener)
    return 0


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = Parser(prog="tailexp ui", description=f"Serve the MLflow UI on {HOST}.")
    parser.add_argument("--port", type=int, help=f"default: {DEFAULT_PORT}, or a free port if that is taken")
    parser.add_argument(
        "--output-dir", type=Path, default=Path("outputs"), help="the runs' output_dir; output_dir=DIR works too"
    )
    flags = {"output_dir": "--output-dir", "port": "--port"}
    words = []
    for word in argv:
        key, equals, value = word.partition("=")
        words.append(f"{flags[key]}={_unquote(value)}" if equals and key in flags else word)
    return parser.parse_args(words)


def _unquote(value: str) -> str:
    """Hydra's quotes, so that the override of a run can be pasted here."""
    return value[1:-1] if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"" else value


def _listen(port: int | None) -> socket.socket:
    """Take the port before the slow start, so that nothing else can take it meanwhile."""
    if port is None:
        with suppress(OSError):
            return socket.create_server((HOST, DEFAULT_PORT))
        port = 0
    require(0 <= port <= 65535, f"--port must be between 0 and 65535, not {port}.")
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise TailexpError(f"Cannot serve on port {port} ({cause}). Leave out --port to get a free one.") from error


def _serve(store: Store, listener: socket.socket) -> None:
    """Run MLflow's web application in this process: `mlflow ui` starts sixteen, which could outlive us."""
    print(f"Starting the MLflow UI on {store.database} ...", flush=True)
    with environment(unless_set(OFFLINE)), ExitStack() as stack:
        try:
            with quiet_mlflow():
                with store.locked() as warnings:
                    client = connect(store.uri)  # a store that MLflow refuses fails here, not in the browser
                    first, sweep = pages(client, store.latest_experiment(), warnings)
                application = stack.enter_context(web_application(store.uri, store.artifacts))
        except TailexpError:
            raise
        except Exception as error:
            raise TailexpError(f"Could not open the MLflow store {store.database}: {explain(error)}.") from error
        for warning in warnings:
            print(f"Warning: {warning}", flush=True)
        address = f"http://{HOST}:{listener.getsockname()[1]}"
        links = f"Open {address}{first}" + (f"\nThe latest sweep: {address}{sweep}" if sweep else "")
        _run_server(application, listener, links)


def _run_server(application: Any, listener: socket.socket, links: str) -> None:
    import uvicorn

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            if self.started:
                print(f"{links}\nCtrl-C stops the server.", flush=True)

    server = Server(uvicorn.Config(application, lifespan="off", log_level="warning", timeout_graceful_shutdown=2))
    server.run([listener])
    require(server.started, "The MLflow UI did not start; the cause is above.")
