"""Why a round came out as it did, and what would change it.

The search for gifts covers every giver and every size. The one exception is a gift that would take its giver past the
largest amount, which is left out, with no dearer giver in its place. A few candidates are enough to cover the rest:

- `total` and `average`. A gift is only worth making if it lifts the total to a point T at which F rises. A newcomer
  must bring T - F(T). A seated giver must also replace what their own reaction would have added on the way to T.
- `minimum`. A gift is only worth making if it fires somebody's step, and the least such gift raises the giver to that
  step's threshold. Everyone but the giver and that player must reach the threshold too, so these two are among the few
  who invest least. That leaves at most three candidates for each threshold.
- `named`. For each giver, start with the largest possible gift, and solve the round. The least gift at which the others
  still invest those amounts is a candidate. Then give one unit less, so that somebody falls, and repeat.
- Large matches make billions of candidates, but in evenly spaced series, whose best return is at one of their ends.
- A goal is reached most cheaply by one of these candidates, topped up if it falls short, or by the plain shortfall.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from rfcoord.core.curve import Curve
from rfcoord.core.errors import InputError
from rfcoord.core.explainers.minimum_round import MinimumRound
from rfcoord.core.explainers.named_round import NamedRound
from rfcoord.core.explainers.runs import Run, best, possible, reaching, smallest
from rfcoord.core.explainers.standings import Standing, standings
from rfcoord.core.explainers.sum_round import SumRound
from rfcoord.core.fast import greatest_fixed_point
from rfcoord.core.gifts import Gift
from rfcoord.core.reference import react
from rfcoord.core.scenario import Basis, Outcome, Scenario

BEST_GIFTS = 3


@dataclass(frozen=True, slots=True)
class GoalGap:
    """How far a round is from a goal that it misses."""

    without_goal: Outcome
    """What the players would invest if the round had no goal."""
    gift: Gift | None
    """The smallest gift that reaches the goal, or `None` if that is more than one commitment can hold."""

    @property
    def shortfall(self) -> int:
        """The units by which the total would fall short. A smaller gift may do, since it draws others up."""
        return self.without_goal.scenario.goal - self.without_goal.total


@dataclass(frozen=True, slots=True)
class Explanation:
    """An outcome, with how it came about and what would raise it.

    The standings, the descent, the least fixed point and the curve describe the reactions with any goal set aside.
    Where the goal is missed, only gifts that reach it are given.
    """

    outcome: Outcome
    standings: tuple[Standing, ...]
    """Where each player stands, in the scenario's order."""
    descent: tuple[int, ...]
    """The total at each stage of the fall, from everyone's largest amount to the greatest fixed point."""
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
    goal_gap: GoalGap | None = None
    """How far off the goal is, or `None` if there is none or it is met."""

    @property
    def without_goal(self) -> Outcome:
        """What the players would invest if the round had no goal: the outcome itself, unless the goal is missed."""
        return self.goal_gap.without_goal if self.goal_gap else self.outcome


def explain(outcome: Outcome) -> Explanation:
    """Explain the outcome that `solve` or the contract found. Every giver and every size of gift is covered.

    An `InputError` refuses any other investments, such as a void round's.
    """
    scenario = outcome.scenario
    analysis = analysis_of(scenario)
    descent = tuple(analysis.descent())
    missed = descent[-1] < scenario.goal
    fixed = Outcome(scenario, greatest_fixed_point(scenario)) if missed else outcome
    is_greatest = descent[-1] == fixed.total and tuple(react(scenario, fixed.investments)) == fixed.investments
    if not is_greatest or (missed and any(outcome.investments)):
        raise InputError("these investments are not the round's greatest fixed point, so there is nothing to explain")
    runs = list(analysis.gifts(fixed))
    gap = _gap(fixed, runs) if missed else None
    gifts = possible(_past_goal(gap, runs) if gap else runs)
    top = [player.reaction.largest for player in scenario.players]
    reacted = zip(scenario.players, top, react(scenario, top), strict=True)
    return Explanation(
        outcome=outcome,
        standings=standings(fixed),
        descent=descent,
        first_to_fall=tuple(player.name for player, largest, amount in reacted if amount < largest),
        least=Outcome(scenario, tuple(analysis.least())),
        curve=analysis.curve if isinstance(analysis, SumRound) else None,
        smallest_gift=smallest(gifts),
        best_gifts=tuple(best(gifts, BEST_GIFTS)),
        goal_gap=gap,
    )


def goal_gap(scenario: Scenario) -> GoalGap | None:
    """How far `scenario` is from its goal, or `None` if it has none or meets it. This is quicker than `explain`."""
    if not scenario.goal:
        return None
    fixed = Outcome(scenario, greatest_fixed_point(scenario))
    return None if fixed.goal_met else _gap(fixed, analysis_of(scenario).gifts(fixed))


def analysis_of(scenario: Scenario) -> SumRound | MinimumRound | NamedRound:
    """The parts of an explanation that depend on the basis, for a caller that needs only some."""
    if scenario.basis is Basis.NAMED:
        return NamedRound(scenario)
    return MinimumRound(scenario) if scenario.basis is Basis.MINIMUM else SumRound(scenario)


def _gap(fixed: Outcome, runs: Iterable[Run]) -> GoalGap:
    scenario = fixed.scenario
    # The whole shortfall does too, from a newcomer if there is room for one, or else from whoever invests least.
    nothing = Run(None, 0, 0, 0)
    if scenario.basis is not Basis.TOTAL and scenario.seats == len(scenario.players):
        own = min(fixed.investments)
        nothing = Run(scenario.players[fixed.investments.index(own)].name, 0, own, 0)
    gift = reaching([nothing, *runs], scenario.goal - fixed.total)
    return GoalGap(fixed, gift and Gift(gift.giver, gift.amount, gift.invests, gift.unlocks + fixed.total))


def _past_goal(gap: GoalGap, runs: Iterable[Run]) -> Iterator[Run]:
    """The gifts that reach the goal. Each also unlocks all that the goal held back."""
    if gift := gap.gift:
        yield Run(gift.giver, gift.amount, gift.invests, gift.unlocks)
    shortfall, held_back = gap.shortfall, gap.without_goal.total
    for run in runs:
        for part in run.part(run.first_adding(shortfall), run.more):
            yield part._replace(unlocks=part.unlocks + held_back)
