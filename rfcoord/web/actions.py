"""The routes by which the page opens, reveals, settles, pays out and withdraws. None signs, and none is public."""

from datetime import timedelta
from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import Field

from rfcoord.chain import Asset, Secret
from rfcoord.chain.actions.committing import owned
from rfcoord.chain.contract.abi import from_hex, to_hex
from rfcoord.chain.rounds import wording
from rfcoord.core.errors import InputError
from rfcoord.web import steps
from rfcoord.web.cache import Rounds
from rfcoord.web.schemas import Account, Hash, Sender, Whole
from rfcoord.web.steps import Step, next_step

# `plan_open` has the real limits. This one keeps a timedelta from overflowing.
_Days = Annotated[int, Field(ge=0, le=timedelta.max.days)]


class _Reveal(Sender):
    secret: str


class _Payout(Sender):
    start: int = Field(0, ge=0)


class _Withdraw(Sender):
    to: str


class _Opening(Sender):
    """The browser fixes the `salt` and the `deadline`, so asking again plans the same round."""

    salt: Hash
    deadline: int = Field(ge=0, lt=2**40)
    beneficiary: str
    unit: str
    token: str | None = None
    title: str = ""
    description: str = ""
    goal: Whole = "0"
    min_deposit: Whole = "0"
    bond: Whole = "0"
    basis: str = "total"
    rounding: str = "down"
    seats: int | None = None
    roster: list[str] = Field(default_factory=list)
    settle_days: _Days = 7
    reveal_days: _Days | None = None


def routes(rounds: Rounds) -> APIRouter:
    router = APIRouter(prefix="/_page", include_in_schema=False)

    @router.get("/asset")
    def describe_asset(token: str | None = None) -> Asset:
        return rounds.coordinator.asset(token)

    @router.post("/open")
    def open_round(form: _Opening) -> dict[str, Any]:
        if not rounds.would_show(form.account):
            raise InputError("this site shows only its organisers' rounds, and your account is not one of theirs")
        plan = rounds.coordinator.plan_open(
            form.account,
            **form.model_dump(exclude={"account", "salt", "goal", "min_deposit", "bond", "settle_days", "reveal_days"}),
            salt=from_hex(form.salt),
            goal=int(form.goal),
            min_deposit=int(form.min_deposit),
            bond=int(form.bond),
            settle_window=timedelta(days=form.settle_days),
            reveal_window=None if form.reveal_days is None else timedelta(days=form.reveal_days),
        )
        return {
            "round": plan.id,
            "terms": wording.terms_rows(plan.terms),
            "caveats": wording.caveats(plan.terms),
            "step": next_step(plan, "Open the round"),
        }

    @router.get("/rounds/{id}/seals")
    def list_seals(id: str, account: Account) -> list[str]:
        own = owned(rounds[id].round.state().commitments, account)
        return [to_hex(each.content) for each in own if each.reaction is None]

    @router.post("/rounds/{id}/reveal")
    def reveal(id: str, request: _Reveal) -> Step | None:
        plan = rounds[id].round.plan_reveal(request.account, Secret.from_json(request.secret))
        return next_step(plan, "Reveal the pledge")

    @router.post("/rounds/{id}/settle")
    def settle(id: str, request: Sender) -> Step | None:
        round = rounds[id].round
        progress = round.reader.view("progressOf", request.account)
        return next_step(round.plan_settle(request.account), "Work out the result", mark=progress)

    @router.post("/rounds/{id}/payout")
    def payout(id: str, request: _Payout) -> Step | None:
        cached = rounds[id]
        look = cached.look()
        return next_step(cached.round.plan_payout(request.account, request.start), mark=(look.state.phase, look.unpaid))

    @router.post("/rounds/{id}/withdraw")
    def withdraw(id: str, request: _Withdraw) -> Step | None:
        return next_step(rounds[id].round.plan_withdraw(request.account, request.to))

    @router.get("/fate")
    def fate(account: Account, nonce: int, hash: Annotated[Hash | None, Query()] = None) -> steps.Fate:
        return steps.fate(rounds.chain, account, nonce, hash)

    return router
