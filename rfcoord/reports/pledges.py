"""A reaction in the donors' words. They give and pledge, and have never heard of a reaction.

A sealed pledge must not reach the server, so static/pure/words.js fills in these same sentences in the browser.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

from rfcoord.chain import Terms
from rfcoord.core.reactions import Promise, Promises, Reaction
from rfcoord.core.scenario import Basis
from rfcoord.reports import wording

_SENTENCES = {
    "nothing": "Give nothing",
    "give": "Give {}",
    "match": "Match {}, up to {}",
    "steppedMatch": "Match {}, up to {}, in steps of {}",
    "ratio": "Give {} for every {} of {}, up to {}",
    "condition": " if {}",
    "reaches": "{} reaches {}",
    "givesAtLeast": "{} gives at least {}",
    "everyone": "everyone else",
    "and": " and",
    "risingTo": ", rising to ",
    "orElse": ", or else ",
}
# What a reaction reads, what a match follows, and the condition of an offer, whose amount may count the giver's own.
_BASIS_KEYS = ("reading", "matched", "offer", "countsOwn")
_AVERAGE, _LOWEST = "the others' average", "the lowest gift"
_BASES = {
    Basis.TOTAL: ("the others' total", "the others", "the total reaches {}", True),
    Basis.AVERAGE: (_AVERAGE, _AVERAGE, "the others give {} on average", False),
    Basis.MINIMUM: (_LOWEST, _LOWEST, "everyone else gives at least {}", False),
    Basis.NAMED: (_LOWEST, _LOWEST, "the total reaches {}", True),
}
WORDS: dict[Basis, dict[str, Any]] = {
    basis: _SENTENCES | dict(zip(_BASIS_KEYS, words, strict=True)) for basis, words in _BASES.items()
}


def pledge_text(terms: Terms, reaction: Reaction | Promises) -> str:
    """Such as "Give 10 USDC if the total reaches 50 USDC". One of many uneven steps is cut in the middle."""
    words, money, cap = WORDS[terms.basis], partial(wording.money, terms), reaction.largest
    say = partial(_say, terms)
    if not cap:
        return say("nothing")
    if isinstance(reaction, Reaction) and (reaction.match_cap or 0) > 1:
        return say("match", words["matched"], money(cap))
    steps = reaction.steps if isinstance(reaction, Reaction) else _steps_of_minimum(reaction)
    if even := _even(terms, steps):
        return even
    if isinstance(reaction, Promises):
        return say("give", say("orElse").join(wording.shortened([_promise(terms, each) for each in reaction.promises])))
    if len(steps) == 1:
        return say("give", money(cap) + _offer(terms, steps[0][0], cap))
    conditions = {at: say("condition", say("reaches", words["reading"], money(at))) for at, _ in steps if at}
    parts = [money(amount) + conditions.get(at, "") for at, amount in steps]
    return say("give", say("risingTo").join(wording.shortened(parts)))


def _say(terms: Terms, sentence: str, *values: str) -> str:
    return str(WORDS[terms.basis][sentence]).format(*values)


def _steps_of_minimum(reaction: Promises) -> list[tuple[int, int]]:
    """The promises as steps, if all that they ask about is the lowest gift. Otherwise none."""
    if any(each.total or each.players for each in reaction.promises):
        return []
    return [(each.minimum, each.invest) for each in reversed(reaction.promises)]


def _even(terms: Terms, steps: Sequence[tuple[int, int]]) -> str | None:
    """The sentence for steps that rise evenly, if they do."""
    if len(steps) < 2:
        return None
    words, money, (run, rise), cap = WORDS[terms.basis], partial(wording.money, terms), steps[0], steps[-1][1]
    if len(steps) != -(-cap // rise) or any(step[1] != min(rise * n, cap) for n, step in enumerate(steps, 1)):
        return None
    matches = all(threshold == amount for threshold, amount in steps)
    if matches and rise == 1:
        return _say(terms, "match", words["matched"], money(cap))
    if len(steps) == 2:
        return None
    if matches:
        return _say(terms, "steppedMatch", words["matched"], money(cap), money(rise))
    if all(step[0] == run * n for n, step in enumerate(steps, 1)):
        return _say(terms, "ratio", money(rise), money(run), words["reading"], money(cap))
    return None


def _offer(terms: Terms, threshold: int, amount: int) -> str:
    reached = wording.money(terms, threshold + amount * WORDS[terms.basis]["countsOwn"])
    return _say(terms, "condition", _say(terms, "offer", reached)) if threshold else ""


def _promise(terms: Terms, promise: Promise) -> str:
    say, money = partial(_say, terms), partial(wording.money, terms)
    asked = [(say("everyone"), promise.minimum), *promise.players]
    conditions = [say("condition", say("givesAtLeast", who, money(least))) for who, least in asked if least]
    conditions.insert(0, _offer(terms, promise.total, promise.invest))
    return money(promise.invest) + say("and").join(filter(None, conditions))
