"""JSON-RPC to a node that may be slow, rate-limited or down."""

import re
import time
from collections.abc import Sequence
from typing import Any, Protocol
from urllib.parse import urlsplit

import requests
from web3 import HTTPProvider
from web3.types import RPCEndpoint

from rfcoord.chain.contract.abi import from_hex
from rfcoord.chain.contract.reverts import reverted
from rfcoord.chain.errors import ChainError, Refused, TooMuchGas, Unreachable
from rfcoord.core.errors import InputError

_PAUSES = (0.1, 0.2, 0.5, 1, 2, 4, 8, 8, 8)
# A node that has never answered is more likely mistyped than busy.
_FIRST_PAUSES = (0.1, 0.4)
_BATCH = 200
# Nodes agree on no error codes for these, so they are told by their words.
_PASSING = re.compile(
    r"\brate\b|too many requests|per second|request limit|throughput|try again|timed? ?out|unavailable|busy"
    r"|header not found|unknown block|block not found|indexing",
    re.IGNORECASE,
)
_GAS = re.compile(r"out ?of ?gas|gas required exceeds|gas (limit|cap)|gas.* too high|exceeds.* gas", re.IGNORECASE)
_HALT = re.compile(r"invalid ?(fe)?opcode|invalid ?jump|opcodenotfound|notactivated|stack ?(under|over)", re.IGNORECASE)
_REVERT_DATA = re.compile(r"0x(?:[0-9a-fA-F]{2})*$")


class Node(Protocol):
    """Whatever answers JSON-RPC requests."""

    def request(self, method: str, *params: object) -> Any:
        """The result of one request."""

    def request_all(
        self, method: str, each: Sequence[Sequence[object]], tolerate: re.Pattern[str] | None = None
    ) -> list[Any]:
        """The results of many requests of one method, in order. A refusal that matches `tolerate` gives None."""


class _Passing(Exception):
    """A failure that another try may not have."""


class HttpNode:
    """A node at a URL. Every request is safe to repeat: a signed transaction can only be mined once.

    `pauses` are the seconds between tries. The URL often holds a key, so no message contains it.
    """

    def __init__(self, url: str, timeout: float, pauses: Sequence[float] | None = None) -> None:
        try:
            parts = urlsplit(url)
            valid = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
        except ValueError:
            valid = False
        if not valid:
            raise InputError("the node's URL must be like https://HOST/PATH or http://127.0.0.1:8545")
        self._provider = HTTPProvider(url, {"timeout": timeout}, exception_retry_configuration=None)
        words = [word for word in re.split(r"[/?&=@]", url) if len(word) >= 8]
        self._private = [url, *words, *filter(None, [parts.password])]
        self._pauses = _PAUSES if pauses is None else pauses
        self._has_answered = False

    def request(self, method: str, *params: object) -> Any:
        tries = 0
        while True:
            try:
                return self._ask(method, params)
            except ChainError as error:
                error._repeated = tries > 0
                raise
            except _Passing as cause:
                pauses = self._pauses if self._has_answered else _FIRST_PAUSES
                if tries >= len(pauses):
                    advice = "check its URL, and that it is running"
                    raise Unreachable(f"the node does not answer ({cause}); {advice}") from None
            time.sleep(pauses[tries])
            tries += 1

    def request_all(
        self, method: str, each: Sequence[Sequence[object]], tolerate: re.Pattern[str] | None = None
    ) -> list[Any]:
        results = []
        for start in range(0, len(each), _BATCH):
            batch = each[start : start + _BATCH]
            try:
                replies = self._provider.make_batch_request([(RPCEndpoint(method), params) for params in batch])
            except (requests.RequestException, ValueError, RecursionError, AttributeError):  # web3 trusts a reply
                replies = []
            if not isinstance(replies, list) or len(replies) != len(batch):
                replies = [{}] * len(batch)
            # What a batch did not answer is asked alone, where it is retried and its error is understood.
            for params, reply in zip(batch, replies, strict=True):
                try:
                    results.append(reply["result"] if "result" in reply else self.request(method, *params))
                except Refused as error:
                    if not (tolerate and tolerate.search(error.reason)):
                        raise
                    results.append(None)
        return results

    def _ask(self, method: str, params: Sequence[object]) -> Any:
        try:
            reply: Any = self._provider.make_request(RPCEndpoint(method), params)
        except requests.HTTPError as error:
            assert error.response is not None
            self._has_answered, status = True, error.response.status_code
            raise (_Passing if status in (408, 429) or status >= 500 else Refused)(f"HTTP {status}") from None
        except requests.Timeout:
            raise _Passing("it timed out") from None
        except requests.RequestException:
            raise _Passing("the connection failed") from None
        except (ValueError, RecursionError):
            reply = None
        if not isinstance(reply, dict) or not ("result" in reply or reply.get("error")):
            raise _Passing("its reply is not JSON-RPC")
        self._has_answered = True
        if failure := reply.get("error"):
            raise self._failure(failure if isinstance(failure, dict) else {"message": failure})
        return reply["result"]

    def _failure(self, error: dict[str, Any]) -> ChainError | _Passing:
        message = str(error.get("message"))
        for word in self._private:
            message = message.replace(word, "…")
        message = message[:300]
        if _GAS.search(message):
            return TooMuchGas(f"the call needs more gas than the node allows: {message}")
        if _HALT.search(message):  # as old tokens fail
            return reverted(b"")
        if error.get("code") == 3 or "revert" in f"{message} {error.get('data')}".lower():
            data = error.get("data")
            found = _REVERT_DATA.search(str(data.get("data") if isinstance(data, dict) else data))
            return reverted(from_hex(found[0]) if found else b"")
        return _Passing(message) if error.get("code") == 429 or _PASSING.search(message) else Refused(message)
