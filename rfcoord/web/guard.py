"""What every request must pass before any route sees it, and the headers that every reply carries."""

import logging
import re
from collections.abc import Iterable
from ipaddress import ip_address
from urllib.parse import quote, unquote, urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rfcoord.web.failures import BadRequest, as_json, describe

MAX_BODY = 2**18
"""Room for the longest roster, and for the longest secret."""

PROXY_ADVICE = (
    "behind a proxy, the operator must start `rfcoord serve` with --public-url and the address that visitors use; or "
    "give that name to --allow-host, and have the proxy pass it on (in nginx: proxy_set_header Host $http_host)"
)

_log = logging.getLogger(__name__)

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_EVERY_ADDRESS = ("0.0.0.0", "::")
_READING = ("GET", "HEAD")
_OPEN_TO_ALL = re.compile(r"/api/rounds(/.*)?|/api/openapi\.json|/health")
_PREFLIGHT = {"Access-Control-Allow-Methods": "GET", "Access-Control-Allow-Headers": "*"}
_HEADERS = {
    # A wallet announces its icon as a data: URL.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


class Guard:
    """Answers only to loopback's names and to `hosts`, only for its own pages, and only to requests of bounded size.

    Checking Host stops a site that points its own name at this machine. Checking Origin stops one that posts here.
    Any site may read the API, which holds only what is public, but none may post to it.
    Its own pages are those at the request's Host and at `public_url`: routes find them in `request.state.origins`.
    """

    def __init__(self, app: ASGIApp, hosts: Iterable[str], public_url: str | None) -> None:
        self._app = app
        self._hosts = {*_LOOPBACK, *(host.lower() for host in hosts)}
        self._origins, self._prefix = [], ""
        if public_url:
            public = urlsplit(public_url)
            self._hosts.add(str(public.hostname))
            self._origins, self._prefix = [f"{public.scheme}://{public.netloc}"], public.path.rstrip("/")
        self._advised = False

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        # One proxy takes its sub-path off a request, and another leaves it on.
        if self._prefix and scope["path"].startswith(f"{unquote(self._prefix)}/"):
            path = scope["path"].removeprefix(unquote(self._prefix))
            scope, app = {**scope, "path": path, "raw_path": quote(path).encode()}, self._app
        elif self._prefix and scope["path"] == unquote(self._prefix):  # relative links need the last slash
            app = RedirectResponse(f"{self._prefix}/")
        else:
            app = self._app
        headers, added = Headers(scope=scope), _HEADERS
        preflight = headers.get("access-control-request-method") if scope["method"] == "OPTIONS" else None
        if (preflight or scope["method"]) in _READING and _OPEN_TO_ALL.fullmatch(scope["path"]):
            added = {**added, "Access-Control-Allow-Origin": "*"}
            app = Response(status_code=204, headers=_PREFLIGHT) if preflight else app
        else:
            preflight = None

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                reply = MutableHeaders(scope=message)
                for name, value in added.items():
                    reply.setdefault(name, value)
            await send(message)

        try:
            origins = self._check(preflight or scope["method"], headers)
            unread = [await _whole_body(receive)]
        except BadRequest as error:
            return await as_json(*describe(error))(scope, receive, send_with_headers)
        if unread[0]["type"] == "http.disconnect":
            return None

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        return await app({**scope, "state": {"origins": origins}}, receive_again, send_with_headers)

    def _check(self, method: str, headers: Headers) -> list[str]:
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        if not self._answers_to(host):
            raise self._misdirected(400, "this server does not answer to that host name")
        # Behind a proxy that ends TLS, the scheme is not the one that the server sees.
        origins = [f"http://{host}", f"https://{host}", *self._origins]
        # Another site can't read a page that it gets, and one whose scripts load can say what is wrong with its proxy.
        if method not in _READING and origin is not None and origin.lower() not in origins:
            raise self._misdirected(403, "this server takes no requests from another site's pages")
        length = headers.get("content-length", "0")
        if len(length) > 20 or (length.isdecimal() and int(length) > MAX_BODY):
            raise _too_large()
        return origins

    def _misdirected(self, status: int, cause: str) -> BadRequest:
        """A proxy that is set up wrongly looks just like an attack, so the operator is told what to set, once."""
        if not self._advised:
            self._advised = True
            _log.warning("rfcoord: a request was refused, since %s. If it was meant for it: %s.", cause, PROXY_ADVICE)
        return BadRequest(status, f"{cause}; {PROXY_ADVICE}")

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


def _too_large() -> BadRequest:
    return BadRequest(413, f"the request is above the limit of {MAX_BODY // 1024} KiB")
