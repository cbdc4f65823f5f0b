"""Why a round came out as it did, and what would change it. docs/explaining.md gives the arguments."""

from dataclasses import dataclass
from fractions import Fraction
from heapq import nlargest

from rfcoord.core.curve import Curve, SumRound
from rfcoord.core.errors import InputError
from rfcoord.core.gifts import Gift, worthwhile
from rfcoord.core.levels import MinimumRound
from rfcoord.core.named import NamedRound
from rfcoord.core.reference import react
from rfcoord.core.scenario import Basis, Outcome, Scenario
from rfcoord.core.standings import Standing, standings

BEST_GIFTS = 3


@dataclass(frozen=True, slots=True)
class Explanation:
    """An outcome, with how it came about and what would raise it."""

    outcome: Outcome
    standings: tuple[Standing, ...]
    """Where each player stands, in the scenario's order."""
    descent: tuple[int, ...]
    """The total at each stage of the fall, from everyone's largest amount to the outcome."""
    first_to_fall: tuple[str, ...]
    """Who would not invest their largest amount even if all the others did."""
    least: Outcome
    """The least fixed point: where the round would end if each waited for the others to pay first."""
    curve: Curve | None
    """F(S), in a `total` or `average` round."""
    smallest_gift: Gift | None
    """The smallest gift that draws others up, or `None` if no gift does."""
    best_gifts: tuple[Gift, ...]
    """The few gifts that unlock most for each unit given, best first."""


def explain(outcome: Outcome) -> Explanation:
    """Explain the outcome that `solve` or the contract found. Every giver and every size of gift is covered."""
    scenario = outcome.scenario
    analysis = analysis_of(scenario)
    descent = tuple(analysis.descent())
    if descent[-1] != outcome.total or tuple(react(scenario, outcome.investments)) != outcome.investments:
        raise InputError("these investments are not the round's greatest fixed point, so there is nothing to explain")
    gifts = worthwhile(analysis.gifts(outcome))
    top = [player.reaction.largest for player in scenario.players]
    reacted = zip(scenario.players, top, react(scenario, top), strict=True)
    return Explanation(
        outcome=outcome,
        standings=standings(outcome),
        descent=descent,
        first_to_fall=tuple(player.name for player, largest, amount in reacted if amount < largest),
        least=Outcome(scenario, tuple(analysis.least())),
        curve=analysis.curve if isinstance(analysis, SumRound) else None,
        smallest_gift=gifts[0] if gifts else None,
        best_gifts=tuple(nlargest(BEST_GIFTS, gifts, key=lambda gift: Fraction(gift.unlocks, gift.amount))),
    )


def analysis_of(scenario: Scenario) -> SumRound | MinimumRound | NamedRound:
    """The parts of an explanation that depend on the basis, for a caller that needs only some."""
    if scenario.basis is Basis.NAMED:
        return NamedRound(scenario)
    return MinimumRound(scenario) if scenario.basis is Basis.MINIMUM else SumRound(scenario)
