"""Listening on a port."""

import asyncio
import logging
import mimetypes
import socket
from collections.abc import Iterable

import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from rfcoord.core.errors import InputError

REQUEST_SECONDS = 20
"""A connection is closed unless a whole request comes within this time of its opening, or of the last reply."""

_log = logging.getLogger(__name__)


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


class _Connection(H11Protocol):
    """Uvicorn limits only the pause between two requests, so one that never starts, or drips, could stay for ever."""

    seconds: float
    _timer: asyncio.TimerHandle
    _late = False

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._timer = self.loop.call_later(self.seconds, self._close_if_late)

    def on_response_complete(self) -> None:
        self._timer.cancel()
        self._timer = self.loop.call_later(self.seconds, self._close_if_late)
        super().on_response_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()
        if self._is_answering() and self.cycle.more_body and not self._late:
            _log.warning("rfcoord: a visitor hung up in the middle of a request.")
        super().connection_lost(exc)

    def _is_answering(self) -> bool:
        return self.cycle is not None and not self.cycle.response_complete

    def _close_if_late(self) -> None:
        if self.transport.is_closing() or (self._is_answering() and not self.cycle.more_body):
            return
        self._late = True
        _log.warning("rfcoord: a connection was closed, since it sent no whole request in %g seconds.", self.seconds)
        self.transport.close()


def server_for(
    app: ASGIApp, proxies: Iterable[str] = ("127.0.0.1", "::1"), *, request_seconds: float = REQUEST_SECONDS
) -> uvicorn.Server:
    """A server that keeps no log of visitors: a request's URL can say whose wallet is at which address.

    The `proxies` are believed when they say whose request they pass on.
    """
    # Windows may have another type registered, and a browser runs a module only if it has this one.
    mimetypes.add_type("text/javascript", ".js")
    config = uvicorn.Config(
        app,
        http=type("Connection", (_Connection,), {"seconds": request_seconds}),
        forwarded_allow_ips=list(proxies),
        log_level="warning",
        access_log=False,
        server_header=False,
        ws="none",
        timeout_graceful_shutdown=2,
    )
    return uvicorn.Server(config)
