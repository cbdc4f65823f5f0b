"""Whether the campaign needs its operator, for an uptime monitor."""

from fastapi import APIRouter, Response

from rfcoord.core.errors import RfcoordError
from rfcoord.keeper import health
from rfcoord.web.api.schemas import Document
from rfcoord.web.cache import Rounds
from rfcoord.web.recent import Read, Recent

_MAX_AGE = 120
"""A monitor that asks each minute then costs the node fewer requests than it makes."""


class NodeSilent(RfcoordError):
    """The server's node is not answering."""

    code = "node_silent"


class Problem(Document):
    """Something that the operator should see to."""

    code: str
    """What kind of problem it is, for a program."""
    message: str
    """A sentence for a person. Its wording may change."""


class Health(Document):
    """The state of the node and of the keeper."""

    problems: list[Problem]
    """Empty if all is well."""


def routes(rounds: Rounds) -> APIRouter:
    router = APIRouter(generate_unique_id_function=lambda route: route.name)
    head = Recent(rounds.chain.head, lambda _: None, rounds.clock, _MAX_AGE)

    @router.head("/health", include_in_schema=False)
    @router.get("/health", responses={503: {"model": Health, "description": "There are problems."}})
    def get_health(response: Response) -> Health:
        """Whether the node answers and, with `--queue`, whether a keeper is there and can afford to settle."""
        found = health.problems(rounds.intake.queue) if rounds.intake else []
        problems = [Problem(code=each.code, message=str(each)) for each in found]
        try:
            head.get(Read.USUAL)
        except RfcoordError:
            problems.append(Problem(code=NodeSilent.code, message="the node is not answering"))
        response.status_code = 503 if problems else 200
        return Health(problems=problems)

    return router
