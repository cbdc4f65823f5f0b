"""The relay's routes, which take signed commitments, revocations and secrets for a keeper. They are public for ever."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Awaitable, Callable
from dataclasses import asdict, dataclass
from typing import Annotated, Literal, Self

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from rfcoord.chain import RoundState, Secret, SignedCommitment
from rfcoord.chain.frontend import BATCH, parse_address
from rfcoord.core.errors import InputError
from rfcoord.keeper import Intake, policy, queue
from rfcoord.keeper.intake import Full
from rfcoord.keeper.rates import Rates
from rfcoord.web.failures import as_json

MAX_BODY = 2**16
"""Room for the longest reaction and the longest signature."""
_MAX_CHECKING = 10 * BATCH
"""How many commitments may wait to be checked. More would only wait longer than their senders will."""

_Id = Annotated[str, Path(description="The round's id: 0x and 64 hex digits.")]
_EntryId = Annotated[str, Path(description="The entry's id.")]
_log = logging.getLogger("rfcoord")


class RelayOffer(BaseModel):
    accepts: bool = Field(description="Whether the relay takes signed commitments to this round now.")
    reason: str | None = Field(description="Why not, if it does not.")
    reason_code: str | None = Field(description="That reason as an error's code, such as `keeper_short`.")
    min_deposit: str = Field(description="The least deposit that it relays, in units.")
    closes_at: int = Field(description="When it stops taking commitments, as a timestamp.")
    accepts_reveals: bool = Field(description="Whether it takes secrets now. Send none until it does.")
    keeper_seen_at: int | None = Field(description="When a keeper last looked at the round, if one ever has.")
    keeper_present: bool = Field(description="Whether one is at work now. If not, what is taken waits for one.")


class RelayEntry(BaseModel):
    id: str = Field(description="What to ask for this entry by.")
    kind: Literal["commitment", "reveal"]
    player: str
    deposit: str = Field(description="In units.")
    status: Literal["waiting", "mined", "dropped"] = Field(
        description="`state` in three words: a delayed entry is `waiting`, and a revoked one is `dropped`."
    )
    state: Literal["waiting", "delayed", "counted", "dropped", "revoked"] = Field(
        description="A `delayed` entry is tried again until the deadline, so it may yet count."
    )
    cause: str | None = Field(description="Why it is delayed or was dropped, for a person.")
    cause_code: str | None = Field(description="The same for a program, such as `too_little_money`.")
    index: int | None = Field(description="The commitment's place in the round, once the entry is mined.")
    transaction: str | None = Field(description="The transaction that it was mined in, if the keeper saw that.")
    received_at: int = Field(description="When the relay took it, as a timestamp.")

    @classmethod
    def of(cls, entry: queue.Entry) -> Self:
        """Never the signature or the secret: whoever has those can submit them."""
        # Older releases of pydantic take no enum for a literal.
        worded: dict[str, object] = {name: str(getattr(entry, name)) for name in ("kind", "deposit", "status", "state")}
        worded |= {"cause": entry.cause and str(entry.cause), "cause_code": entry.cause and entry.cause.code}
        return cls.model_validate({name: getattr(entry, name) for name in cls.model_fields.keys() - worded} | worded)


class _Revocation(BaseModel):
    signature: str


class RelayEntryList(BaseModel):
    entries: list[RelayEntry] = Field(description="Oldest first.")


def routes(intake: Intake, snapshot: Callable[[str], RoundState], rate: int = policy.RATE) -> APIRouter:
    """`snapshot` gives a recent state of the round with an id. Each client may submit `rate` times a minute.

    Behind a proxy, the server must have put the client's address.
    """
    router = APIRouter(prefix="/api/rounds/{id}/relay", generate_unique_id_function=lambda route: route.name)
    rates, checker = Rates(rate), _Checker(intake)

    async def submit(request: Request, take: Callable[[str], Awaitable[queue.Entry]]) -> Response:
        if seconds := rates.wait(request.client.host if request.client else ""):
            return _later(
                429, Full.code, f"this address has passed the limit of {rate:,} submissions a minute", seconds
            )
        if len(body := await request.body()) > MAX_BODY:
            raise HTTPException(413, f"the request is above the limit of {MAX_BODY // 1024} KiB")
        try:
            entry = await take(body.decode("utf-8-sig", errors="replace"))
        except Full as error:
            return _later(429, error.code, str(error))
        except queue.QueueError as error:
            return _unavailable(error, "the relay can't store anything now, so it has not taken this; try later")
        return JSONResponse(RelayEntry.of(entry).model_dump(), 202)

    def find(id: str, entry: str) -> queue.Entry:
        found = intake.queue.get(entry.lower())
        if found is None or found.round != intake.selection.round(id).id:
            raise HTTPException(404)
        return found

    @router.get("")
    def get_relay(id: _Id) -> RelayOffer:
        """Whether this server has the gas of a signed commitment paid, and on what terms."""
        offer = intake.offer(intake.selection.round(id), snapshot(id))
        return RelayOffer.model_validate(asdict(offer) | {"min_deposit": str(offer.min_deposit)})

    @router.post("/commitments", status_code=202, response_model=RelayEntry)
    async def relay_commitment(id: _Id, request: Request) -> Response:
        """Check and queue the signed commitment that is the body.

        Sending one again is harmless: it gives the same entry, and one that is delayed or dropped is checked afresh. A
        refusal has a `code`, and the status 400 for bad input, 404 for a round that is not served, 409 for what can't
        be relayed now, 413 for a body over 64 KiB, 429 if the rate or the queue is used up, or 503 if the node or the
        disk fails.
        """
        return await submit(request, lambda text: checker.take(id, SignedCommitment.from_json(text)))

    @router.post("/reveals", status_code=202, response_model=RelayEntry)
    async def relay_reveal(id: _Id, request: Request) -> Response:
        """Check and queue the sealed commitment's secret that is the body, once the reveal phase has begun."""

        def take(text: str) -> queue.Entry:
            return intake.take_secret(intake.selection.round(id), Secret.from_json(text))

        return await submit(request, lambda text: run_in_threadpool(take, text))

    @router.get("/entries", response_model=RelayEntryList)
    def list_relay_entries(id: _Id, player: Annotated[str, Query(description="An address.")]) -> Response:
        """What became of all that one player has handed in for this round."""
        asked = intake.selection.round(id).id, parse_address(player, "the player")
        return _read(lambda: RelayEntryList(entries=[RelayEntry.of(each) for each in intake.queue.of_player(*asked)]))

    @router.get("/entries/{entry}", response_model=RelayEntry)
    def get_relay_entry(id: _Id, entry: _EntryId) -> Response:
        """What became of one signed commitment or secret. It never shows the signature or the secret."""
        return _read(lambda: RelayEntry.of(find(id, entry)))

    @router.post("/entries/{entry}/revocation", status_code=202, response_model=RelayEntry)
    async def relay_revocation(id: _Id, entry: _EntryId, request: Request) -> Response:
        """Have the keeper revoke a commitment that is waiting or delayed, and not relay it.

        The body is `{"signature": HEX}`: the player's signature of `CancelAuthorization(address authorizer,bytes32
        nonce)` in the token's domain. Until the entry's `state` is `revoked`, whoever has the commitment can submit it.
        """

        def take(text: str) -> queue.Entry:
            try:
                signature = _Revocation.model_validate_json(text).signature
            except ValidationError:
                raise InputError('the request\'s body must be {"signature": "0x…"}') from None
            return intake.take_revocation(intake.selection.round(id), find(id, entry), signature)

        return await submit(request, lambda text: run_in_threadpool(take, text))

    return router


