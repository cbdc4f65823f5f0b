"""The pages. A page refreshes itself by fetching its own address again, so all that it says is worded here."""

import io
from collections.abc import Callable
from typing import Annotated, Any

import segno
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse
from starlette.exceptions import HTTPException

from rfcoord.chain.frontend import Listing
from rfcoord.core.errors import InputError
from rfcoord.web.api.schemas import Account
from rfcoord.web.cache import CachedRound, Moment, Rounds
from rfcoord.web.figures import Figures
from rfcoord.web.pages.paging import Paging
from rfcoord.web.pages.rendering import Renderer
from rfcoord.web.pages.round import round_page
from rfcoord.web.pages.visitor import Visitor, signed_by, visitor
from rfcoord.web.recent import Read

_ROUNDS_A_PAGE = 12
_SEARCHED_A_PAGE = 50
# Anyone can open a round and fill it, so the list waits to read a large one only if the operator chose it.
_SOLVED_IN_LIST = 1_000

_Page = Annotated[int | None, Query(ge=1, lt=2**53)]


def routes(rounds: Rounds, renderer: Renderer, home: str | None, openapi: Callable[[], dict[str, Any]]) -> APIRouter:
    """The site opens on the round `home`, or else on the list."""
    router = APIRouter(include_in_schema=False)

    @router.get("/")
    def show_home(request: Request, page: _Page = None, read: Read = Read.USUAL) -> Response:
        return RedirectResponse(f"rounds/{home}") if home else list_rounds(request, page, read)

    @router.get("/rounds")
    def list_rounds(request: Request, page: _Page = None, read: Read = Read.USUAL) -> Response:
        moment = rounds.moment(read)
        paging = Paging.of(page, rounds.count(moment), _ROUNDS_A_PAGE)
        cards = rounds.each(moment, paging.start, paging.end - paging.start, lambda cached: _card(cached, moment, read))
        return renderer.page(request, "rounds.html", cards=cards[::-1], paging=paging)

    @router.api_route("/rounds/{id}", methods=["GET", "HEAD"])
    def show_round(
        request: Request,
        id: str,
        page: _Page = None,
        account: Account | None = None,
        explain: bool = False,
        read: Read = Read.USUAL,
    ) -> Response:
        values = round_page(rounds[id], rounds.host, account, page, read, explain=explain)
        return renderer.page(request, "round.html", **values)

    @router.get("/pledges")
    def list_own(
        request: Request, page: _Page = None, account: Account | None = None, read: Read = Read.USUAL
    ) -> Response:
        moment = rounds.moment(read)
        paging = Paging.of(page, rounds.count(moment) if account else 0, _SEARCHED_A_PAGE)

        def part_in(cached: CachedRound) -> tuple[Figures, Visitor] | None:
            if not account or not cached.listing(moment).readable:
                return None
            state = (figures := cached.figures(read)).state
            took_part = state.commitments_of(account) or signed_by(cached, state, account).unmade
            return (figures, visitor(cached, figures, account)) if took_part else None

        found = filter(None, rounds.each(moment, paging.start, paging.end - paging.start, part_in)[::-1])
        return renderer.page(request, "pledges.html", account=account, found=list(found), paging=paging)

    @router.get("/api/docs")
    def document_api(request: Request) -> Response:
        return renderer.page(request, "api.html", api=openapi())

    @router.api_route("/_picture/{name}", methods=["GET", "HEAD"])
    def show_picture(name: str) -> Response:
        """An old name gives the new picture, so the preview of a link that was shared before still has one."""
        if (picture := rounds.host.picture()) is None:
            raise HTTPException(404)
        headers = {"Cross-Origin-Resource-Policy": "cross-origin"}
        headers |= {"Cache-Control": "max-age=31536000, immutable"} if name == picture.name else {}
        return Response(picture.content, headers=headers, media_type=picture.media_type)

    @router.get("/_page/qr.svg")
    def draw_qr_code(request: Request, url: Annotated[str, Query(max_length=500, pattern="^[!-~]+$")]) -> Response:
        """Only the browser knows the address under which it sees the page."""
        if not url.lower().startswith(tuple(f"{origin}/" for origin in request.state.origins)):
            raise InputError("this server draws QR codes only of its own pages")
        segno.make_qr(url, error="m").save(picture := io.BytesIO(), kind="svg", light="#fff", omitsize=True)
        return Response(picture.getvalue(), media_type="image/svg+xml")

    return router


def _card(cached: CachedRound, moment: Moment, read: Read) -> tuple[Listing, Figures | None]:
    listing = cached.listing(moment)
    solved = listing.readable and (cached.served or listing.commitments <= _SOLVED_IN_LIST)
    return listing, cached.figures(read) if solved else None
