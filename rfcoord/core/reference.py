"""The reference solver: the definition of the outcome, and nothing clever.

It shares no logic with the fast solver or the contract, which is what makes agreeing with it worth something.
"""

from collections.abc import Sequence

from rfcoord.core.reactions import Promises
from rfcoord.core.scenario import Basis, Outcome, Rounding, Scenario


def solve_reference(scenario: Scenario) -> Outcome:
    """Start everyone at their largest amount, and apply all reactions until nothing changes.

    If the total is then below the goal, everyone invests 0. With large matches this can take billions of passes.
    """
    investments = [player.reaction.largest for player in scenario.players]
    while (reacted := react(scenario, investments)) != investments:
        investments = reacted
    if sum(investments) < scenario.goal:
        investments = [0] * len(investments)
    return Outcome(scenario, tuple(investments))


def react(scenario: Scenario, investments: Sequence[int]) -> list[int]:
    """What each player's reaction makes of the others' `investments`, the goal aside."""
    reacted = []
    for player, reading in zip(scenario.players, readings(scenario, investments), strict=True):
        if isinstance(player.reaction, Promises):
            others = {other.name: amount for other, amount in zip(scenario.players, investments, strict=True)}
            del others[player.name]
            reacted.append(player.reaction(others))
        else:
            reacted.append(player.reaction(reading))
    return reacted


def readings(scenario: Scenario, investments: Sequence[int]) -> list[int]:
    """What each player reads of the others' `investments`. In a `named` round this gives the others' total."""
    if scenario.basis is Basis.MINIMUM:
        empty_seats = min(scenario.seats - len(investments), 2)
        lowest, second = sorted([*investments, *[0] * empty_seats])[:2]
        return [second if own == lowest else lowest for own in investments]
    total = sum(investments)
    if scenario.basis is Basis.AVERAGE:
        others = scenario.seats - 1
        offset = {Rounding.DOWN: 0, Rounding.NEAREST: others // 2, Rounding.UP: others - 1}[scenario.rounding]
        return [(total - own + offset) // others for own in investments]
    return [total - own for own in investments]
