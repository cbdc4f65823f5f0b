"""What a round would come to if it closed now, the goal aside, without solving it afresh for each new commitment."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Self

from rfcoord.core.fast import greatest_fixed_point, sustained, trigger
from rfcoord.core.limits import MAX_AMOUNT
from rfcoord.core.reactions import Promises, Reaction
from rfcoord.core.reference import readings
from rfcoord.core.scenario import Basis, Player, Scenario

MAX_INSERTED = 1_000
"""Past this many new rises, one sort is less work than putting each in its place."""


@dataclass(frozen=True, slots=True)
class Preview:
    """A round with one more reaction: what that reaction reads and invests, and the round's total."""

    reading: int
    amount: int
    total: int


@dataclass(frozen=True, slots=True)
class Rises:
    """A `total` or `average` round as the rises of all its reactions, in the order of the totals that fire them.

    This is what `core.fast` sorts for each solution. Here it is kept, so one more reaction costs only its own steps.
    A match is one rise, to its cap, and `caps` is 1 there.
    """

    divisor: int
    offset: int
    triggers: Sequence[int] = ()
    rises: Sequence[int] = ()
    caps: Sequence[int] = ()
    total: int = 0

    def plus(self, reactions: Sequence[Reaction]) -> Self:
        added = [rise for reaction in reactions for rise in self._rises_of(reaction)]
        if len(added) > MAX_INSERTED:
            merged = sorted([*zip(self.triggers, self.rises, self.caps, strict=True), *added], key=itemgetter(0))
            triggers, rises, caps = map(list, zip(*merged, strict=True))
        else:
            triggers, rises, caps = list(self.triggers), list(self.rises), list(self.caps)
            for fires_at, rise, cap in added:
                triggers.insert(place := bisect_right(triggers, fires_at), fires_at)
                rises.insert(place, rise)
                caps.insert(place, cap)
        merged_in = replace(self, triggers=triggers, rises=rises, caps=caps)
        return replace(merged_in, total=merged_in.total_with(0))

    def total_with(self, gift: int) -> int:
        """The round's total if a newcomer gave `gift`, whatever happens."""
        triggers, rises, caps = self.triggers, self.rises, self.caps
        total = standing = sum(rises) + gift
        matchers, end = 0, len(triggers)
        while (kept := bisect_right(triggers, total, hi=end)) < end:
            standing, matchers, end = standing - sum(rises[kept:end]), matchers + sum(caps[kept:end]), kept
            total = sustained(total + self.offset, standing + self.offset, matchers, self.divisor + 1) - self.offset
        return total

    def amount(self, reaction: Reaction) -> int:
        """What one of its reactions invests."""
        if cap := reaction.match_cap:
            return min(cap, (self.total + self.offset) // (self.divisor + 1))
        return sum(rise for fires_at, rise, _ in self._rises_of(reaction) if fires_at <= self.total)

    def _rises_of(self, reaction: Reaction) -> list[tuple[int, int, int]]:
        if cap := reaction.match_cap:
            return [(trigger(cap, cap, self.divisor, self.offset), cap, 1)]
        steps = zip(reaction.thresholds, reaction.amounts, (0, *reaction.amounts), strict=False)
        return [(trigger(at, amount, self.divisor, self.offset), amount - held, 0) for at, amount, held in steps]


class Forecast:
    """The greatest fixed point of `reactions`, with None (a sealed one) investing 0. `total` is in units.

    `rules` is the round, whose players may be left out, and `scenario` gives it with them, which takes time.
    """

    def __init__(
        self,
        rules: Scenario,
        reactions: Sequence[Reaction | Promises | None],
        scenario: Callable[[], Scenario],
        earlier: "Forecast | None" = None,
    ) -> None:
        """It builds on an `earlier` forecast of the same round, unless a reorg has undone what that had."""
        self.reactions, self._rules, self._scenario = reactions, rules, scenario
        sums = rules.basis in (Basis.TOTAL, Basis.AVERAGE)
        self.rises: Rises | None = _rises(rules, reactions, earlier) if sums else None
        self._investments: Sequence[int] = () if self.rises else self._solved()
        self.total = self.rises.total if self.rises else sum(self._investments)
        self._gifts: dict[int, int | None] = {}

    def amount(self, index: int) -> int:
        """What the commitment with this index invests."""
        if self.rises is None:
            return self._investments[index]
        reaction = self.reactions[index]
        return self.rises.amount(reaction) if isinstance(reaction, Reaction) else 0

    def preview(self, name: str, reaction: Reaction | Promises) -> Preview:
        """With this reaction added. In a `named` round, `name` is the member whose reaction it is."""
        if self.rises and isinstance(reaction, Reaction):
            rises = self.rises.plus([reaction])
            amount = rises.amount(reaction)
            return Preview((rises.total - amount + rises.offset) // rises.divisor, amount, rises.total)
        if self._reads_nothing(len(self.reactions) + 1) and isinstance(reaction, Reaction):
            return Preview(0, reaction(0), self.total + reaction(0))
        before = self._scenario()
        # In a named round the player is there already, as a member who invests nothing.
        players = [*(each for each in before.players if each.name != name), Player(name, reaction)]
        after = Scenario(players, before.basis, seats=before.seats)
        investments = greatest_fixed_point(after)
        return Preview(readings(after, investments)[-1], investments[-1], sum(investments))

    def gift_reaching(self, goal: int) -> int | None:
        """The least that a newcomer in an empty seat must give for the total to reach `goal`.

        None if one commitment can't hold that much, and in a `named` round, which has no newcomers.
        """
        if self._rules.basis is Basis.NAMED:
            return None
        if goal not in self._gifts:
            gifts = range(min(max(goal - self.total, 0), MAX_AMOUNT) + 1)
            least = bisect_left(gifts, goal, key=self._total_with)
            self._gifts[goal] = least if least in gifts else None
        return self._gifts[goal]

    def _total_with(self, gift: int) -> int:
        return self.rises.total_with(gift) if self.rises else self.preview("newcomer", Reaction([(0, gift)])).total

    def _solved(self) -> Sequence[int]:
        if self._reads_nothing(len(self.reactions)):
            return [reaction(0) if isinstance(reaction, Reaction) else 0 for reaction in self.reactions]
        return greatest_fixed_point(self._scenario())

    def _reads_nothing(self, players: int) -> bool:
        """In a `minimum` round, everyone reads 0 for as long as a seat is empty."""
        return self._rules.basis is Basis.MINIMUM and players < (self._rules.seats or 0)


def _rises(rules: Scenario, reactions: Sequence[Reaction | Promises | None], earlier: Forecast | None) -> Rises:
    rises, added = Rises(rules.divisor, rules.offset), reactions
    if earlier and earlier.rises and len(earlier.reactions) <= len(reactions):
        pairs = zip(earlier.reactions, reactions, strict=False)
        changed = [(before, now) for before, now in pairs if before is not now and before != now]
        if all(before is None for before, _ in changed):  # these have been revealed
            rises, added = earlier.rises, [*(now for _, now in changed), *reactions[len(earlier.reactions) :]]
    return rises.plus([reaction for reaction in added if isinstance(reaction, Reaction)])
