"""A pledge as a file for Safe's Transaction Builder, by the same plan as `rfcoord commit --safe`."""

from typing import Any

from fastapi import APIRouter

from rfcoord.chain.frontend import is_smart_wallet, safe_batch
from rfcoord.web.actions.pledging import PledgeRequest, plan_of
from rfcoord.web.cache import Rounds


def routes(rounds: Rounds) -> APIRouter:
    router = APIRouter(prefix="/_page/rounds/{id}", include_in_schema=False)

    @router.post("/safe")
    def make_batch(id: str, request: PledgeRequest) -> dict[str, Any] | None:
        """None if the account is no contract on this chain, as when an owner gives her own address for the Safe's."""
        if not is_smart_wallet(rounds.chain, request.account):
            return None
        plan = plan_of(rounds[id].round, request)
        return safe_batch(rounds.chain.id, plan.sender, plan.calls())

    return router
