"""A round in the words of its page, whose readers give and pledge, and have never heard of a reaction.

static/pure/words.js words a person's own pledge in the same way, since a sealed one must not reach the server.
"""

from functools import partial
from typing import TypedDict

from rfcoord.chain import Phase, Terms, Verification
from rfcoord.chain.rounds import wording
from rfcoord.core.reactions import Promise, Promises, Reaction
from rfcoord.core.scenario import Basis
from rfcoord.web.cache import Look

_SPELT_OUT = 6
_BLURB = 200


class Words(TypedDict):
    """How one basis speaks. `offer` has a place for an amount, which includes the giver's own if `countsOwn`."""

    reading: str
    matched: str
    offer: str
    countsOwn: bool


_AVERAGE, _LOWEST = "the others' average", "the lowest gift"
WORDS = {
    Basis.TOTAL: Words(reading="the others' total", matched="the others", offer="the total reaches {}", countsOwn=True),
    Basis.AVERAGE: Words(reading=_AVERAGE, matched=_AVERAGE, offer="the others give {} on average", countsOwn=False),
    Basis.MINIMUM: Words(reading=_LOWEST, matched=_LOWEST, offer="everyone else gives at least {}", countsOwn=False),
    Basis.NAMED: Words(reading=_LOWEST, matched=_LOWEST, offer="the total reaches {}", countsOwn=True),
}


def title(terms: Terms, id: str) -> str:
    return " ".join(wording.plain(terms.title).split()) or f"Round {id[2:8]}"


def story(terms: Terms) -> str:
    """The description with its lines kept, and at most one empty line between paragraphs."""
    lines = [line.strip() for line in wording.plain(terms.description).strip().split("\n")]
    return "\n".join(line for line, before in zip(lines, ["", *lines], strict=False) if line or before)


def blurb(look: Look) -> str:
    """What the preview of a shared link says. Others keep it for long, so it has nothing that changes."""
    terms = look.state.terms
    start = " ".join(story(terms).split())
    start = start if len(start) <= _BLURB else f"{start[: _BLURB - 1].rstrip()}…"
    goal = f"Nobody pays unless the pledges reach {wording.money(terms, terms.goal)}." if terms.goal else ""
    return f"{start} {goal}".strip() or "Pledge an amount, and give it only if others give too."


def progress_text(look: Look) -> str:
    """What follows the round's total, as in "of the 15,000 USDC goal, if it closed now"."""
    terms = look.state.terms
    when = {Phase.COMMIT: "if it closed now", Phase.REVEAL: "from the pledges revealed so far"}.get(look.phase, "")
    if terms.goal and look.phase is not Phase.VOID:
        return ", ".join(filter(None, [f"of the {wording.money(terms, terms.goal)} goal", when]))
    return when or "raised"


def time_left(look: Look) -> str:
    """Such as "6 days". Hours and minutes matter only in the last two days."""
    left = (look.clocked.ends_at or look.now) - look.now
    return wording.duration(left - left % 86_400 if left >= 2 * 86_400 else left)


def unchecked(verification: Verification) -> list[str]:
    """What could not be checked. The reason is left out, since it may quote the node."""
    return [sentence.partition(", because")[0] for sentence in verification.unchecked]


def pledge_text(terms: Terms, reaction: Reaction | Promises) -> str:
    """Such as "Give 10 USDC if the total reaches 50 USDC". One of many uneven steps is cut in the middle."""
    words, money, cap = WORDS[terms.basis], partial(wording.money, terms), reaction.largest
    if not cap:
        return "Give nothing"
    if _is_match(reaction):
        return f"Match {words['matched']}, up to {money(cap)}"
    if isinstance(reaction, Promises):
        return "Give " + ", or else ".join(_cut([_promise_text(terms, each) for each in reaction.promises]))
    steps, (run, rise) = reaction.steps, reaction.steps[0]
    if len(steps) == 1:
        return f"Give {money(cap)}{_offer_text(terms, run, cap) if run else ''}"
    if len(steps) > 2 and all(step == (run * n, min(rise * n, cap)) for n, step in enumerate(steps, 1)):
        return f"Give {money(rise)} for every {money(run)} of {words['reading']}, up to {money(cap)}"
    parts = [money(amount) + (f" if {words['reading']} reaches {money(at)}" if at else "") for at, amount in steps]
    return "Give " + ", rising to ".join(_cut(parts))


def _is_match(reaction: Reaction | Promises) -> bool:
    if isinstance(reaction, Reaction):
        return (reaction.match_cap or 0) > 1
    count = len(reaction.promises)
    return count > 1 and all(each == Promise(count - n, minimum=count - n) for n, each in enumerate(reaction.promises))


def _offer_text(terms: Terms, threshold: int, amount: int) -> str:
    words = WORDS[terms.basis]
    return " if " + words["offer"].format(wording.money(terms, threshold + amount * words["countsOwn"]))


def _promise_text(terms: Terms, promise: Promise) -> str:
    asked = [("everyone else", promise.minimum), *promise.players]
    conditions = [_offer_text(terms, promise.total, promise.invest)] if promise.total else []
    conditions += [f" if {who} gives at least {wording.money(terms, least)}" for who, least in asked if least]
    return wording.money(terms, promise.invest) + " and".join(conditions)


def _cut(parts: list[str]) -> list[str]:
    return parts if len(parts) <= _SPELT_OUT else [*parts[:2], f"({len(parts) - 3} more)", parts[-1]]
