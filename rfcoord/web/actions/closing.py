"""Revealing, settling, paying out and withdrawing from the page, and following any transaction."""

from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import Field

from rfcoord.chain import Secret
from rfcoord.chain.frontend import settling_progress, to_hex
from rfcoord.web.actions.transactions import Step, TransactionStatus, next_step, transaction_status
from rfcoord.web.api.schemas import Account, Hash, Sender
from rfcoord.web.cache import Rounds


class _Reveal(Sender):
    secret: str


class _Payout(Sender):
    start: int = Field(0, ge=0)


class _Withdraw(Sender):
    to: str


def routes(rounds: Rounds) -> APIRouter:
    router = APIRouter(prefix="/_page", include_in_schema=False)

    @router.get("/rounds/{id}/seals")
    def list_seals(id: str, account: Account) -> list[str]:
        own = rounds[id].round.snapshot().commitments_of(account)
        return [to_hex(each.content) for each in own if each.reaction is None]

    @router.post("/rounds/{id}/reveal")
    def reveal(id: str, request: _Reveal) -> Step | None:
        plan = rounds[id].round.plan_reveal(request.account, Secret.from_json(request.secret))
        return next_step(plan, "Reveal the pledge")

    @router.post("/rounds/{id}/settle")
    def settle(id: str, request: Sender) -> Step | None:
        round = rounds[id].round
        progress = settling_progress(round, request.account)
        return next_step(round.plan_settle(request.account), "Work out the result", mark=progress)

    @router.post("/rounds/{id}/payout")
    def payout(id: str, request: _Payout) -> dict[str, Any]:
        """The next `step`, and whether the chain still `owes` anything. With no step left, those payments failed."""
        round = rounds[id].round
        state = round.state()
        step = next_step(round.plan_payout(request.account, request.start), mark=(state.phase, state.unpaid))
        return {"step": step, "owes": bool((state if step else round.state()).unpaid)}

    @router.post("/rounds/{id}/withdraw")
    def withdraw(id: str, request: _Withdraw) -> Step | None:
        return next_step(rounds[id].round.plan_withdraw(request.account, request.to))

    @router.get("/transaction")
    def follow(account: Account, nonce: int, hash: Annotated[Hash | None, Query()] = None) -> TransactionStatus:
        return transaction_status(rounds.chain, account, nonce, hash)

    return router
