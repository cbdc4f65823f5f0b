"""JSON-RPC to a node that may be slow, rate-limited or down.

Nodes agree on few error codes and on no words. So a code decides where there is one, and words only ever add patience
or name a cause: a refusal in words never seen before is tried again all the same.
"""

import json
import logging
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC
from email.utils import parsedate_to_datetime
from typing import Any, Protocol

from rfcoord.chain.contract.abi import from_hex
from rfcoord.chain.contract.reverts import reverted
from rfcoord.chain.errors import ChainError, QuotaSpent, Refused, Reverted, TimedOut, TooMuchGas, Unreachable
from rfcoord.chain.node.retries import RetryPolicy
from rfcoord.chain.node.transports import Broken, Endpoint, Insecure, Reply, Stalled

_log = logging.getLogger("rfcoord")

# The caps that providers put on a batch: Base's own endpoint takes 10 requests, and dRPC's free plan 3.
_BATCH_SIZES = (200, 100, 50, 10, 3, 1)
_BATCH_CAP_SECONDS = 3600
"""How long a smaller size is kept to, since what failed a batch may have been a moment's trouble."""
_LONGEST_REASON = 300

# EIP-1474's "limit exceeded" and "resource unavailable".
_PASSING_CODES = (-32005, -32002)
_PASSING = re.compile(
    r"\brate\b|too many requests|per second|request limit|throughput|try again|timed? ?out|unavailable|busy"
    r"|header not found|unknown block|block not found|indexing",
    re.IGNORECASE,
)
_GAS = re.compile(r"out ?of ?gas|gas required exceeds|gas (limit|cap)|gas.* too high|exceeds.* gas", re.IGNORECASE)
_HALT = re.compile(r"invalid ?(fe)?opcode|invalid ?jump|opcodenotfound|notactivated|stack ?(under|over)", re.IGNORECASE)
_REVERT_DATA = re.compile(r"0x(?:[0-9a-fA-F]{2})*$")
_SENDING = ("eth_sendRawTransaction", "eth_sendTransaction")
_EXECUTING = ("eth_call", "eth_estimateGas", *_SENDING)

_QUANTITY, _BYTES = re.compile("0x[0-9a-fA-F]+"), re.compile("0x[0-9a-fA-F]*")
_SHAPES = {
    **dict.fromkeys(("eth_chainId", "eth_getBalance", "eth_getTransactionCount", "eth_getStorageAt"), _QUANTITY),
    **dict.fromkeys(("eth_estimateGas", "eth_gasPrice", "eth_maxPriorityFeePerGas"), _QUANTITY),
    **dict.fromkeys(("eth_call", "eth_getCode"), _BYTES),
}

Tolerated = re.Pattern[str] | tuple[type[ChainError], ...]
"""The refusals whose reason matches a pattern, or the errors of some kinds."""


class Provider(Protocol):
    """Whatever answers JSON-RPC requests."""

    def request(self, method: str, *params: object, insist: bool = True) -> Any:
        """The result of one request. A caller with another way does not `insist`, and hears of a refusal at once."""

    def request_all(
        self, method: str, each: Sequence[Sequence[object]], tolerate: Tolerated = (), *, insist: bool = True
    ) -> list[Any]:
        """The results of many requests of one method, in order. An error that is to `tolerate` gives None."""

    def reply(self, method: str, params: Sequence[object]) -> dict[str, Any]:
        """The node's own reply to one try, with any error left in it."""


class _Throttled(Unreachable):
    """The node says that there are too many requests."""


