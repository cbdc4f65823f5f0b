"""The server, put together."""

from collections.abc import Iterable
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from rfcoord import __version__
from rfcoord.chain import Coordinator
from rfcoord.core.errors import RfcoordError
from rfcoord.web import actions, api, demo, failures, pages
from rfcoord.web.guard import Guard
from rfcoord.web.rendering import Renderer
from rfcoord.web.watching import Rounds

_DESCRIPTION = (
    "Read a coordinator's rounds, and try a reaction on one. Every amount is a whole number written as text, such as "
    '"25", because a JSON number above 2^53 does not survive JavaScript. Later versions may add keys to a reply.'
)


def create_app(source: Coordinator | demo.Demo, hosts: Iterable[str] = ()) -> ASGIApp:
    """The page for a coordinator, or for the demo. It answers to loopback's names and to `hosts`."""
    playing = source if isinstance(source, demo.Demo) else None
    rounds = Rounds(source.coordinator if isinstance(source, demo.Demo) else source)
    renderer = Renderer(rounds, playing)
    # FastAPI's own documentation pages load scripts from other sites, so `pages` has one that does not.
    app = FastAPI(
        title="rfcoord",
        version=__version__,
        description=_DESCRIPTION,
        openapi_url="/api/openapi.json",
        docs_url=None,
        redoc_url=None,
        separate_input_output_schemas=False,
    )
    app.include_router(api.routes(rounds))
    app.include_router(actions.routes(rounds))
    app.include_router(pages.routes(rounds, renderer, app.openapi))
    if playing:
        app.include_router(demo.routes(playing))
    app.mount("/_static", StaticFiles(directory=Path(__file__).with_name("static")))

    def refuse(request: Request, error: Exception) -> Response:
        status, sentence = failures.describe(error)
        path = request.url.path
        if path.startswith(("/api/", "/_")) or request.headers.get("accept") == "application/json":
            return JSONResponse({"error": sentence}, status)
        return renderer.page("error.html", status, sentence=sentence)

    for kind in (RfcoordError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, refuse)
    return Guard(app, hosts)
