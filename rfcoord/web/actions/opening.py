"""Opening a round from the form."""

from datetime import timedelta
from typing import Annotated, Any

from fastapi import APIRouter
from pydantic import Field

from rfcoord.chain import Asset
from rfcoord.chain.frontend import from_hex
from rfcoord.core.errors import InputError
from rfcoord.reports import wording
from rfcoord.web.actions.transactions import next_step
from rfcoord.web.api.schemas import Hash, Sender, Whole
from rfcoord.web.cache import Rounds

# `plan_open` has the real limits. This one keeps a timedelta from overflowing.
_Days = Annotated[int, Field(ge=0, le=timedelta.max.days)]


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

    return router
