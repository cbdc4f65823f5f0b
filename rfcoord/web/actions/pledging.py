"""Making a pledge from the page, by the same plan as `rfcoord commit`."""

from typing import Annotated, Any, Self

from fastapi import APIRouter
from pydantic import StringConstraints, model_validator

from rfcoord.chain import CommitPlan, Round, SignedCommitment
from rfcoord.chain.frontend import (
    PledgeState,
    WouldBeSkipped,
    from_hex,
    plan_relay,
    plan_revoke,
    simulate,
    standings,
    unsigned,
)
from rfcoord.core.errors import InputError
from rfcoord.core.limits import MAX_AMOUNT, whole
from rfcoord.web.actions.attempts import Attempts
from rfcoord.web.actions.reviewing import domain_of, review
from rfcoord.web.actions.transactions import Step, next_step, setup_step
from rfcoord.web.api.schemas import AnyReaction, Hash, Hex, Sender, Whole, to_reaction
from rfcoord.web.cache import Rounds
from rfcoord.web.pages.visitor import signed_by
from rfcoord.web.recent import Read


class PledgeRequest(Sender):
    """In a sealed round the browser sends only the `seal`."""

    reaction: AnyReaction | None = None
    seal: Hash | None = None
    deposit: Whole | None = None

    @model_validator(mode="after")
    def _one_content(self) -> Self:
        if (self.reaction is None) == (self.seal is None):
            raise ValueError("a pledge needs either a reaction or a seal")
        return self


class _Review(PledgeRequest):
    browser: Hash | None = None


class _Commit(PledgeRequest):
    review: Annotated[str, StringConstraints(pattern="^[0-9a-f]{1,64}:[0-9]{1,10}$")]
    permit: Hex | None = None


class _Attempt(Sender):
    browser: Hash
    started: bool


class _Signed(Sender):
    signed: str


class _Revocation(_Signed):
    signature: Hex


class _Authorization(Sender):
    deposit: Whole
    content: Hex
    salt: Hash


def routes(rounds: Rounds) -> APIRouter:
    router = APIRouter(prefix="/_page/rounds/{id}", include_in_schema=False)
    attempts = Attempts()

    @router.post("/review")
    def review_pledge(id: str, request: _Review) -> dict[str, Any]:
        """Check a pledge, gas aside, and say how it can be sent. `commit` is what the route of that name takes."""
        cached = rounds[id]
        plan = plan_of(cached.round, request)
        found = review(cached, plan)
        known = sum(other["counted"] for other in found["others"])
        return found | {
            "commit": request.model_dump(exclude={"browser"}, exclude_none=True) | {"review": plan.review},
            "elsewhere": attempts.elsewhere(cached.round.id, plan.sender, request.browser or "", known),
        }

    @router.post("/commit")
    def commit(id: str, request: _Commit) -> Step | None:
        """The next approval, or else the commitment itself."""
        round = rounds[id].round
        plan = plan_of(round, request, request.review)
        label = f"Pledge, with {round.terms.asset.format(plan.escrow)} held"
        return next_step(plan.with_permit(from_hex(request.permit)) if request.permit else plan, label)

    @router.post("/attempt")
    def note_attempt(id: str, request: _Attempt) -> None:
        round, player = rounds[id].round, request.account
        if request.started:
            attempts.start(round.id, player, request.browser, len(round.snapshot().commitments_of(player)))
        else:
            attempts.end(round.id, player, request.browser)

    @router.get("/domain")
    def get_domain(id: str) -> dict[str, Any]:
        return domain_of(rounds[id])

    @router.post("/state")
    def find_state(id: str, request: _Authorization) -> PledgeState:
        """What became of an authorization, by whatever route it went, or if it was never signed at all."""
        cached, player = rounds[id], request.account
        deposit = whole(int(request.deposit), "the deposit", MAX_AMOUNT)
        pledge = unsigned(cached.round, player, deposit, from_hex(request.content), int(request.salt, 16))
        state = cached.figures(Read.NOW).state
        cached.forget(player)
        handed = {each.commitment.id: each.state for each in signed_by(cached, state, player).unmade}
        return handed.get(pledge.id) or standings(cached.round, [pledge], state, exact=True)[0].state

    @router.post("/signed")
    def send_signed(id: str, request: _Signed) -> Step | None:
        """The next call by which a person's own wallet submits what she signed, or None once it is counted."""
        round, signed = rounds[id].round, SignedCommitment.from_json(request.signed)
        plan = plan_relay(round, request.account, [signed])
        if setup := setup_step(round.chain, request.account, signed.signature):
            return setup
        (verdict,) = simulate(round, [signed], round.chain.head().number)
        if verdict.cause and not verdict.made:
            raise WouldBeSkipped(verdict.cause)
        return next_step(plan, "Send your signed pledge in")

    @router.post("/revoke")
    def revoke(id: str, request: _Revocation) -> Step | None:
        round, signature = rounds[id].round, from_hex(request.signature)
        plan = plan_revoke(round, request.account, SignedCommitment.from_json(request.signed)).with_signature(signature)
        return setup_step(round.chain, request.account, signature) or next_step(plan, "Cancel the pledge")

    return router


def plan_of(round: Round, request: PledgeRequest, review: str | None = None) -> CommitPlan:
    if request.reaction is not None and round.terms.sealed:
        # A plan for the reaction itself would make the secret here, and keep it on this server's disk.
        raise InputError("this round is sealed, so the server takes only a seal, and never the reaction")
    content = from_hex(request.seal or "") if request.reaction is None else to_reaction(request.reaction)
    return round.plan_commit(
        request.account, content, None if request.deposit is None else int(request.deposit), review
    )
