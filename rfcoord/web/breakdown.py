"""How a round's total comes about, and which gifts would raise it.

Like every figure on the page, these leave the goal aside. So what a gift "unlocks" here is what the form says that it
does, and what the total on the page would show.
"""

from dataclasses import dataclass

from rfcoord.core.curve import Curve
from rfcoord.core.explain import analysis_of
from rfcoord.core.explainers.runs import best, possible, smallest
from rfcoord.core.explainers.sum_round import SumRound
from rfcoord.core.fast import greatest_fixed_point
from rfcoord.core.gifts import Gift
from rfcoord.core.scenario import Outcome, Scenario

_GIVERS = 4


@dataclass(frozen=True, slots=True)
class Breakdown:
    """`descent` and `curve` are as in an `Explanation`, and `best_gift` unlocks most for its size.

    `givers` are some of the addresses from which the `smallest_gift` would do, unless it is a newcomer's.
    """

    descent: tuple[int, ...]
    curve: Curve | None
    smallest_gift: Gift | None
    best_gift: Gift | None
    givers: tuple[str, ...]


def break_down(scenario: Scenario, bound: frozenset[str] = frozenset()) -> Breakdown:
    """No gift is from a player who is `bound` by a pledge that can't be changed."""
    analysis = analysis_of(scenario)
    runs = analysis.gifts(Outcome(scenario, greatest_fixed_point(scenario)))
    gifts = possible(run for run in runs if run.giver not in bound)
    least = smallest(gifts)
    alike = [
        run.giver
        for run in gifts
        if least and least.giver and (run.amount, run.unlocks) == (least.amount, least.unlocks)
    ]
    return Breakdown(
        descent=tuple(analysis.descent()),
        curve=analysis.curve if isinstance(analysis, SumRound) else None,
        smallest_gift=least,
        best_gift=next(best(gifts, 1), None),
        givers=tuple(dict.fromkeys(address_of(giver) for giver in alike if giver))[:_GIVERS],
    )


def address_of(player: str) -> str:
    """A scenario numbers an address's later commitments, as in `0x… #2`."""
    return player.split()[0]
