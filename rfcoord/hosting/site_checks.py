"""The doctor's checks of the server and of the way to it. Each gives what it found, or raises with what to do."""

import json
import os
import socket
import ssl
import stat
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from pathlib import Path
from typing import Any, cast
from urllib.parse import SplitResult, urlsplit

from rfcoord.core.errors import RfcoordError
from rfcoord.hosting.config import Config
from rfcoord.hosting.layout import SERVER

_TIMEOUT = 20
_MAX_REPLY = 2**16
_DAY = 86_400
# Caddy and certbot renew with a third of a certificate's life left. With half of that gone too, renewal is failing.
_RENEWAL_OVERDUE = 1 / 6


def check_secrets(path: Path, config: Config) -> str:
    """The server shares a group with the keeper, so only the settings may be open to that group."""
    keepers_own = (config.keystore, config.password_file, config.notify_file)
    forbidden = {path: stat.S_IRWXO, **{each: stat.S_IRWXG | stat.S_IRWXO for each in keepers_own if each}}
    for file, bits in forbidden.items():
        try:
            mode = file.stat().st_mode
        except OSError as error:
            raise RfcoordError(
                f"{file} can't be found ({error.strerror}); restore it, or correct the settings"
            ) from None
        if mode & bits:
            raise RfcoordError(f"other users may read {file}; `sudo rfcoord host` corrects that")
    return "no other user can read the settings or the keeper's files"


def server_problems(config: Config) -> list[str]:
    """What the server itself says is wrong. Raises if it does not answer."""
    url = urlsplit(f"http://127.0.0.1:{config.port}/")
    with _connected(url, f"see why with: journalctl --unit {SERVER}") as connection:
        return _problems(url, connection, advice="choose another port with `sudo rfcoord host --port P`")


def check_server(config: Config) -> str:
    if problems := server_problems(config):
        raise RfcoordError(f"it answers, and says: {'; '.join(problems)}")
    return f"it answers at port {config.port}, and is well"


def check_site(config: Config) -> str:
    """Only the way to the server is judged, since `check_server` tells what it says."""
    url = _public_url(config)
    with _connected(url, _reaching(config, url)) as connection:
        _problems(url, connection, advice=f"the name must lead to this machine, and its proxy to port {config.port}")
    return f"{config.public_url} leads to a server of rfcoord's"


def check_certificate(config: Config, now: float) -> str:
    url = _public_url(config)
    if url.scheme != "https":
        if url.hostname in ("localhost", "127.0.0.1", "::1"):
            return "none is needed on this machine alone"
        raise RfcoordError(
            "there is none, and whoever can alter a page can alter a payment; use https:// in public_url"
        )
    with _connected(url, _reaching(config, url)) as connection:
        certificate: Any = cast(ssl.SSLSocket, connection.sock).getpeercert()
    start, end = (ssl.cert_time_to_seconds(certificate[key]) for key in ("notBefore", "notAfter"))
    left = f"{(end - now) / _DAY:.0f} more days"
    if end - now < (end - start) * _RENEWAL_OVERDUE:
        raise RfcoordError(f"it holds for {left}, and should have been renewed by now; {_proxy_log(config)}")
    return f"it is trusted, and holds for {left}"


def _public_url(config: Config) -> SplitResult:
    if config.public_url is None:
        raise RfcoordError("the settings don't say where visitors find the site; set public_url")
    try:
        url = urlsplit(config.public_url)
        if url.hostname and url.port != 0 and config.public_url.isascii():
            return url
    except ValueError:
        pass
    raise RfcoordError("public_url must be the site's whole address in ASCII, such as https://fund.example.org")


def _reaching(config: Config, url: SplitResult) -> str:
    return f"point {url.hostname} at this machine, and open ports 80 and 443 in its firewall; {_proxy_log(config)}"


def _proxy_log(config: Config) -> str:
    return "Caddy's log has more: journalctl --unit caddy" if config.caddy else "your proxy's log may have more"


@contextmanager
def _connected(url: SplitResult, advice: str) -> Iterator[HTTPConnection]:
    try:
        if url.scheme == "https":
            # rfcoord's other requests trust what this variable names.
            trust = ssl.create_default_context(cafile=os.environ.get("REQUESTS_CA_BUNDLE"))
            connection: HTTPConnection = HTTPSConnection(url.netloc, timeout=_TIMEOUT, context=trust)
        else:
            connection = HTTPConnection(url.netloc, timeout=_TIMEOUT)
        with closing(connection):
            connection.connect()
            yield connection
    except (OSError, HTTPException, UnicodeError) as error:
        raise RfcoordError(f"{url.netloc} {_failure(error)}; {advice}") from None


def _failure(error: Exception) -> str:
    match error:
        case socket.gaierror():
            return "has no address in the DNS"
        case ssl.SSLCertVerificationError():
            return f"has a certificate that is not trusted ({error.verify_message})"
        case ssl.SSLError():
            return "has no certificate"
    return f"does not answer ({getattr(error, 'strerror', None) or error})"


def _problems(url: SplitResult, connection: HTTPConnection, advice: str) -> list[str]:
    """What `GET /health` lists. Raises if something other than rfcoord answers."""
    connection.request("GET", f"{url.path.rstrip('/')}/health")
    reply = connection.getresponse()
    try:
        problems = json.loads(reply.read(_MAX_REPLY))["problems"]
        return [str(each["message"]) for each in problems]
    except (ValueError, LookupError, TypeError, RecursionError):
        raise RfcoordError(
            f"{url.netloc} answers with HTTP {reply.status}, but not as rfcoord does; {advice}"
        ) from None
