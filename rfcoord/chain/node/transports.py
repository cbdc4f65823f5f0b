"""Carrying one JSON text to a node and one back, over HTTP or a WebSocket."""

import re
import ssl
import threading
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from ipaddress import ip_address
from typing import Any, Protocol
from urllib.parse import unquote, urlsplit

import requests

from rfcoord.core.errors import InputError

_SHORTEST_KEY = 4
_SHORTEST_FRAGMENT = 8


@dataclass(frozen=True, slots=True)
class Reply:
    """What came back, with its HTTP status and its `Retry-After` header."""

    body: bytes | str
    status: int = 200
    retry_after: str | None = None


class Broken(Exception):
    """No reply came, and the argument says why."""


class Stalled(Broken):
    """No reply came in time."""


class Insecure(Exception):
    """TLS failed in a way that another try would not mend, and the argument says how."""


class Transport(Protocol):
    """A way to a node, which any thread may use."""

    def exchange(self, text: str) -> Reply:
        """Send the text and wait for the reply. Raises `Broken` or `Insecure`."""


class Endpoint:
    """A node's URL as cast takes it: with `http`, `https`, `ws` or `wss`, or bare as `localhost:PORT` or `IP:PORT`.

    The URL often holds a key, so no message may contain it.
    """

    def __init__(self, url: str) -> None:
        self._url = f"http://{url}" if _is_bare(url) else url
        try:
            parts = urlsplit(self._url)
            valid = parts.scheme in ("http", "https", "ws", "wss") and bool(parts.hostname) and parts.port != 0
        except ValueError:
            valid = False
        if not valid:
            raise InputError("the node's URL must be like https://HOST/PATH, wss://HOST/PATH or localhost:8545")
        self._is_socket = parts.scheme.startswith("ws")
        values = [pair.partition("=")[2] or pair for pair in parts.query.split("&")]
        # A short word in a path, such as "base", is a name, and one that a node's message may need.
        steps = [step for step in parts.path.split("/") if len(step) >= _SHORTEST_FRAGMENT or not step.isalpha()]
        keys = [key for key in (*steps, *values, parts.username or "") if len(key) >= _SHORTEST_KEY]
        spellings = {spelt for key in (self._url, *keys, parts.password) if key for spelt in (key, unquote(key))}
        self._keys = re.compile("|".join(map(re.escape, sorted(spellings, key=len, reverse=True))), re.IGNORECASE)

    def transport(self, timeout: float) -> Transport:
        """A transport that gives a request `timeout` seconds."""
        return _WebSocket(self._url, timeout) if self._is_socket else _Http(self._url, timeout)

    def censored(self, text: str) -> str:
        """A node's words without anything of the URL that could be a key, or a long part of one."""
        url = self._url.lower()
        fragment = rf"[^\W_]{{{_SHORTEST_FRAGMENT},}}"
        return re.sub(fragment, lambda word: "…" if word[0].lower() in url else word[0], self._keys.sub("…", text))


class _Http:
    def __init__(self, url: str, timeout: float) -> None:
        self._url, self._timeout = url, timeout
        self._own = threading.local()

    def exchange(self, text: str) -> Reply:
        if not hasattr(self._own, "session"):
            self._own.session = requests.Session()
            self._own.session.headers["Content-Type"] = "application/json"
        try:
            response = self._own.session.post(self._url, data=text.encode(), timeout=self._timeout)
        except (OSError, ValueError) as error:  # all of requests' own are OSErrors
            raise _failure(error) from None
        return Reply(response.content, response.status_code, response.headers.get("Retry-After"))


class _WebSocket:
    """One connection, used by one request at a time, and opened again after any failure."""

    def __init__(self, url: str, timeout: float) -> None:
        self._url, self._timeout = url, timeout
        self._lock = threading.Lock()
        self._socket: Any = None
        self._opened = ExitStack()
        weakref.finalize(self, self._opened.close)

    def exchange(self, text: str) -> Reply:
        from websockets.exceptions import InvalidStatus, WebSocketException
        from websockets.sync.client import connect

        with self._lock:
            # A socket is kept only once its reply is in, or a late one would be taken for the next request's.
            socket, self._socket = self._socket, None
            try:
                if socket is None:
                    self._opened.close()
                    opened = connect(self._url, open_timeout=self._timeout, close_timeout=1, max_size=None)
                    socket = self._opened.enter_context(opened)
                socket.send(text)
                reply = Reply(socket.recv(self._timeout))
            except InvalidStatus as error:
                response = error.response
                wait = next(iter(response.headers.get_all("Retry-After")), None)
                return Reply(bytes(response.body or b""), response.status_code, wait)
            except (OSError, ValueError, WebSocketException) as error:
                raise _failure(error) from None
            self._socket = socket
            return reply


def _is_bare(url: str) -> bool:
    if address := re.fullmatch(r"([\d.]+|\[[0-9a-fA-F:.]+\]):\d+", url):
        with suppress(ValueError):
            return bool(ip_address(address[1].strip("[]")).version)
    return url.startswith("localhost:")


def _failure(error: BaseException) -> Broken | Insecure:
    """The libraries' own messages quote the URL, so only the kind of the cause is used."""
    for cause in _causes(error):
        if isinstance(cause, ssl.SSLCertVerificationError):
            return Insecure(f"the node's TLS certificate is not to be trusted: {cause.verify_message.rstrip('.')}")
        if isinstance(cause, ssl.SSLError) and not isinstance(cause, ssl.SSLEOFError | ssl.SSLZeroReturnError):
            how = str(getattr(cause, "reason", None) or "no reason given").lower().replace("_", " ")
            return Insecure(f"TLS with the node failed ({how}); a node without TLS has an http:// or ws:// URL")
        if isinstance(cause, TimeoutError | requests.Timeout):
            return Stalled("it timed out")
    return Broken("the connection failed")


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        wrapped = (each for each in error.args if isinstance(each, BaseException))
        error = error.__cause__ or next(wrapped, None)
