"""Making a pledge from the page, by the same plan as `rfcoord commit`."""

from typing import Annotated, Any, Self

from fastapi import APIRouter
from pydantic import StringConstraints, model_validator

from rfcoord.chain import ChainError, CommitPlan, Round, SignedCommitment
from rfcoord.chain.frontend import approvals, from_hex, is_smart_wallet, signing_domain, to_hex
from rfcoord.core.errors import InputError
from rfcoord.keeper.policy import least_deposit
from rfcoord.reports import wording
from rfcoord.web.actions.attempts import Attempts
from rfcoord.web.actions.transactions import Step, next_step
from rfcoord.web.api.schemas import AnyReaction, Hash, Hex, Sender, Whole, to_reaction
from rfcoord.web.cache import CachedRound, Rounds
from rfcoord.web.pages.visitor import is_kept, signed_by


class _Pledge(Sender):
    """In a sealed round the browser sends only the `seal`."""

    reaction: AnyReaction | None = None
    seal: Hash | None = None
    deposit: Whole | None = None

    @model_validator(mode="after")
    def _one_content(self) -> Self:
        if (self.reaction is None) == (self.seal is None):
            raise ValueError("a pledge needs either a reaction or a seal")
        return self


class _Review(_Pledge):
    browser: Hash | None = None


class _Commit(_Pledge):
    review: Annotated[str, StringConstraints(pattern="^[0-9a-f]{1,64}:[0-9]{1,10}$")]
    permit: Hex | None = None


class _Attempt(Sender):
    browser: Hash
    started: bool


class _Signed(Sender):
    signed: str


def routes(rounds: Rounds) -> APIRouter:
    router = APIRouter(prefix="/_page/rounds/{id}", include_in_schema=False)
    attempts = Attempts()

    @router.post("/review")
    def review(id: str, request: _Review) -> dict[str, Any]:
        """Check a pledge, gas aside, and say how it can be sent. `commit` is what the route of that name takes."""
        cached, player = rounds[id], request.account
        round = cached.round
        plan = _plan(round, request)
        plan.check()
        state = round.snapshot()
        pledged, signed = len(state.commitments_of(player)), signed_by(cached, state, player).waiting
        permit = plan.permit()
        allowing = approvals(rounds.chain, round.terms.asset, player, rounds.coordinator.address, plan.escrow)
        relay, no_relay = _relay(cached, plan)
        return {
            "commit": request.model_dump(exclude={"browser"}, exclude_none=True) | {"review": plan.review},
            "seat": plan.seat,
            "proof": [to_hex(node) for node in plan.proof],
            "relay": relay,
            "no_relay": no_relay,
            "permit": permit and {"domain": permit["domain"], "nonce": permit["message"]["nonce"]},
            "approvals": len(allowing),
            "smart": is_smart_wallet(rounds.chain, player),
            "pledged": pledged,
            "signed": signed,
            "elsewhere": attempts.elsewhere(round.id, player, request.browser or "", pledged),
        }

    @router.post("/commit")
    def commit(id: str, request: _Commit) -> Step | None:
        """The next approval, or else the commitment itself."""
        round = rounds[id].round
        plan = _plan(round, request, request.review)
        label = f"Pledge, with {round.terms.asset.format(plan.escrow)} held"
        return next_step(plan.with_permit(from_hex(request.permit)) if request.permit else plan, label)

    @router.post("/attempt")
    def note_attempt(id: str, request: _Attempt) -> None:
        round, player = rounds[id].round, request.account
        if request.started:
            attempts.start(round.id, player, request.browser, len(round.snapshot().commitments_of(player)))
        else:
            attempts.end(round.id, player, request.browser)

    @router.post("/signed")
    def send_signed(id: str, request: _Signed) -> Step | None:
        """The call by which a person's own wallet submits what the relay dropped."""
        plan = rounds[id].round.plan_relay(request.account, [SignedCommitment.from_json(request.signed)])
        step, (skipped,) = next_step(plan, "Send your signed pledge in"), plan.results
        if skipped and skipped.index is None:
            raise ChainError(f"this pledge can't be sent in: {skipped.cause}")
        return step

    return router


def _plan(round: Round, request: _Pledge, review: str | None = None) -> CommitPlan:
    if request.reaction is not None and round.terms.sealed:
        # A plan for the reaction itself would make the secret here, and keep it on this server's disk.
        raise InputError("this round is sealed, so the server takes only a seal, and never the reaction")
    content = from_hex(request.seal or "") if request.reaction is None else to_reaction(request.reaction)
    return round.plan_commit(
        request.account, content, None if request.deposit is None else int(request.deposit), review
    )


def _relay(cached: CachedRound, plan: CommitPlan) -> tuple[dict[str, Any] | None, str | None]:
    """What signing needs, if the relay would take this pledge. Otherwise a sentence, if there is a relay at all."""
    round, intake = cached.round, cached.intake
    if intake is None:
        return None, None
    try:
        domain = signing_domain(round)
    except InputError:
        return None, None
    offer = intake.offer(round)
    if not offer.accepts:
        return None, f"This site can't send it for you now: {offer.reason}."
    if plan.deposit < (least := least_deposit(offer.min_deposit, plan.content)):
        return None, f"From {wording.money(round.terms, least)} up, this site would pay that fee for you."
    return {"domain": domain, "idle": not is_kept(offer)}, None
