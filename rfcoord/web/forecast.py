"""What a round would come to if it closed now, the goal aside, without solving it afresh for each new commitment."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Self

from rfcoord.chain import RoundState, Terms
from rfcoord.core.fast import greatest_fixed_point, sustained, trigger
from rfcoord.core.reactions import Promises, Reaction
from rfcoord.core.reference import readings
from rfcoord.core.scenario import Basis, Player, Scenario

# Past this many new rises, one sort is less work than putting each in its place.
_INSERTED = 1_000


@dataclass(frozen=True, slots=True)
class Trial:
    """A round with one more reaction: what that reaction reads and invests, and the round's total."""

    reading: int
    amount: int
    total: int


@dataclass(frozen=True, slots=True)
class Ladder:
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

    @classmethod
    def empty(cls, basis: Basis, rounding: str, seats: int) -> Self:
        rules = Scenario([], basis, rounding=rounding, seats=seats if basis is Basis.AVERAGE else None)
        return cls(rules.divisor, rules.offset)

    def plus(self, reactions: Sequence[Reaction]) -> Self:
        added = [rung for reaction in reactions for rung in self._rungs(reaction)]
        if len(added) > _INSERTED:
            rungs = sorted([*zip(self.triggers, self.rises, self.caps, strict=True), *added], key=itemgetter(0))
            triggers, rises, caps = map(list, zip(*rungs, strict=True))
        else:
            triggers, rises, caps = list(self.triggers), list(self.rises), list(self.caps)
            for fires_at, rise, cap in added:
                triggers.insert(place := bisect_right(triggers, fires_at), fires_at)
                rises.insert(place, rise)
                caps.insert(place, cap)
        total = standing = sum(rises)
        matchers, end = 0, len(triggers)
        while (kept := bisect_right(triggers, total, hi=end)) < end:
            standing, matchers, end = standing - sum(rises[kept:end]), matchers + sum(caps[kept:end]), kept
            total = sustained(total + self.offset, standing + self.offset, matchers, self.divisor + 1) - self.offset
        return replace(self, triggers=triggers, rises=rises, caps=caps, total=total)

    def amount(self, reaction: Reaction) -> int:
        """What one of its reactions invests."""
        if cap := reaction.match_cap:
            return min(cap, (self.total + self.offset) // (self.divisor + 1))
        return sum(rise for fires_at, rise, _ in self._rungs(reaction) if fires_at <= self.total)

    def _rungs(self, reaction: Reaction) -> list[tuple[int, int, int]]:
        if cap := reaction.match_cap:
            return [(trigger(cap, cap, self.divisor, self.offset), cap, 1)]
        steps = zip(reaction.thresholds, reaction.amounts, (0, *reaction.amounts), strict=False)
        return [(trigger(at, amount, self.divisor, self.offset), amount - held, 0) for at, amount, held in steps]


class Forecast:
    """The greatest fixed point of a state's reactions, with a sealed one investing 0. `total` is in units."""

    def __init__(self, state: RoundState, earlier: "Forecast | None" = None) -> None:
        """It builds on an `earlier` forecast of the same round, unless a reorg has undone what that had."""
        self.reactions = [commitment.reaction for commitment in state.commitments]
        self._state = state
        self.ladder: Ladder | None = _ladder(state.terms, self.reactions, earlier) if _sums(state.terms) else None
        self._investments: Sequence[int] = () if self.ladder else self._solved()
        self.total = self.ladder.total if self.ladder else sum(self._investments)

    def amount(self, index: int) -> int:
        """What the commitment with this index invests."""
        if self.ladder is None:
            return self._investments[index]
        reaction = self.reactions[index]
        return self.ladder.amount(reaction) if isinstance(reaction, Reaction) else 0

    def trial(self, name: str, reaction: Reaction | Promises) -> Trial:
        """With this reaction added. In a `named` round, `name` is the member whose reaction it is."""
        if self.ladder and isinstance(reaction, Reaction):
            ladder = self.ladder.plus([reaction])
            amount = ladder.amount(reaction)
            return Trial((ladder.total - amount + ladder.offset) // ladder.divisor, amount, ladder.total)
        if self._reads_nothing(len(self.reactions) + 1) and isinstance(reaction, Reaction):
            return Trial(0, reaction(0), self.total + reaction(0))
        before = self._state.scenario
        # In a named round the player is there already, as a member who invests nothing.
        players = [*(each for each in before.players if each.name != name), Player(name, reaction)]
        after = Scenario(players, before.basis, seats=before.seats)
        investments = greatest_fixed_point(after)
        return Trial(readings(after, investments)[-1], investments[-1], sum(investments))

    def _solved(self) -> Sequence[int]:
        if self._reads_nothing(len(self.reactions)):
            return [reaction(0) if isinstance(reaction, Reaction) else 0 for reaction in self.reactions]
        return greatest_fixed_point(self._state.scenario)

    def _reads_nothing(self, players: int) -> bool:
        """In a `minimum` round, everyone reads 0 for as long as a seat is empty."""
        return self._state.terms.basis is Basis.MINIMUM and players < self._state.terms.seats


def _sums(terms: Terms) -> bool:
    return terms.basis in (Basis.TOTAL, Basis.AVERAGE)


def _ladder(terms: Terms, reactions: Sequence[Reaction | Promises | None], earlier: Forecast | None) -> Ladder:
    ladder, added = Ladder.empty(terms.basis, terms.rounding, terms.seats), reactions
    if earlier and earlier.ladder and len(earlier.reactions) <= len(reactions):
        pairs = zip(earlier.reactions, reactions, strict=False)
        changed = [(before, now) for before, now in pairs if before is not now and before != now]
        if all(before is None for before, _ in changed):  # these have been revealed
            ladder, added = earlier.ladder, [*(now for _, now in changed), *reactions[len(earlier.reactions) :]]
    return ladder.plus([reaction for reaction in added if isinstance(reaction, Reaction)])
