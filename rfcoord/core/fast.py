"""The fast solver. docs/explanation/mechanism.md defines its words, and shows why it finds the greatest fixed point."""

from bisect import bisect_right
from collections import Counter, defaultdict
from heapq import heapify, heappop, heappush, nsmallest
from typing import cast

from rfcoord.core.reactions import Promises, Reaction
from rfcoord.core.scenario import Basis, Outcome, Scenario


def solve(scenario: Scenario) -> Outcome:
    """The greatest fixed point of the scenario's reactions, or 0 for everyone if its total is below the goal.

    The time is close to linear in the reactions' steps, and a match of any size counts as one step.
    """
    investments = greatest_fixed_point(scenario)
    return Outcome(scenario, investments if sum(investments) >= scenario.goal else (0,) * len(investments))


def greatest_fixed_point(scenario: Scenario) -> tuple[int, ...]:
    """What each player would invest if the round had no goal."""
    if scenario.basis is Basis.NAMED:
        return tuple(_solve_named(scenario))
    return tuple(_solve_minimum(scenario) if scenario.basis is Basis.MINIMUM else _solve_sum(scenario))


def step_reactions(scenario: Scenario) -> list[Reaction]:
    """The players' reactions, in a round that is not `named`."""
    return cast(list[Reaction], [player.reaction for player in scenario.players])


def trigger(threshold: int, amount: int, divisor: int, offset: int) -> int:
    """The grand total, the player's own amount included, at which a step of a `total` or `average` round fires."""
    return threshold * divisor - offset + amount if threshold else amount  # the offset is less than the divisor


def sustained(bound: int, standing: int, matchers: int, period: int) -> int:
    """The highest level up to `bound` that is at most `standing + matchers * (level // period)`.

    This is the matchers' formula, which the contract has as `Match.highestLevel`. With `period` one more than the
    divisor, a matcher invests `min(cap, level // period)`. So a match counts as one rise, its cap, with the key
    `cap * period`. Once that rise is dropped, the matcher is one of `matchers`, and counts as investing
    `level // period`. `standing` is the offset plus all the rises that stand.

    A level at which the matchers invest `each` is at least `each * period` and at most `standing + matchers * each`. So
    it exists only if `each * (period - matchers) <= standing`. The formula takes the largest such amount that the bound
    allows, and the highest level for that amount. In a round, `matchers` stays below `period`, since that many hold
    each other up to the lowest of their caps.

    The result is right with tables, steps and matchers mixed in any way:

    - The bound stays a bound. A matcher never invests more than its cap, nor more than `level // period`, so either way
      of counting it is at least the truth. The outcome's level thus satisfies the inequality.
    - The end is exact. Every rise that then stands has a key of at most the level, so the matchers that stand invest
      their caps, and every dropped one invests `level // period`. The inequality then says that F(level) >= level.
    - The contract's tally needs no more, since its sums are rises like any other, and the order of drops does not
      matter. It applies the formula and drops the tally's highest key in turn, until that key stands.
    """
    each = bound // period
    if matchers < period:
        each = min(each, standing // (period - matchers))
    return min(bound, standing + matchers * each)


def _solve_sum(scenario: Scenario) -> list[int]:
    """Drop the steps and caps with the highest trigger until the total reaches every trigger that is left.

    A matcher whose cap is dropped invests one unit for each `period` of the level, which is the total plus the offset.
    """
    divisor, offset, period = scenario.divisor, scenario.offset, scenario.divisor + 1
    reactions = step_reactions(scenario)
    copies = Counter(reactions)
    rises: defaultdict[int, int] = defaultdict(int)
    capped: dict[int, int] = {}
    for reaction, count in copies.items():
        if cap := reaction.match_cap:
            rises[fires_at := trigger(cap, cap, divisor, offset)] += count * cap
            capped[fires_at] = count
            continue
        held = 0
        for threshold, amount in zip(reaction.thresholds, reaction.amounts, strict=True):
            rises[trigger(threshold, amount, divisor, offset)] += count * (amount - held)
            held = amount
    total = standing = sum(rises.values())
    matchers = 0
    for fires_at in sorted(rises, reverse=True):
        if fires_at <= total:
            break
        standing -= rises[fires_at]
        matchers += capped.get(fires_at, 0)
        total = sustained(total + offset, standing + offset, matchers, period) - offset if matchers else standing

    def largest_that_fires(reaction: Reaction) -> int:
        if cap := reaction.match_cap:
            return min(cap, (total + offset) // period)
        held = 0
        for threshold, amount in zip(reaction.thresholds, reaction.amounts, strict=True):
            if trigger(threshold, amount, divisor, offset) > total:
                break
            held = amount
        return held

    invested = {reaction: largest_that_fires(reaction) for reaction in copies}
    return [invested[reaction] for reaction in reactions]


def _solve_minimum(scenario: Scenario) -> list[int]:
    """Lower one level, tracking only the two lowest amounts at it.

    Matchers fall with every unit of the level, so they stay off the heap: only the two with the lowest caps matter.

    Look every reaction up at the reading L. Let p be the player who then invests least, with the reaction R, and q the
    next lowest, who invests s. Repeat L <- min(s, R(s)) until L no longer falls. Let M be the outcome's lowest amount.

    - L never falls below M. In the outcome every player but one reads M, so p or q does, and so invests at most s.
      Hence M <= s. Next, p reads at most s: either p reads M, or q does and so invests at most s. Hence M <= R(s).
    - L ends at M. Once L no longer falls, let p invest R(s), and each other player their reaction to L. All these are
      at least L, so p reads s and the others at least L. The amounts are therefore sustained, and are the outcome.

    Lookups only fall as L does, so one pass over the steps by descending threshold is enough.
    """
    empty_seats = min(scenario.seats - len(scenario.players), 2)
    reactions = step_reactions(scenario) + [Reaction()] * empty_seats
    caps = [reaction.match_cap for reaction in reactions]
    stepped = [(index, reaction) for index, reaction in enumerate(reactions) if not caps[index]]
    lowest_caps = nsmallest(2, ((cap, index) for index, cap in enumerate(caps) if cap))
    level = max(reaction.largest for reaction in reactions)
    heap = [(-reaction.thresholds[-1], index) for index, reaction in stepped if reaction.amounts]
    heapify(heap)
    two_lowest = nsmallest(2, ((reaction.largest, index) for index, reaction in stepped))
    while True:
        while heap and -heap[0][0] > level:
            _, index = heappop(heap)
            reaction = reactions[index]
            if steps := bisect_right(reaction.thresholds, level):
                heappush(heap, (-reaction.thresholds[steps - 1], index))
            rivals = [entry for entry in two_lowest if entry[1] != index]
            two_lowest = sorted([*rivals, (reaction(level), index)])[:2]
        matched = [(min(cap, level), index) for cap, index in lowest_caps]
        (_, lowest), (second, _), *_ = sorted(two_lowest + matched)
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