@dataclass(slots=True)
class _Request:
    round: str
    signed: SignedCommitment
    answer: queue.Entry | Exception | None = None


class _Checker:
    """Commitments that arrive while others are being checked are checked together, next.

    So a crowd costs the node and the disk hardly more than one visitor does, and a lone visitor waits for nobody.
    """

    def __init__(self, intake: Intake) -> None:
        self._intake, self._lock = intake, asyncio.Lock()
        self._unchecked: list[_Request] = []

    async def take(self, round: str, signed: SignedCommitment) -> queue.Entry:
        if len(self._unchecked) >= _MAX_CHECKING:
            raise Full("the relay has too many commitments to check; try again in a minute")
        self._unchecked.append(request := _Request(round, signed))
        async with self._lock:
            while request.answer is None:
                group, self._unchecked = self._unchecked[:BATCH], self._unchecked[BATCH:]
                await run_in_threadpool(self._check, group)
        if isinstance(request.answer, Exception):
            raise request.answer
        return request.answer

    def _check(self, group: list[_Request]) -> None:
        by_round = defaultdict(list)
        for request in group:
            by_round[request.round].append(request)
        for id, requests in by_round.items():
            answers: list[queue.Entry | Exception]
            try:
                round = self._intake.selection.round(id)
                answers = [*self._intake.take_commitments(round, [each.signed for each in requests])]
            except Exception as error:  # each request raises it, and so gets the server's usual answer
                answers = [error] * len(requests)
            for request, answer in zip(requests, answers, strict=True):
                request.answer = answer


def _read(answer: Callable[[], BaseModel]) -> Response:
    try:
        return JSONResponse(answer().model_dump())
    except queue.QueueError as error:
        return _unavailable(error, "the relay can't read its queue now; try later")


def _unavailable(error: queue.QueueError, sentence: str) -> Response:
    """The error's own sentence has the file's path, so only the log gets it."""
    _log.warning(f"Warning: {error}.")
    return _later(503, error.code, sentence)


def _later(status: int, code: str, sentence: str, seconds: int = 60) -> Response:
    return as_json(status, code, sentence, {"Retry-After": str(seconds)})
