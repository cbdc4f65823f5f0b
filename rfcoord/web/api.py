"""The JSON API. It only reads, and it is public: every route here must keep working."""

from typing import Annotated

from fastapi import APIRouter, Path, Query

from rfcoord.chain.contract.abi import parse_address
from rfcoord.chain.rounds import wording
from rfcoord.web import documents
from rfcoord.web.preview import preview
from rfcoord.web.watching import Rounds

_Id = Annotated[str, Path(description="The round's id: 0x and 64 hex digits.")]
_Start = Annotated[int, Query(ge=0, lt=2**53, description="The place of the first one to give.")]
_Count = Annotated[int, Query(ge=0, le=100, description="How many to give, at most 100.")]


def routes(rounds: Rounds) -> APIRouter:
    router = APIRouter(
        prefix="/api",
        generate_unique_id_function=lambda route: route.name,
        responses={
            "4XX": {"model": documents.Error, "description": "Bad input, or something that the round does not allow."},
            503: {"model": documents.Error, "description": "The node did not answer."},
        },
    )

    @router.get("/rounds")
    def list_rounds(start: _Start = 0, count: _Count = 100) -> documents.RoundList:
        """The coordinator's rounds."""
        head = rounds.chain._head()
        found = [
            documents.RoundSummary(
                id=each.id, phase=each.phase, terms=documents.Terms.of(each.terms), commitments=each.commitments
            )
            for each in rounds.each(start, count, lambda watched: watched.listing(head))
        ]
        return documents.RoundList(
            chain_id=str(rounds.chain.id),
            coordinator=rounds.coordinator.address,
            count=rounds.coordinator.round_count(),
            rounds=found,
        )

    @router.get("/rounds/{id}")
    def get_round(id: _Id) -> documents.Round:
        """One round, with its outcome."""
        watched = rounds[id]
        look = watched.look_at(rounds.chain._head())
        state, explanation = look.state, watched.explanation(look)
        gift = explanation.smallest_gift if explanation else None
        return documents.Round(
            id=state.id,
            phase=state.phase,
            terms=documents.Terms.of(state.terms),
            commitments=len(state.commitments),
            block=state.block,
            ends_at=state.ends_at,
            roster=list(state.terms.roster),
            total=str(look.outcome.total),
            owed=str(state.owed),
            smallest_gift=documents.Gift.of(gift) if gift else None,
        )

    @router.get("/rounds/{id}/commitments")
    def list_commitments(id: _Id, start: _Start = 0, count: _Count = 100) -> documents.CommitmentList:
        """A round's commitments, with what each invests."""
        look = rounds[id].look_at(rounds.chain._head())
        found = [
            documents.Commitment(
                index=each.index,
                player=each.player,
                reaction=None if each.reaction is None else documents.from_reaction(each.reaction),
                deposit=str(each.deposit),
                invested=str(look.outcome.investments[each.index]),
                owed=str(each.owed),
            )
            for each in look.state.commitments[start : start + count]
        ]
        return documents.CommitmentList(block=look.state.block, count=len(look.state.commitments), commitments=found)

    @router.post("/rounds/{id}/preview")
    def preview_reaction(id: _Id, request: documents.PreviewRequest) -> documents.Preview:
        """What a reaction would do if it were committed and the round then closed. Nothing is sent or kept."""
        look = rounds[id].look()
        player = None if request.player is None else parse_address(request.player, "the player")
        tried = preview(look, player, documents.to_reaction(request.reaction))
        return documents.Preview(
            reading=str(tried.reading),
            invests=str(tried.invests),
            draws=str(tried.draws),
            total=str(tried.total),
            largest=str(tried.reaction.largest),
            text=wording.reaction_text(look.state.terms, tried.reaction),
        )

    @router.get("/rounds/{id}/verification")
    def verify_round(id: _Id) -> documents.Verification:
        """Whether the reference solver agrees with the contract. The first answer for a large round is slow."""
        watched = rounds[id]
        checked = watched.verification(watched.look())
        return documents.Verification(
            phase=checked.state.phase, verified=checked.verified, differences=list(checked.differences)
        )

    return router
