"""Whatever goes wrong, as a status and a sentence that a visitor may see."""

import logging

from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from rfcoord.chain import UnknownRound
from rfcoord.chain.errors import NoLog, Refused, TooMuchGas, Unreachable
from rfcoord.core.errors import InputError, RfcoordError

_log = logging.getLogger(__name__)

_BY_STATUS = {404: "there is nothing at this address", 405: "this address does not take that method"}


def describe(error: Exception) -> tuple[int, str]:
    """A node's own words go only to the operator's log, since they might quote its URL."""
    if isinstance(error, RequestValidationError):
        return 400, _invalid(error)
    if isinstance(error, HTTPException):
        return error.status_code, _BY_STATUS.get(error.status_code, error.detail)
    if isinstance(error, Unreachable | Refused | TooMuchGas):
        _log.warning("rfcoord: %r", str(error))
        if isinstance(error, TooMuchGas):
            return 409, str(error).partition(": ")[0]
        said = "is not answering" if isinstance(error, Unreachable) else "refused the request"
        return 503, f"this server's node {said}; try again in a moment"
    if isinstance(error, NoLog):
        _log.warning("rfcoord: %r", str(error))
        return 409, "this server's node has no log of the round's opening; its operator can try another node"
    if isinstance(error, RfcoordError):
        return 404 if isinstance(error, UnknownRound) else 400 if isinstance(error, InputError) else 409, str(error)
    return 500, "the server failed in a way that it did not expect; its log has the cause"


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
