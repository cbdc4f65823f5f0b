"""The routes that only read."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Response

from rfcoord.chain.frontend import parse_address
from rfcoord.reports import wording
from rfcoord.reports.documents import commitments_csv, statement_csv
from rfcoord.web.api import schemas
from rfcoord.web.api.preview import preview
from rfcoord.web.cache import Rounds
from rfcoord.web.pages import phrases
from rfcoord.web.recent import Read

_Id = Annotated[str, Path(description="The round's id: 0x and 64 hex digits.")]
_Start = Annotated[int, Query(ge=0, lt=2**53, description="The place of the first one to give.")]
_Count = Annotated[int, Query(ge=0, le=100, description="How many to give, at most 100.")]
_Player = Annotated[str | None, Query(description="Only this address's rows, as a receipt.")]
# Only the page gives this, so that its preview is of the snapshot that it shows.
_Read = Annotated[Read, Query(include_in_schema=False)]


FAILURES: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": schemas.Error, "description": "Bad input, or something that the round does not allow."},
    503: {"model": schemas.Error, "description": "The node did not answer."},
}


def routes(rounds: Rounds) -> APIRouter:
    router = APIRouter(prefix="/api", generate_unique_id_function=lambda route: route.name, responses=FAILURES)

    @router.get("/rounds")
    def list_rounds(start: _Start = 0, count: _Count = 100) -> schemas.RoundList:
        """The coordinator's rounds, or those of them that this server shows."""
        moment = rounds.moment()
        found = [
            schemas.RoundSummary(
                id=each.id, phase=each.phase, terms=schemas.Terms.of(each.terms), commitments=each.commitments
            )
            for each in rounds.each(moment, start, count, lambda cached: cached.listing(moment))
        ]
        return schemas.RoundList(
            chain_id=str(rounds.chain.id),
            coordinator=rounds.coordinator.address,
            count=rounds.count(moment),
            rounds=found,
        )

    @router.get("/rounds/{id}")
    def get_round(id: _Id) -> schemas.Round:
        """One round, with its outcome."""
        cached = rounds[id]
        figures = cached.figures()
        state, explanation = figures.state, cached.explanation(figures)
        gift = explanation.smallest_gift if explanation else None
        return schemas.Round(
            id=state.id,
            phase=state.phase,
            terms=schemas.Terms.of(state.terms),
            commitments=len(state.commitments),
            block=state.block,
            ends_at=state.ends_at,
            roster=list(state.terms.roster),
            total=str(figures.total),
            progress=str(figures.progress),
            goal_met=figures.total >= state.terms.goal,
            owed=str(state.owed),
            smallest_gift=schemas.Gift.of(gift) if gift else None,
        )

    @router.get("/rounds/{id}/commitments")
    def list_commitments(id: _Id, start: _Start = 0, count: _Count = 100) -> schemas.CommitmentList:
        """A round's commitments, with what each invests."""
        figures = rounds[id].figures()
        found = [
            schemas.Commitment(
                index=each.index,
                player=each.player,
                reaction=None if each.reaction is None else schemas.from_reaction(each.reaction),
                deposit=str(each.deposit),
                invested=str(figures.invested(each)),
                owed=str(each.owed),
            )
            for each in figures.state.commitments[start : start + count]
        ]
        return schemas.CommitmentList(
            block=figures.state.block, count=len(figures.state.commitments), commitments=found
        )

    @router.get("/rounds/{id}/commitments.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
    def download_commitments(id: _Id) -> Response:
        """Who gave what, as `rfcoord status --csv` writes it. It is safe to open in a spreadsheet program."""
        state = rounds[id].figures().state
        saved = {"Content-Disposition": f'attachment; filename="{state.id[:10]}.csv"'}
        return Response(commitments_csv(state), headers=saved, media_type="text/csv")

    @router.get("/rounds/{id}/statement.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
    def download_statement(id: _Id, player: _Player = None) -> Response:
        """Every pledge, payment and refund, with running totals, as `rfcoord statement --csv` writes it."""
        owner = None if player is None else parse_address(player, "the player")
        statement, name = rounds[id].statement(), f"receipt-{owner[:10]}" if owner else "statement"
        sheet = statement_csv(statement.of(owner) if owner else statement, rounds.host.names())
        saved = {"Content-Disposition": f'attachment; filename="{statement.state.id[:10]}-{name}.csv"'}
        return Response(sheet, headers=saved, media_type="text/csv")

    @router.post("/rounds/{id}/preview")
    def preview_reaction(id: _Id, request: schemas.PreviewRequest, read: _Read = Read.USUAL) -> schemas.Preview:
        """What a reaction would do if it were committed and the round then closed. Nothing is sent or kept."""
        figures = rounds[id].figures(read)
        player = None if request.player is None else parse_address(request.player, "the player")
        tried = preview(figures, player, schemas.to_reaction(request.reaction))
        return schemas.Preview(
            reading=str(tried.reading),
            invests=str(tried.invests),
            draws=str(tried.draws),
            total=str(tried.total),
            goal_met=tried.goal_met,
            progress=str(tried.progress),
            counts=str(tried.counts),
            adds=str(tried.adds),
            largest=str(tried.reaction.largest),
            text=wording.reaction_text(figures.state.terms, tried.reaction),
        )

    @router.get("/rounds/{id}/verification")
    def verify_round(id: _Id) -> schemas.Verification:
        """Whether the reference solver agrees with the contract. The first answer for a large round is slow."""
        cached = rounds[id]
        checked = cached.verification(cached.figures())
        return schemas.Verification(
            phase=checked.state.phase,
            verified=checked.verified,
            differences=list(checked.differences),
            verdict=checked.verdict,
            unchecked=phrases.unchecked(checked),
        )

    return router
