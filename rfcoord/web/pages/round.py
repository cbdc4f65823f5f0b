"""All that a round's page shows."""

from collections.abc import Mapping
from heapq import nlargest
from statistics import median_low
from typing import Any

from eth_utils.crypto import keccak

from rfcoord.chain import Commitment, Phase, RoundState
from rfcoord.chain.frontend import to_hex
from rfcoord.core.limits import MAX_AMOUNT
from rfcoord.core.scenario import Basis
from rfcoord.reports.pledges import WORDS
from rfcoord.web.cache import CachedRound
from rfcoord.web.figures import Figures
from rfcoord.web.host import Host
from rfcoord.web.pages.chart import chart, round_up
from rfcoord.web.pages.paging import Paging
from rfcoord.web.pages.stories import story_html
from rfcoord.web.pages.visitor import visitor
from rfcoord.web.recent import Read

_PLEDGES_A_PAGE = 25
_SPONSORS = 8
# A larger round is explained only for someone who unfolds that part of its page.
ALWAYS_EXPLAINED = 250
# With a goal and nothing else to go by, the form suggests what this many people would each have to give.
_CROWD = 1_000


def round_page(
    cached: CachedRound, host: Host, account: str | None, page: int | None, read: Read, *, explain: bool
) -> dict[str, Any]:
    """The values of round.html, for the visitor with this `account`."""
    if account and read is Read.NOW:
        cached.forget(account)
    figures = cached.figures(read)
    state = figures.state
    breakdown = cached.breakdown(figures, wait=explain or len(state.commitments) <= ALWAYS_EXPLAINED)
    you = visitor(cached, figures, account) if account else None
    offer = None if state.phase.final else cached.offer(figures)
    return {
        "figures": figures,
        "state": state,
        "terms": state.terms,
        "story": story_html(state.terms.description, links=cached.served),
        "picture": host.picture() if cached.served else None,
        "updates": story_html(host.updates(), links=True, heading="h3") if cached.served else "",
        "sponsors": _sponsors(state, host.names()),
        "members": state.terms.roster if state.terms.basis is Basis.NAMED else (),
        "breakdown": breakdown,
        "chart": chart(breakdown) if breakdown else None,
        "verification": cached.known_verification(figures) if state.phase.final else None,
        "paging": Paging.of(page, len(state.commitments), _PLEDGES_A_PAGE),
        "you": you,
        "made": [to_hex(keccak(each.content)[:8]) for each in you.commitments] if you else [],
        "offer": offer,
        "waiting": cached.waiting(figures),
        "kept": offer is not None and offer.keeper_present,
        "relays_reveals": state.phase is Phase.REVEAL and offer is not None and offer.accepts_reveals,
        "settings": settings(figures, cached.round.version, offer.min_deposit if offer and offer.accepts else 0),
    }


def settings(figures: Figures, version: int, least_relayed: int) -> dict[str, object]:
    """What the round's scripts need. `amount`, `target` and `reach` are only what the form starts from."""
    terms, deposits = figures.state.terms, [each.deposit for each in figures.state.commitments if each.deposit]
    usual = round_up(terms.goal // (terms.seats or _CROWD)) if terms.goal else median_low(deposits or [10])
    amount = min(max(usual, terms.min_deposit, least_relayed), MAX_AMOUNT)
    summed = terms.basis in (Basis.TOTAL, Basis.NAMED)
    target = round_up(max(terms.goal + 1, figures.progress + 2 * amount)) if summed else amount
    whole = {
        "unit": terms.unit,
        "goal": terms.goal,
        "minDeposit": terms.min_deposit,
        "bond": terms.bond,
        "amount": amount,
        "target": target,
        "reach": max(sum(deposits), target) if summed else amount,
    }
    return {
        "id": figures.state.id,
        "version": version,
        "basis": terms.basis,
        "sealed": terms.sealed,
        "deadline": terms.deadline,
        "token": terms.asset.token,
        "symbol": terms.asset.symbol,
        "decimals": terms.asset.decimals,
        "roster": terms.roster if terms.basis is Basis.NAMED else (),
        "words": WORDS[terms.basis],
        **{name: str(value) for name, value in whole.items()},
    }


def _sponsors(state: RoundState, names: Mapping[str, str]) -> list[Commitment]:
    """The largest pledges of those whom the host has named."""
    named = (each for each in state.commitments if each.player in names) if names else ()
    return nlargest(_SPONSORS, named, key=lambda each: each.deposit if each.reaction is None else each.reaction.largest)
