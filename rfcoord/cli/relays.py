"""Talking to a server that relays: `rfcoord serve --queue`, as docs/explanation/pledges.md describes it."""

import json
import re
import time
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

import requests

from rfcoord.chain.frontend import CauseCode
from rfcoord.core.errors import InputError, RfcoordError

_TIMEOUT = 60
PAUSES = (0.5, 2)
"""Seconds between tries. Each request is harmless to repeat."""
_HEADERS = {"Content-Type": "application/json", "Accept": "application/json"}
_OFFER = {"accepts": bool, "reason": str | None, "min_deposit": str, "keeper_seen_at": int | None}
_PAGE, _PAGES = 100, 200
_ENTRY = {"id": str, "kind": str, "status": str, "index": int | None}


class RelaySilent(RfcoordError):
    """The relay gave no answer. Handing the same thing in again adds nothing twice."""

    code = "relay_unreachable"


class Declined(RfcoordError):
    """The relay looked at what it was given, and will not take it. Its value `reason` is the relay's own code."""

    code = "relay_declined"

    @property
    def is_final(self) -> bool:
        """Whether the relay says that the signature can never be used."""
        return self.values.get("reason") in (CauseCode.ALREADY_COUNTED, CauseCode.REVOKED, CauseCode.EXPIRED)


@dataclass(frozen=True, slots=True)
class Relay:
    """The relay of one round, whose routes begin with `url`."""

    url: str

    @classmethod
    def at(cls, server: str, round: str) -> "Relay":
        """`server` is its address, or the link to one of its rounds."""
        try:
            parts = urlsplit(server.strip())
            valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            valid = False
        if not valid:
            raise InputError("--relay takes the address of a server, such as https://fund.example.org")
        root = re.sub("(/rounds/0x[0-9a-fA-F]{64})?/*$", "", parts.path, count=1)
        return cls(f"{parts.scheme}://{parts.netloc}{root}/api/rounds/{round}/relay")

    def offer(self) -> dict[str, Any]:
        return _shaped(self._ask("GET", ""), _OFFER)

    def entries(self, player: str) -> list[dict[str, Any]]:
        listed = _shaped(self._ask("GET", f"/entries?player={player}"), {"entries": list})["entries"]
        return [_shaped(each, _ENTRY) for each in listed]

    def deposits(self) -> set[tuple[object, object]]:
        """The player and the deposit of each commitment that the server shows in the round."""
        found, start, count = set[tuple[object, object]](), 0, 1
        while start < min(count, _PAGES * _PAGE):
            asked = self._ask("GET", f"/commitments?start={start}&count={_PAGE}", of_relay=False)
            page = _shaped(asked, {"count": int, "commitments": list})
            listed = (_shaped(each, {"player": str, "deposit": str}) for each in page["commitments"])
            found |= {(each["player"], each["deposit"]) for each in listed}
            start, count = start + _PAGE, page["count"]
        return found

    def revoke(self, id: str, signature: str) -> dict[str, Any]:
        """Have the keeper revoke the commitment with this id, by its player's signature."""
        return self.submit(f"entries/{id}/revocation", json.dumps({"signature": signature}))

    def submit(self, route: str, document: str) -> dict[str, Any]:
        """Hand in `document` at this route. The entry gains the `url` that says what became of it."""
        entry = _shaped(self._ask("POST", f"/{route}", document.encode()), _ENTRY)
        without_login = re.sub("//[^/]*@", "//", self.url, count=1)
        return entry | {"url": f"{without_login}/entries/{entry['id']:.66}"}

    def _ask(self, method: str, path: str, body: bytes | None = None, *, of_relay: bool = True) -> object:
        url = (self.url if of_relay else self.url.removesuffix("/relay")) + path
        for pause in (*PAUSES, None):
            try:
                # A redirect would hand the signature to a server that nobody chose.
                options: Any = {"timeout": _TIMEOUT, "allow_redirects": False}
                reply = requests.request(method, url, data=body, headers=_HEADERS, **options)
                break
            except requests.RequestException as error:
                if pause is None:
                    insecure = isinstance(error, requests.exceptions.SSLError)
                    cause = "has no certificate that can be trusted" if insecure else "does not answer"
                    doubt = "; it may have taken this, so run the same command again, which adds nothing twice" * bool(
                        body
                    )
                    raise RelaySilent(f"the relay {cause}{doubt}") from None
                time.sleep(pause)
        try:
            document = reply.json()
        except (ValueError, RecursionError):
            document = None
        if reply.status_code in (200, 202):
            return document
        reason = document.get("code") if isinstance(document, dict) else None
        raise (Declined if reply.status_code in (400, 409) else RfcoordError)(_refusal(reply, document), reason=reason)


def _refusal(reply: requests.Response, document: object) -> str:
    if reply.is_redirect:
        return f"the relay has moved to {reply.headers['Location']:.200}; give --relay its present address"
    if reply.status_code == 404 and reply.url.endswith("/revocation"):
        return "that server does not have this commitment, so it will not pay to revoke it; leave out --relay"
    if reply.status_code == 404:
        return "that server does not relay for this round; its operator can add --queue and --round"
    said = document.get("error") if isinstance(document, dict) else None
    wait = reply.headers.get("Retry-After", "")
    again = f" (try again in {wait:.6} s)" if wait.isdecimal() else ""
    return f"the relay refused: {said or f'HTTP {reply.status_code}'!s:.400}{again}"


def _shaped(document: object, kinds: dict[str, Any]) -> dict[str, Any]:
    if isinstance(document, dict) and all(key in document and isinstance(document[key], kinds[key]) for key in kinds):
        return document
    raise RfcoordError("that server's answer is not a relay's; check the address that --relay gives")
