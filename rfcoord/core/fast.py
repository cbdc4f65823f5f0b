"""The fast solver. docs/mechanism.md shows why each reduction finds the greatest fixed point."""

from bisect import bisect_right
from collections import Counter, defaultdict
from heapq import heapify, heappop, heappush, nsmallest
from typing import cast

from rfcoord.core.reactions import Promises, Reaction
from rfcoord.core.scenario import Basis, Outcome, Scenario


def solve(scenario: Scenario) -> Outcome:
    """The greatest fixed point of the scenario's reactions, in time close to linear in their steps."""
    if scenario.basis is Basis.NAMED:
        investments = _solve_named(scenario)
    elif scenario.basis is Basis.MINIMUM:
        investments = _solve_minimum(scenario)
    else:
        investments = _solve_sum(scenario)
    return Outcome(scenario, tuple(investments))


def step_reactions(scenario: Scenario) -> list[Reaction]:
    """The players' reactions, in a round that is not `named`."""
    return cast(list[Reaction], [player.reaction for player in scenario.players])


def trigger(threshold: int, amount: int, divisor: int, offset: int) -> int:
    """The grand total, the player's own amount included, at which a step of a `total` or `average` round fires."""
    return threshold * divisor - offset + amount if threshold else amount  # the offset is less than the divisor


def _solve_sum(scenario: Scenario) -> list[int]:
    """Drop the steps with the highest trigger until the total reaches every trigger that is left."""
    divisor, offset = scenario.divisor, scenario.offset
    reactions = step_reactions(scenario)
    copies = Counter(reactions)
    rises: defaultdict[int, int] = defaultdict(int)
    for reaction, count in copies.items():
        held = 0
        for threshold, amount in zip(reaction.thresholds, reaction.amounts, strict=True):
            rises[trigger(threshold, amount, divisor, offset)] += count * (amount - held)
            held = amount
    total = sum(rises.values())
    for fires_at in sorted(rises, reverse=True):
        if fires_at <= total:
            break
        total -= rises[fires_at]

    def largest_that_fires(reaction: Reaction) -> int:
        held = 0
        for threshold, amount in zip(reaction.thresholds, reaction.amounts, strict=True):
            if trigger(threshold, amount, divisor, offset) > total:
                break
            held = amount
        return held

    invested = {reaction: largest_that_fires(reaction) for reaction in copies}
    return [invested[reaction] for reaction in reactions]


def _solve_minimum(scenario: Scenario) -> list[int]:
    """Lower one level, tracking only the two lowest amounts at it."""
    empty_seats = min(scenario.seats - len(scenario.players), 2)
    reactions = step_reactions(scenario) + [Reaction()] * empty_seats
    level = max(reaction.largest for reaction in reactions)
    heap = [(-reaction.thresholds[-1], index) for index, reaction in enumerate(reactions) if reaction.amounts]
    heapify(heap)
    two_lowest = nsmallest(2, ((reaction.largest, index) for index, reaction in enumerate(reactions)))
    while True:
        while heap and -heap[0][0] > level:
            _, index = heappop(heap)
            reaction = reactions[index]
            if steps := bisect_right(reaction.thresholds, level):
                heappush(heap, (-reaction.thresholds[steps - 1], index))
            rivals = [entry for entry in two_lowest if entry[1] != index]
            two_lowest = sorted([*rivals, (reaction(level), index)])[:2]
        (_, lowest), (second, _) = two_lowest
        lower = min(second, reactions[lowest](second))
        if lower >= level:
            break
        level = lower
    investments = [reaction(level) for reaction in reactions]
    investments[lowest] = reactions[lowest](second)
    return investments[: len(scenario.players)]


def _solve_named(scenario: Scenario) -> list[int]:
    """Move each player's cursor down their promises. One that fails once fails for good, since amounts only fall."""
    remaining = {player.name: list(reversed(cast(Promises, player.reaction).promises)) for player in scenario.players}
    amounts = {player.name: player.reaction.largest for player in scenario.players}
    moved = True
    while moved:
        moved = False
        for name, promises in remaining.items():
            total = sum(amounts.values()) - amounts[name]
            minimum = min(amount for other, amount in amounts.items() if other != name)
            while promises and (
                promises[-1].total > total
                or promises[-1].minimum > minimum
                or any(amounts[other] < least for other, least in promises[-1].players)
            ):
                promises.pop()
                amounts[name] = promises[-1].invest if promises else 0
                moved = True
    return list(amounts.values())
