"""The server, put together."""

from collections.abc import Iterable

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import RedirectResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp

from rfcoord import __version__
from rfcoord.chain import Coordinator
from rfcoord.chain.frontend import Clock
from rfcoord.core.errors import RfcoordError
from rfcoord.keeper import Intake, Selection
from rfcoord.web import failures
from rfcoord.web.actions import closing, opening, pledging, safe, shortage
from rfcoord.web.api import health, relay
from rfcoord.web.api import rounds as api
from rfcoord.web.cache import Rounds
from rfcoord.web.demo import world as demo
from rfcoord.web.guard import Guard
from rfcoord.web.host import Host
from rfcoord.web.pages import routes as pages
from rfcoord.web.pages.rendering import STATIC, Renderer

_DESCRIPTION = (
    "Read a coordinator's rounds, and try a reaction on one. Every amount is a whole number written as text, such as "
    '"25", because a JSON number above 2^53 does not survive JavaScript. Later versions may add keys to a reply.'
)


def create_app(
    source: Coordinator | demo.Demo,
    hosts: Iterable[str] = (),
    *,
    public_url: str | None = None,
    selection: Selection | None = None,
    home: str | None = None,
    intake: Intake | None = None,
    rate: int = 60,
    host: Host | None = None,
    clock: Clock | None = None,
) -> ASGIApp:
    """The page for a coordinator, or for the demo.

    It answers to loopback's names, to `hosts`, and at `public_url`, which ends in a slash. It shows the `selection`
    of rounds, or all, and opens on the one whose id is `home`. With an `intake` it takes signed commitments, at most
    `rate` a minute from each client. `host` is what the operator adds to the rounds. `clock` tells when a reading of
    the node is old.
    """
    clock = clock or Clock()
    if isinstance(source, demo.Demo):
        playing, home, intake = source, source.story.id, source.intake
        # A chain in memory has no plan of requests to keep within.
        rounds = Rounds(source.coordinator, None, intake, source.host, clock, max_age=0)
    else:
        playing, rounds = None, Rounds(source, selection, intake, host or Host(), clock)
    renderer = Renderer(rounds, playing, public_url)
    # FastAPI's own documentation pages load scripts from other sites, so `pages` has one that does not.
    app = FastAPI(
        title="rfcoord",
        version=__version__,
        description=_DESCRIPTION,
        servers=[{"url": public_url.rstrip("/")}] if public_url else None,
        openapi_url="/api/openapi.json",
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        separate_input_output_schemas=False,
    )
    app.include_router(api.routes(rounds))
    app.include_router(health.routes(rounds))
    if intake:
        app.include_router(relay.routes(intake, lambda id: rounds[id].figures().state, rate), responses=api.FAILURES)
    app.include_router(opening.routes(rounds, renderer))
    for actions in (pledging, safe, closing):
        app.include_router(actions.routes(rounds))
    app.include_router(pages.routes(rounds, renderer, home, app.openapi))
    if playing:
        app.include_router(demo.routes(playing))
    app.mount("/_static", StaticFiles(directory=STATIC))

    def refuse(request: Request, error: Exception) -> Response:
        status, code, sentence = failures.describe(error)
        path = request.scope["raw_path"].decode("latin-1")
        if status == 404 and path.endswith("/") and (last := path.split("/")[-2]):
            # Starlette's own redirect names a whole address, which is not the one that a proxy's visitor used.
            return RedirectResponse(f"../{last}?{request.url.query}".removesuffix("?"))
        if path.startswith(("/api/", "/_")) or request.headers.get("accept") == "application/json":
            values = shortage.values_of(error) if path.startswith("/_page/") else {}
            return failures.as_json(status, code, sentence, values=values)
        return renderer.page(request, "error.html", status, sentence=sentence)

    for kind in (RfcoordError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, refuse)
    return Guard(GZipMiddleware(app, compresslevel=6), hosts, public_url)
