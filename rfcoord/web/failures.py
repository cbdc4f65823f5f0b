"""Whatever goes wrong, as a status, a code and a sentence that a visitor may see."""

import logging
from collections.abc import Mapping

from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse

from rfcoord.chain import UnknownRound
from rfcoord.chain.frontend import errors
from rfcoord.core.errors import InputError, RfcoordError

_log = logging.getLogger(__name__)


class BadRequest(InputError):
    """The server takes no such request: its address, method, host, origin or size is wrong."""

    code = "bad_request"

    def __init__(self, status: int, sentence: str) -> None:
        super().__init__(sentence)
        self.status = status


_BY_STATUS = {404: "there is nothing at this address", 405: "this address does not take that method"}
# These may quote the node, and so its URL. Only the operator's log gets their own words.
_FROM_THE_NODE: dict[type[RfcoordError], tuple[int, str]] = {
    errors.Unreachable: (503, "this server's node is not answering; try again in a moment"),
    errors.Refused: (503, "this server's node refused the request; try again in a moment"),
    errors.NoLog: (409, "this server's node has no log of the round's opening; its operator can try another node"),
    errors.TooMuchGas: (409, "the call needs more gas than the node allows"),
}


def describe(error: Exception) -> tuple[int, str, str]:
    """The status, the code and the sentence."""
    if isinstance(error, RequestValidationError):
        error = InputError(_invalid(error))
    elif isinstance(error, HTTPException):
        error = BadRequest(error.status_code, _BY_STATUS.get(error.status_code, error.detail))
    if not isinstance(error, RfcoordError):
        return 500, RfcoordError.code, "the server failed in a way that it did not expect; its log has the cause"
    for kind, (status, sentence) in _FROM_THE_NODE.items():
        if isinstance(error, kind) and not isinstance(error, errors.FeeTooHigh):
            _log.warning("rfcoord: %r", str(error))
            return status, error.code, sentence
    status = 404 if isinstance(error, UnknownRound) else 400 if isinstance(error, InputError) else 409
    return error.status if isinstance(error, BadRequest) else status, error.code, str(error)


def as_json(
    status: int, code: str, sentence: str, headers: Mapping[str, str] | None = None, values: object = None
) -> JSONResponse:
    """`values` are for the page's own scripts, which word some failures themselves."""
    return JSONResponse({"error": sentence, "code": code, **({"values": values} if values else {})}, status, headers)


def _invalid(error: RequestValidationError) -> str:
    # A reaction is tried in each of its shapes, and the try that got furthest is the one that was meant.
    found = max(error.errors(), key=lambda each: (len(each["loc"]), each["type"] not in ("missing", "extra_forbidden")))
    if found["type"] == "json_invalid" or (found["loc"] == ("body",) and found["type"] != "value_error"):
        return "the request's body must be a JSON object, sent as application/json"
    place = ".".join(str(part)[:50] for part in found["loc"][1:] if part not in ("Steps", "Match", "Promises"))
    cause = str(found["msg"]).removeprefix("Value error, ")
    if "[0-9]{1,78}" in cause or (found["type"] == "string_type" and isinstance(found["input"], int | float)):
        cause = 'must be a whole number written as text, such as "25"'
    return f"{place}: {cause[0].lower()}{cause[1:]}".removeprefix(": ")
