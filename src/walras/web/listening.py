"""The socket, and the server that answers on it."""

import contextlib
import socket

import uvicorn
from fastapi import FastAPI
from threadpoolctl import threadpool_limits

from walras.errors import WalrasError

MOST_CONNECTIONS = 256


def listen(host: str, port: int) -> socket.socket:
    """Take the port at once, so that a busy one is reported before any data is read."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise WalrasError(f"Cannot listen on {host}, port {port}: {error.strerror}. Try another --port.") from None
    # Connections inherit this. Without it, the body of a small answer waits 40 ms behind its head.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def run(app: FastAPI, listener: socket.socket) -> None:
    """Answer until interrupted. Requests share the cores, so each solve keeps to one."""
    config = uvicorn.Config(app, log_level="warning", limit_concurrency=MOST_CONNECTIONS, ws="none")
    with threadpool_limits(1), contextlib.suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
