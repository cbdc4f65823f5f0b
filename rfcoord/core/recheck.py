"""The outcome for `verify`, found in good time and without the fast solver, with which this file shares no code.

Plain iteration is the definition, and comes first. But it takes a pass over all players for each domino that falls,
and for each unit that matchers give up. Past a budget, selective iteration takes over. It also starts at the top and
only ever lowers players to what their reactions give, but it revisits only those whose step no longer holds.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from heapq import heapify, heappop, heappush, heapreplace, nsmallest
from itertools import accumulate
from typing import cast

from rfcoord.core.errors import RfcoordError
from rfcoord.core.reactions import Promises, Reaction
from rfcoord.core.reference import react
from rfcoord.core.scenario import Basis, Outcome, Scenario

PLAIN, SELECTIVE = "plain iteration", "selective iteration"

BUDGET = 1_000_000
"""How many reactions, or in a `named` round promises, plain iteration may apply."""

_PASS_OVERHEAD = 10
_REPORT_EVERY = 10_000


def recheck(
    scenario: Scenario, progress: Callable[[int, int], object] | None = None, budget: int = BUDGET
) -> tuple[Outcome, str]:
    """The outcome of `scenario`, and the name of the method that found it.

    `progress(done, most)` is called now and then with the work so far and a bound on it, and last with both equal.
    """
    sizes = [_size(player.reaction) for player in scenario.players]
    most = budget + sum(sizes)

    def follow(work: Iterator[int], done: int) -> None:
        reported = done
        for amount in work:
            done += amount
            if progress and done - reported >= _REPORT_EVERY:
                progress(min(reported := done, most), most)

    method, investments = PLAIN, _top(scenario)
    a_pass = _PASS_OVERHEAD + (sum(sizes) if scenario.basis is Basis.NAMED else len(sizes))
    follow(_iterate(scenario, investments, budget // a_pass, a_pass), 0)
    if react(scenario, investments) != investments:
        method, investments = SELECTIVE, _top(scenario)
        lower = {Basis.NAMED: _lower_promises, Basis.MINIMUM: _lower_minimum}.get(scenario.basis, _lower_sum)
        follow(lower(scenario, investments), budget)
        if react(scenario, investments) != investments:
            raise RfcoordError(f"{SELECTIVE} stopped short of a fixed point; this is a fault in rfcoord")
    if progress:
        progress(most, most)
    if sum(investments) < scenario.goal:
        investments = [0] * len(investments)
    return Outcome(scenario, tuple(investments)), method


def _top(scenario: Scenario) -> list[int]:
    return [player.reaction.largest for player in scenario.players]


def _size(reaction: Reaction | Promises) -> int:
    """How often selective iteration may lower a player who has this reaction."""
    if isinstance(reaction, Promises):
        return len(reaction.promises)
    return 1 if reaction.match_cap else len(reaction.amounts)


# Each method below lowers `investments` in place, and yields the work that it does.


def _iterate(scenario: Scenario, investments: list[int], passes: int, a_pass: int) -> Iterator[int]:
    for _ in range(passes):
        if (reacted := react(scenario, investments)) == investments:
            return
        investments[:] = reacted
        yield a_pass


def _lower_sum(scenario: Scenario, investments: list[int]) -> Iterator[int]:
    """Lower whoever needs the highest total, and when all steps hold, lower the matchers together.

    Matchers invest up to one common `limit`. What the total has to spare at a limit is concave in it, and is not
    negative at 0. So Newton's method, from above, never passes the highest limit that holds.
    """
    reactions = [cast(Reaction, player.reaction) for player in scenario.players]
    others, rounding = scenario.divisor, scenario.offset
    caps = sorted(reaction.largest for reaction in reactions if reaction.match_cap)
    sums, limit = [0, *accumulate(caps)], max(caps, default=0)
    total = sum(investments)
    matched = sums[-1]

    def needs(seat: int, step: int) -> int:
        return reactions[seat].thresholds[step] * others - rounding + investments[seat]

    neediest = [(-needs(seat, -1), seat) for seat, each in enumerate(reactions) if each.amounts and not each.match_cap]
    heapify(neediest)
    while True:
        while neediest and -neediest[0][0] > total:
            seat = neediest[0][1]
            reaction, rest = reactions[seat], total - investments[seat]
            if holding := bisect_right(reaction.thresholds, (rest + rounding) // others):
                investments[seat] = reaction.amounts[holding - 1]
                heapreplace(neediest, (-needs(seat, holding - 1), seat))
            else:
                investments[seat] = 0
                heappop(neediest)
            total = rest + investments[seat]
            yield 1
        lacking = limit * others - (total - limit + rounding)
        if lacking <= 0:
            break
        at_limit = len(caps) - bisect_left(caps, limit)
        limit += -lacking // (others + 1 - at_limit)
        below = bisect_left(caps, limit)
        lowered = sums[below] + (len(caps) - below) * limit
        total, matched = total - matched + lowered, lowered
    for seat, reaction in enumerate(reactions):
        if reaction.match_cap:
            investments[seat] = min(reaction.largest, limit)


def _lower_minimum(scenario: Scenario, investments: list[int]) -> Iterator[int]:
    """In each pass, apply only the reactions whose present step asks for more than the lowest investment.

    Two matchers, those with the lowest caps, take part in every pass. The rest never invest less than these two, so
    nobody reads them, and they are applied once at the end.
    """
    reactions = [cast(Reaction, player.reaction) for player in scenario.players]
    matchers = [seat for seat, reaction in enumerate(reactions) if reaction.match_cap]
    watched = nsmallest(2, matchers, key=investments.__getitem__)
    asking = [
        (-each.thresholds[-1], seat) for seat, each in enumerate(reactions) if each.amounts and not each.match_cap
    ]
    heapify(asking)
    empty_seats = [(0, -1), (0, -2)][: scenario.seats - len(reactions)]
    lowest_two = nsmallest(2, [*zip(investments, range(len(reactions)), strict=True), *empty_seats])
    while True:
        (lowest, holder), (second, _) = lowest_two
        due, fallen = [], {}
        while asking and -asking[0][0] > lowest:
            due.append(heappop(asking)[1])
        for seat in watched:
            if (reading := second if seat == holder else lowest) < investments[seat]:
                investments[seat] = fallen[seat] = reading
        for seat in due:
            reaction = reactions[seat]
            if holding := bisect_right(reaction.thresholds, second if seat == holder else lowest):
                heappush(asking, (-reaction.thresholds[holding - 1], seat))
            if (amount := reaction.amounts[holding - 1] if holding else 0) < investments[seat]:
                investments[seat] = fallen[seat] = amount
        if not fallen:
            break
        stayed = [entry for entry in lowest_two if entry[1] not in fallen]
        lowest_two = sorted([*stayed, *zip(fallen.values(), fallen, strict=True)])[:2]
        yield len(fallen)
    for seat in matchers:
        investments[seat] = reactions[seat](second if seat == holder else lowest)


def _lower_promises(scenario: Scenario, investments: list[int]) -> Iterator[int]:
    """Ask each player in turn whether their present promise holds, and never go back to one that has failed."""
    names = [player.name for player in scenario.players]
    untried = [iter(cast(Promises, player.reaction).promises) for player in scenario.players]
    present = [next(promises, None) for promises in untried]
    while True:
        failed = 0
        for seat, name in enumerate(names):
            others = dict(zip(names, investments, strict=True))
            del others[name]
            while (promise := present[seat]) and not promise.holds(others):
                present[seat] = next(untried[seat], None)
                failed += 1
            investments[seat] = promise.invest if promise else 0
        if not failed:
            return
        yield failed
