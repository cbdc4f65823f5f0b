"""The pages. A page refreshes itself by fetching its own address again, so all that it says is worded here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import median_low
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from rfcoord.chain import Commitment
from rfcoord.chain.actions import calls
from rfcoord.chain.contract.abi import to_hex
from rfcoord.chain.node.chain import Block
from rfcoord.chain.rounds import tokens
from rfcoord.core.errors import InputError
from rfcoord.core.limits import MAX_AMOUNT, MAX_STEPS, MAX_THRESHOLD
from rfcoord.core.scenario import Basis
from rfcoord.web.actions import Account
from rfcoord.web.chart import chart
from rfcoord.web.documents import giver_address
from rfcoord.web.rendering import Renderer
from rfcoord.web.watching import Listing, Look, Rounds, Watched

_ROUNDS_A_PAGE = 12
_COMMITMENTS_A_PAGE = 25
# Anyone can open a round and fill it, so the list does not wait to read a large one.
_SOLVED_IN_LIST = 1_000

_Page = Annotated[int, Query(ge=1, lt=2**53)]


@dataclass(frozen=True, slots=True)
class _Paging:
    """Page `number` of `count` items, newest first. It holds those from `start` to `end`."""

    number: int
    last: int
    start: int
    end: int

    @classmethod
    def of(cls, number: int, count: int, size: int) -> "_Paging":
        last = max(1, -(-count // size))
        number = min(number, last)
        end = count - (number - 1) * size
        return cls(number, last, max(0, end - size), end)


@dataclass(frozen=True, slots=True)
class _Visitor:
    """The connected account's part in a round. `balance` is in units, and `owed` in the asset's smallest parts."""

    address: str
    commitments: Sequence[Commitment]
    balance: int
    owed: int


def routes(rounds: Rounds, renderer: Renderer, openapi: Callable[[], dict[str, Any]]) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get("/")
    def list_rounds(page: _Page = 1) -> Response:
        paging = _Paging.of(page, rounds.coordinator.round_count(), _ROUNDS_A_PAGE)
        head, now = rounds.chain._head(), rounds.chain.now()
        cards = rounds.each(paging.start, paging.end - paging.start, lambda watched: _card(watched, head, now))
        return renderer.page("rounds.html", cards=cards[::-1], paging=paging)

    @router.get("/rounds/{id}")
    def show_round(id: str, page: _Page = 1, account: Account | None = None) -> Response:
        watched = rounds[id]
        look = watched.look()
        explanation = watched.explanation(look)
        gift = explanation.smallest_gift if explanation else None
        return renderer.page(
            "round.html",
            look=look,
            state=look.state,
            terms=look.state.terms,
            explanation=explanation,
            chart=chart(explanation) if explanation else None,
            gift=gift,
            giver=giver_address(gift) if gift else None,
            verification=watched.known_verification(look),
            paging=_Paging.of(page, len(look.state.commitments), _COMMITMENTS_A_PAGE),
            you=_visitor(watched, look, account) if account else None,
            seal_of=lambda commitment: to_hex(commitment._content),
            settings=_settings(look),
        )

    @router.get("/open")
    def open_round() -> Response:
        return renderer.page("open.html")

    @router.get("/api/docs")
    def document_api() -> Response:
        return renderer.page("api.html", api=openapi())

    return router


def _card(watched: Watched, head: Block, now: int) -> tuple[Listing, Look | None]:
    listing = watched.listing(head)
    solved = listing.readable and listing.commitments <= _SOLVED_IN_LIST
    return listing, watched.look_at(head, now) if solved else None


def _visitor(watched: Watched, look: Look, address: str) -> _Visitor:
    state, chain, token = look.state, watched.reader.chain, look.state.terms.asset.token
    own = calls.owned(state.commitments, address)
    owed = sum(each.owed for each in own) + (state.owed if state.terms.beneficiary == address else 0)
    try:
        balance = tokens.token_balance(chain, token, address) if token else chain.balance(address)
    except InputError:  # a token that has stopped answering must not hide the round
        balance = 0
    return _Visitor(address, own, balance // state.terms.unit, owed)


def _settings(look: Look) -> dict[str, object]:
    """What the round's scripts need. `amount` and `reach` are only the sizes that the editor starts from."""
    terms, players = look.state.terms, look.outcome.scenario.players
    amount = max(median_low([player.deposit for player in players if player.deposit] or [10]), terms.min_deposit)
    offered = sum(player.deposit for player in players)
    whole = {
        "unit": terms.unit,
        "minDeposit": terms.min_deposit,
        "bond": terms.bond,
        "maxAmount": MAX_AMOUNT,
        "maxThreshold": MAX_THRESHOLD,
        "amount": amount,
        "reach": max(offered, 2 * amount) if terms.basis in (Basis.TOTAL, Basis.NAMED) else amount,
    }
    return {
        "id": look.state.id,
        "basis": terms.basis,
        "sealed": terms.sealed,
        "symbol": terms.asset.symbol,
        "decimals": terms.asset.decimals,
        "roster": terms.roster if terms.basis is Basis.NAMED else (),
        "maxSteps": MAX_STEPS,
        **{name: str(value) for name, value in whole.items()},
    }
