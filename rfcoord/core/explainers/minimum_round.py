"""A `minimum` round as a ladder of levels: what the players invest when they all read the same amount."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from heapq import nsmallest
from itertools import accumulate, pairwise
from typing import NamedTuple

from rfcoord.core.explainers.runs import Run
from rfcoord.core.fast import step_reactions
from rfcoord.core.limits import MAX_AMOUNT, MAX_THRESHOLD
from rfcoord.core.reactions import Reaction
from rfcoord.core.scenario import Outcome, Scenario


class _Level(NamedTuple):
    """The total when everyone reads one level, and the three lowest (amount, seat) there."""

    total: int
    lowest: list[tuple[int, int]]


class _Readings(NamedTuple):
    """What everyone reads of any profile: the `lowest` amount, but for the `seat` that invests it, the `second`."""

    lowest: int
    seat: int
    second: int


class MinimumRound:
    """The descent, the least fixed point and the gifts of a `minimum` round.

    The ladder has a rung for each threshold. Large matches stay off it, and are added to a level when it is looked up.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._players = scenario.players
        # A third empty seat changes nothing that two have not.
        self._reactions = step_reactions(scenario) + [Reaction()] * min(scenario.seats - len(scenario.players), 2)
        seats: defaultdict[Reaction, list[int]] = defaultdict(list)
        caps, stepped = [], []
        for seat, reaction in enumerate(self._reactions):
            if reaction.is_large_match:
                caps.append((reaction.largest, seat))
            else:
                seats[reaction].append(seat)
                stepped.append((reaction.largest, seat))
        self._caps = sorted(cap for cap, _ in caps)
        self._sums_of_caps = [0, *accumulate(self._caps)]
        self._lowest_caps = nsmallest(3, caps)
        losses: defaultdict[int, int] = defaultdict(int, {0: 0})
        below: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        for reaction, holders in seats.items():
            held, count, few = 0, len(holders), holders[:3]
            for threshold, amount in zip(reaction.thresholds, reaction.amounts, strict=True):
                losses[threshold] += count * (amount - held)
                for seat in few:
                    below[threshold].append((held, seat))
                held = amount

        # Walking down, amounts only fall, so the three lowest come from the last three and from those that just fell.
        total, lowest = sum(largest for largest, _ in stepped), nsmallest(3, stepped)
        self._thresholds = sorted(losses)
        self._levels = []
        for threshold in reversed(self._thresholds):
            self._levels.append(_Level(total, lowest))
            total -= losses[threshold]
            fallen = sorted(below[threshold])[:3]
            if fallen and fallen[0] < lowest[-1]:
                amounts = {seat: amount for amount, seat in lowest + fallen}
                lowest = sorted((amount, seat) for seat, amount in amounts.items())[:3]
        self._levels.reverse()

    def descent(self) -> Iterator[int]:
        """The total after each sweep of all reactions, from everyone's largest amount down to the outcome."""
        return iter(dict.fromkeys(total for _, total in self._sweeps(MAX_THRESHOLD)))

    def least(self) -> list[int]:
        """The investments at the least fixed point."""
        *_, (read, _) = self._sweeps(0)
        return [
            reaction(read.second if seat == read.seat else read.lowest)
            for seat, reaction in enumerate(self._reactions[: len(self._players)])
        ]

    def gifts(self, outcome: Outcome) -> Iterator[Run]:
        """Every fixed point in which a giver invests just enough for someone's step, that is, one of the thresholds.

        Each unit is a threshold of a large match. Between two turning points, those gifts make one run.
        """
        total = outcome.total
        for level, following in pairwise(self._turning_points()):
            for giver, others, matchers in self._held_up(level):
                seated = giver < len(self._players)
                own = outcome.investments[giver] if seated else 0
                name = self._players[giver].name if seated else None
                more = following - level - 1 if matchers else 0
                if level + more > own:
                    run = Run(name, level - own, level, others - (total - own), more, 1, matchers or 1)
                    yield from run.part(own - level + 1, more)

    def _turning_points(self) -> list[int]:
        """The levels at which a step fires, or someone is first left under the level; and one past the last level."""
        points = set(self._thresholds)
        if self._caps:
            points.update(cap + 1 for cap in self._caps)
            points.update(amount + 1 for level in self._levels for amount, _ in level.lowest)
        return [*sorted(point for point in points if point <= MAX_AMOUNT), MAX_AMOUNT + 1]

    def _held_up(self, level: int) -> Iterator[tuple[int, int, int]]:
        """The fixed points in which a giver invests `level` and somebody reads that.

        Each is (giver, the others' total, how many large matches would follow the giver up).
        """
        total, ((lowest, seat), (second, runner_up), *_) = self._at(level)
        if lowest < level <= second:  # nobody else stays under the level, so all read it
            yield seat, total - lowest, len(self._caps) - bisect_left(self._caps, level)
        for amount, laggard in (lowest, seat), (second, runner_up):
            if amount < level:  # one stays under it and reads it; the rest read the laggard, and must reach it anyway
                there = self._at(amount)
                (given, giver), *rest = (entry for entry in there.lowest if entry[1] != laggard)
                if not rest or rest[0][0] >= level:
                    yield giver, there.total - given - self._reactions[laggard](amount) + amount, 0

    def _at(self, level: int) -> _Level:
        rung = self._levels[bisect_right(self._thresholds, level) - 1]
        if not self._caps:
            return rung
        capped = bisect_left(self._caps, level)
        matched = self._sums_of_caps[capped] + (len(self._caps) - capped) * level
        lowest = rung.lowest + [(min(cap, level), seat) for cap, seat in self._lowest_caps]
        return _Level(rung.total + matched, sorted(lowest)[:3])

    def _sweeps(self, start: int) -> Iterator[tuple[_Readings, int]]:
        """Apply all reactions until nothing changes, from everyone reading `start`. Each sweep is one look-up."""
        last, read = None, _Readings(start, 0, start)
        while read != last:
            level, reaction = self._at(read.lowest), self._reactions[read.seat]
            own = reaction(read.second)
            yield read, level.total - reaction(read.lowest) + own
            others = [entry for entry in level.lowest if entry[1] != read.seat]
            (lowest, seat), (second, _), *_ = sorted([*others, (own, read.seat)])
            last, read = read, _Readings(lowest, seat, second)