class RemoteProvider:
    """A node at a URL. Every request is safe to repeat: a transaction has a nonce, and so is mined once."""

    def __init__(self, url: str, timeout: float, retries: RetryPolicy) -> None:
        self._endpoint = Endpoint(url)
        self._transport = self._endpoint.transport(timeout)
        self._retries, self._clock = retries, retries.clock
        self._has_answered = False
        self._not_before = self._capped_until = 0.0
        self._batch_cap = _BATCH_SIZES[0]

    def request(self, method: str, *params: object, insist: bool = True) -> Any:
        failures: list[object] = []
        while True:
            try:
                reply = self._checked(self._exchange(_envelope(0, method, params)))
                return response_of(method, reply, self._endpoint.censored)
            except (ChainError, Broken) as cause:
                if len(failures) >= len(self._retries.pauses[: self._repeats(method, cause, insist)]):
                    error = _given_up(cause)
                    if isinstance(error, Refused):  # the same refusal each time shows that no try was carried out
                        error.repeated = any(each != cause.args for each in failures)
                    raise error from None
                failures.append(cause.args)
            self._clock.sleep(self._retries.pauses[len(failures) - 1])

    def request_all(
        self, method: str, each: Sequence[Sequence[object]], tolerate: Tolerated = (), *, insist: bool = True
    ) -> list[Any]:
        def alone(params: Sequence[object]) -> Any:
            """Here a request is retried, and its error is understood."""
            try:
                return self.request(method, *params, insist=insist)
            except ChainError as error:
                if not is_tolerated(error, tolerate):
                    raise
                return None

        results: list[Any] = []
        while len(results) < len(each):
            size = self._batch_cap if self._clock.monotonic() < self._capped_until else _BATCH_SIZES[0]
            batch = each[len(results) : len(results) + size]
            answered = self._batch(method, batch) if len(batch) > 1 else {}
            results.append(answered[0] if 0 in answered else alone(batch[0]))
            # No two nodes refuse a batch's size alike. But then nothing in it is answered, while its first alone is.
            if len(batch) > 1 and not answered and results[-1] is not None:
                self._batch_cap = next(size for size in _BATCH_SIZES if size < len(batch))
                self._capped_until = self._clock.monotonic() + _BATCH_CAP_SECONDS
            else:
                results += [answered[id] if id in answered else alone(batch[id]) for id in range(1, len(batch))]
        return results

    def reply(self, method: str, params: Sequence[object]) -> dict[str, Any]:
        """The node's own reply to one try, with any error left in it."""
        try:
            return self._checked(self._exchange(_envelope(0, method, params)))
        except Broken as cause:
            raise _given_up(cause) from None

    def _repeats(self, method: str, cause: Exception, insist: bool) -> int:
        """How often a request that failed for this cause is worth repeating."""
        every, few = len(self._retries.pauses), self._retries.few
        if isinstance(cause, _Throttled):
            return every
        if isinstance(cause, Broken):
            if not insist:
                return 0 if isinstance(cause, Stalled) else few
            return every if self._has_answered else few
        if not isinstance(cause, Refused) or cause.final or not insist:
            return 0
        if cause.rpc_code in _PASSING_CODES or _PASSING.search(cause.reason):
            return every
        return 1 if method in _SENDING else few

    def _batch(self, method: str, batch: Sequence[Sequence[object]]) -> dict[int, Any]:
        try:
            replies = self._exchange([_envelope(id, method, params) for id, params in enumerate(batch)])
        except (ChainError, Broken):
            return {}
        return {
            reply["id"]: reply["result"]
            for reply in (replies if isinstance(replies, list) else ())
            if _is_answer(reply) and isinstance(reply.get("id"), int) and _is_well_formed(method, reply["result"])
        }

    def _exchange(self, request: object) -> Any:
        """The JSON that the node answers with."""
        self._keep_quiet()
        try:
            reply = self._transport.exchange(json.dumps(request))
        except Insecure as error:
            raise Unreachable(self._endpoint.censored(str(error))) from None
        document = None
        with suppress(ValueError, RecursionError):
            document = json.loads(reply.body)
        if reply.retry_after and (reply.status >= 300 or not _is_answer(document)):
            self._not_before = self._clock.monotonic() + _seconds(reply.retry_after, self._clock.time())
        return document if reply.status < 300 else self._failed_status(reply, document)

    def _keep_quiet(self) -> None:
        wait = self._not_before - self._clock.monotonic()
        if wait > self._retries.longest_retry_after:
            raise Unreachable(f"the node asks for no more requests in the next {wait:,.0f} seconds; try again then")
        if wait > 2:
            _log.info("The node asks for a pause; waiting %.0f seconds.", wait)
        if wait > 0:
            self._clock.sleep(wait)

    def _failed_status(self, reply: Reply, document: Any) -> dict[str, Any]:
        """An HTTP error as a JSON-RPC one. Its body may be JSON-RPC, other JSON, a page or plain text."""
        self._has_answered = True
        error = document.get("error") or document if isinstance(document, dict) else None
        if not isinstance(error, dict) or "message" not in error:
            text = reply.body if isinstance(reply.body, str) else reply.body.decode(errors="replace")
            error = {"message": error if isinstance(error, str) else re.sub(r"<[^<>]*>", " ", text[: 2**16])}
        words = _reason(error["message"], self._endpoint.censored)
        reason = f"HTTP {reply.status}: {words}" if words else f"HTTP {reply.status}"
        if reply.status in (402, 429):
            return {"error": {**error, "code": reply.status, "message": reason}}
        # Some nodes give every error of their own the status 500.
        if (reply.status == 408 or reply.status >= 500) and not (reply.status == 500 and "code" in error):
            raise Broken(reason)
        return {"error": {**error, "message": reason}}

    def _checked(self, reply: Any) -> dict[str, Any]:
        if not isinstance(reply, dict) or not ("result" in reply or reply.get("error")):
            raise Broken("its reply is not JSON-RPC")
        self._has_answered = True
        return reply


