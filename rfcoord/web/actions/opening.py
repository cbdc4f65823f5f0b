"""The form that opens a round: its page, its preview, its review, and the transaction."""

from contextlib import suppress
from datetime import timedelta
from typing import Annotated, Any

from fastapi import APIRouter, Request, Response
from pydantic import Field

from rfcoord.chain import Asset, OpenPlan, Reverted, UnknownRound
from rfcoord.chain.frontend import MAX_DESCRIPTION_BYTES, MAX_TITLE_BYTES, OpeningPending, errors, from_hex
from rfcoord.core.errors import InputError
from rfcoord.core.words import one_line
from rfcoord.reports.pledges import WORDS
from rfcoord.web.actions.transactions import Step, next_step
from rfcoord.web.api import schemas
from rfcoord.web.api.schemas import Hash, Sender, Whole
from rfcoord.web.cache import Rounds
from rfcoord.web.pages.rendering import Renderer
from rfcoord.web.pages.stories import story_html

# `plan_open` has the real limits. This one keeps a timedelta from overflowing.
_Days = Annotated[int, Field(ge=0, le=timedelta.max.days)]


class _Words(schemas.Request):
    title: str = Field(max_length=2 * MAX_DESCRIPTION_BYTES)
    description: str = Field(max_length=2 * MAX_DESCRIPTION_BYTES)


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


def routes(rounds: Rounds, renderer: Renderer) -> APIRouter:
    router = APIRouter(include_in_schema=False)
    creators = sorted(rounds.selection.creators) if rounds.selection else []

    def shown(title: str, description: str) -> dict[str, str]:
        """As the round's page will have them."""
        story = story_html(description, links=rounds.selection is not None, heading="h3")
        return {"title": one_line(title), "story": story}

    @router.get("/open")
    def show_form(request: Request) -> Response:
        limits = {"maxTitle": MAX_TITLE_BYTES, "maxDescription": MAX_DESCRIPTION_BYTES}
        settings = {"version": rounds.coordinator.version, "now": rounds.moment().now, "creators": creators, **limits}
        is_closed = rounds.selection is not None and not creators
        return renderer.page(request, "opening/closed.html" if is_closed else "open.html", settings=settings)

    @router.get("/_page/asset")
    def describe_asset(token: str | None = None) -> Asset:
        return rounds.coordinator.asset(token)

    @router.post("/_page/open/preview")
    def preview(words: _Words) -> dict[str, str]:
        return shown(words.title, words.description)

    @router.post("/_page/open/review")
    def review(request: Request, form: _Opening) -> dict[str, Any]:
        """A `problem` with one `term`; or the `round`, with the `html` of its review unless it was sent already."""
        try:
            plan = _plan(rounds, form)
            with suppress(errors.InsufficientFunds):  # the terms can be checked before there is money for the fee
                if not plan.calls():
                    return {"round": plan.id}
        except OpeningPending as pending:
            return {"round": pending.values["round"], "nonce": rounds.chain.nonce(form.account, pending=True) - 1}
        except (InputError, Reverted) as error:
            if term := "beneficiary" if error.code == "bad_recipient" else error.values.get("term"):
                return {"term": term, "problem": str(error)}
            raise
        terms, words = plan.terms, shown(plan.terms.title, plan.terms.description)
        values = {"id": plan.id, "terms": terms, "reading": WORDS[terms.basis]["reading"], "hazards": plan.hazards}
        page = renderer.page(request, "opening/review.html", 200, **values, **words)
        return {"round": plan.id, "title": words["title"], "html": bytes(page.body).decode()}

    @router.post("/_page/open")
    def open_round(form: _Opening) -> Step | None:
        return next_step(_plan(rounds, form), "Open the round")

    @router.get("/_page/open/{id}")
    def is_opened(id: Hash) -> bool:
        try:
            rounds.coordinator.round(id)
        except UnknownRound:
            return False
        return True

    return router


def _plan(rounds: Rounds, form: _Opening) -> OpenPlan:
    if not rounds.would_show(form.account):
        raise InputError("this site shows only its organisers' rounds, and your account is not one of theirs")
    return rounds.coordinator.plan_open(
        form.account,
        **form.model_dump(exclude={"account", "salt", "goal", "min_deposit", "bond", "settle_days", "reveal_days"}),
        salt=from_hex(form.salt),
        goal=int(form.goal),
        min_deposit=int(form.min_deposit),
        bond=int(form.bond),
        settle_window=timedelta(days=form.settle_days),
        reveal_window=None if form.reveal_days is None else timedelta(days=form.reveal_days),
    )
