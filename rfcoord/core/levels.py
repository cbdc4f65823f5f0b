"""A `minimum` round as a ladder of levels: what the players invest when they all read the same amount."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from heapq import nsmallest
from typing import NamedTuple

from rfcoord.core.fast import step_reactions
from rfcoord.core.gifts import Gift
from rfcoord.core.limits import MAX_THRESHOLD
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
    """The descent, the least fixed point and the gifts of a `minimum` round."""

    def __init__(self, scenario: Scenario) -> None:
        self._players = scenario.players
        # A third empty seat changes nothing that two have not.
        self._reactions = step_reactions(scenario) + [Reaction()] * min(scenario.seats - len(scenario.players), 2)
        seats: defaultdict[Reaction, list[int]] = defaultdict(list)
        for seat, reaction in enumerate(self._reactions):
            seats[reaction].append(seat)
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
        total = sum(reaction.largest for reaction in self._reactions)
        lowest = nsmallest(3, ((reaction.largest, seat) for seat, reaction in enumerate(self._reactions)))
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

    def gifts(self, outcome: Outcome) -> Iterator[Gift]:
        """Every fixed point in which a giver invests just enough for someone's step, that is, one of the thresholds."""
        total = outcome.total
        for level in self._thresholds:
            for giver, others in self._held_up(level):
                seated = giver < len(self._players)
                own = outcome.investments[giver] if seated else 0
                if level > own:
                    name = self._players[giver].name if seated else None
                    yield Gift(name, level - own, level, others - (total - own))

    def _held_up(self, level: int) -> Iterator[tuple[int, int]]:
        """(giver, the others' total) for the fixed points in which a giver invests `level` and somebody reads that."""
        total, ((lowest, seat), (second, runner_up), *_) = self._at(level)
        if second >= level:  # nobody else stays under the level, so all read it
            yield seat, total - lowest
        for amount, laggard in (lowest, seat), (second, runner_up):
            if amount < level:  # one stays under it and reads it; the rest read the laggard, and must reach it anyway
                there = self._at(amount)
                (given, giver), *rest = (entry for entry in there.lowest if entry[1] != laggard)
                if not rest or rest[0][0] >= level:
                    yield giver, there.total - given - self._reactions[laggard](amount) + amount

    def _at(self, level: int) -> _Level:
        return self._levels[bisect_right(self._thresholds, level) - 1]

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