def response_of(method: str, reply: dict[str, Any], censored: Callable[[str], str] = str) -> Any:
    """The result in a JSON-RPC reply, or its error raised as the `ChainError` that it amounts to."""
    if error := reply.get("error"):
        raise _failure(method, error if isinstance(error, dict) else {"message": error}, censored)
    if not _is_well_formed(method, reply.get("result")):
        raise Refused(f"its answer to {method} is empty or malformed")
    return reply.get("result")


def _failure(method: str, error: dict[str, Any], censored: Callable[[str], str]) -> ChainError:
    code, data, message = error.get("code"), error.get("data"), _reason(error.get("message"), censored)
    if code not in (402, 429) and method in _EXECUTING and (failure := _failed_execution(code, message, data)):
        return failure
    # The message may be no more than "invalid params" or "Payment Required", with the cause beside it.
    detail = error.get("details") or (data.get("details") or data.get("message") if isinstance(data, dict) else data)
    if isinstance(detail, str) and " " in detail and _reason(detail, censored) not in message:
        message = _reason(f"{message}: {detail}", censored)
    if code == 402:
        return QuotaSpent(cause=message)
    if code == 429:
        return _Throttled(f"the node still limits the rate of requests ({message}); try later, or another node")
    return Refused(message, code if isinstance(code, int) else None)


def _reason(words: object, censored: Callable[[str], str]) -> str:
    """A node's words, on one short line and with no key."""
    text = " ".join(censored(str(words)).split())
    return "".join(filter(str.isprintable, text[:_LONGEST_REASON]))


def is_tolerated(error: ChainError, tolerate: Tolerated) -> bool:
    if isinstance(tolerate, tuple):
        return isinstance(error, tolerate)
    return isinstance(error, Refused) and bool(tolerate.search(error.reason))


def _envelope(id: int, method: str, params: Sequence[object]) -> dict[str, object]:
    return {"jsonrpc": "2.0", "id": id, "method": method, "params": params}


def _is_answer(reply: Any) -> bool:
    return isinstance(reply, dict) and "result" in reply and not reply.get("error")


def _is_well_formed(method: str, result: Any) -> bool:
    if shape := _SHAPES.get(method):
        return isinstance(result, str) and bool(shape.fullmatch(result)) and (shape is _QUANTITY or not len(result) % 2)
    return method != "eth_getLogs" or isinstance(result, list)


def _failed_execution(code: object, message: str, data: Any) -> Reverted | TooMuchGas | None:
    found = _REVERT_DATA.search(str(data.get("data") if isinstance(data, dict) else data))
    returned = from_hex(found[0]) if found else b""
    revert = reverted(returned)
    if revert.name:  # one of the contract's own errors, whatever the code and the words
        return revert
    if _GAS.search(message):
        return TooMuchGas(f"the call needs more gas than the node allows: {message}")
    # Old tokens fail by halting. An encoded error is a selector and whole words.
    if code == 3 or len(returned) % 32 == 4 or _HALT.search(message) or "revert" in f"{message} {data}".lower():
        return revert
    return None


def _given_up(cause: Exception) -> ChainError:
    if isinstance(cause, ChainError):
        return cause
    return (TimedOut if isinstance(cause, Stalled) else Unreachable)(cause=str(cause))


def _seconds(retry_after: str, now: float) -> float:
    """The header is a number of seconds or a date, as in RFC 9110. Anything else counts as no wait."""
    if re.fullmatch(r"[0-9]{1,12}(\.[0-9]+)?", retry_after.strip()):
        return float(retry_after)
    try:
        date = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0
    return date.replace(tzinfo=date.tzinfo or UTC).timestamp() - now
