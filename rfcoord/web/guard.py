"""What every request must pass before any route sees it, and the headers that every reply carries."""

from collections.abc import Iterable
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MAX_BODY = 2**18
"""Room for the longest roster, and for the longest secret."""

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_EVERY_ADDRESS = ("0.0.0.0", "::")
_HEADERS = {
    # A wallet announces its icon as a data: URL.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


class _Refusal(Exception):
    def __init__(self, status: int, sentence: str) -> None:
        self.reply = JSONResponse({"error": sentence}, status)


class Guard:
    """Answers only to loopback's names and to `hosts`, only for its own pages, and only to requests of bounded size.

    Checking Host stops a site that points its own name at this machine. Checking Origin stops one that posts here.
    """

    def __init__(self, app: ASGIApp, hosts: Iterable[str]) -> None:
        self._app = app
        self._hosts = {*_LOOPBACK, *(host.lower() for host in hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        try:
            self._check(Headers(scope=scope))
            unread = [await _whole_body(receive)]
        except _Refusal as refusal:
            return await refusal.reply(scope, receive, send_with_headers)

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        return await self._app(scope, receive_again, send_with_headers)

    def _check(self, headers: Headers) -> None:
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        if not self._answers_to(host):
            raise _Refusal(400, "this server does not answer to that host name; its operator can add --allow-host")
        # Behind a proxy that ends TLS, the scheme is not the one that the server sees.
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            raise _Refusal(403, "this server takes no requests from another site's pages")
        length = headers.get("content-length", "0")
        if len(length) > 20 or (length.isdecimal() and int(length) > MAX_BODY):
            raise _too_large()

    def _answers_to(self, host: str) -> bool:
        try:
            parts = urlsplit(f"//{host}")
            if parts.netloc != host or "@" in host or parts.port == 0:
                return False
            # Only a name can be pointed at this machine by someone else, so any address of it will do.
            everywhere = not self._hosts.isdisjoint(_EVERY_ADDRESS)
            return parts.hostname in self._hosts or (everywhere and bool(ip_address(parts.hostname or "")))
        except ValueError:
            return False


async def _whole_body(receive: Receive) -> Message:
    """The request as one message. A chunked one declares no length, so it is counted as it comes."""
    body = bytearray()
    while (message := await receive())["type"] == "http.request":
        body += message.get("body", b"")
        if len(body) > MAX_BODY:
            raise _too_large()
        if not message.get("more_body"):
            return {"type": "http.request", "body": bytes(body)}
    return message


def _too_large() -> _Refusal:
    return _Refusal(413, f"the request is above the limit of {MAX_BODY // 1024} KiB")
