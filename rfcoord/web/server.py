"""Listening on a port."""

import mimetypes
import socket
from collections.abc import Iterable

import uvicorn
from starlette.types import ASGIApp

from rfcoord.core.errors import InputError


def listen(host: str, port: int) -> socket.socket:
    """Take the port, or a free one for 0. From here on a visitor waits for the server instead of being refused."""
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address[:2], family=family)
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", error)).split(" (while")[0].lower()
        raise InputError(f"can't listen on {host} port {port}: {cause}; choose another --port or --host") from None
    # Connections inherit this. Without it, a reply's body waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket) -> str:
    host, port, *_ = listener.getsockname()
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def server_for(app: ASGIApp, proxies: Iterable[str] = ("127.0.0.1", "::1")) -> uvicorn.Server:
    """A server that keeps no log of visitors: a request's URL can say whose wallet is at which address.

    The `proxies` are believed when they say whose request they pass on.
    """
    # Windows may have another type registered, and a browser runs a module only if it has this one.
    mimetypes.add_type("text/javascript", ".js")
    config = uvicorn.Config(
        app,
        forwarded_allow_ips=list(proxies),
        log_level="warning",
        access_log=False,
        server_header=False,
        ws="none",
        timeout_graceful_shutdown=2,
    )
    return uvicorn.Server(config)
