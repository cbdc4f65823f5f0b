"""A round in the words of its page."""

from markupsafe import Markup

from rfcoord.chain import Phase, RoundState, Terms, Verification
from rfcoord.core.words import one_line
from rfcoord.reports import wording
from rfcoord.web.pages.stories import story_text

NAME_AFTER_ADDRESS = Markup(" (<bdi>{}</bdi>, says this site)")
NAME_FOR_ADDRESS = "This site's name for {}"

_BLURB = 200
# What the first screen of a phone has room for.
_FIRST_LINES, _LINE = 4, 42


def title(terms: Terms, id: str) -> str:
    return one_line(terms.title) or f"Round {id[2:8]}"


def is_long(terms: Terms) -> bool:
    """Whether the story would push the round's total off a phone's first screen."""
    return sum(len(line) // _LINE + 1 for line in terms.description.strip().splitlines()) > _FIRST_LINES


def blurb(terms: Terms) -> str:
    """What the preview of a shared link says. Others keep it for long, so it has nothing that changes."""
    start = story_text(terms.description)
    start = start if len(start) <= _BLURB else f"{start[: _BLURB - 1].rstrip()}…"
    goal = f"Nobody pays unless the pledges reach {wording.money(terms, terms.goal)}." if terms.goal else ""
    return f"{start} {goal}".strip() or "Pledge an amount, and give it only if others give too."


def progress_text(state: RoundState) -> str:
    """What follows the round's total, as in "of the 15,000 USDC goal, if it closed now"."""
    terms = state.terms
    when = {Phase.COMMIT: "if it closed now", Phase.REVEAL: "from the pledges revealed so far"}.get(state.phase, "")
    if terms.goal and state.phase is not Phase.VOID:
        return ", ".join(filter(None, [f"of the {wording.money(terms, terms.goal)} goal", when]))
    return when or ("to be paid, once the result is worked out" if state.phase is Phase.SETTLE else "raised")


def time_left(state: RoundState) -> str:
    """Such as "6 days". Hours and minutes matter only in the last two days."""
    left = (state.ends_at or state.timestamp) - state.timestamp
    return wording.duration(left - left % 86_400 if left >= 2 * 86_400 else left)


def unchecked(verification: Verification) -> list[str]:
    """What could not be checked. The reason is left out, since it may quote the node."""
    return [f"could not check {what}" for what in verification.causes]
