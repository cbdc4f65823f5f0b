"""A `total` or `average` round, explained by its curve F(S)."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate
from math import inf
from typing import NamedTuple

from rfcoord.core.curve import Curve
from rfcoord.core.errors import InputError
from rfcoord.core.explainers.runs import Run
from rfcoord.core.fast import step_reactions, sustained, trigger
from rfcoord.core.reactions import Reaction
from rfcoord.core.scenario import Basis, Outcome, Scenario

PLAIN_STAGES = 1000
"""How many stages of a descent are each `S <- F(S)`. After these, large matches fall as far as they must at once."""


class _Giver(NamedTuple):
    """A `seat` (`None` for a newcomer) that invests `own` at the outcome, and would have `added` more by now."""

    added: int
    own: int
    seat: int | None


_Piece = tuple[int, int, int, int, _Giver]
"""From a first to a last total, all but the giver add (a constant) + (matchers) * (what one matcher invests)."""


class SumRound:
    """The descent, the least fixed point and the gifts of a `total` or `average` round."""

    def __init__(self, scenario: Scenario) -> None:
        if scenario.basis not in (Basis.TOTAL, Basis.AVERAGE):
            raise InputError(f"F(S) is for the bases 'total' and 'average', not {scenario.basis.value!r}")
        self._scenario = scenario
        self._reactions = step_reactions(scenario)
        self._copies = Counter(self._reactions)
        divisor, offset = scenario.divisor, scenario.offset
        self._period, self._offset = divisor + 1, offset
        self._matches = [reaction for reaction in self._copies if reaction.is_large_match]
        # What the others must invest in all for each step to fire: its trigger, less the player's own amount.
        self._needs = {
            reaction: [trigger(threshold, 0, divisor, offset) for threshold in reaction.thresholds]
            for reaction in self._copies
            if not reaction.is_large_match
        }
        self.curve = self._curve(rising=False)

    def descent(self) -> Iterator[int]:
        """The totals of `S <- F(S)`, from everyone's largest amount down to the greatest fixed point."""
        curve, total, stage = self.curve, self.curve.totals[-1], 0
        yield total
        while (lower := curve(total)) != total:
            if (stage := stage + 1) > PLAIN_STAGES and curve.matchers:
                piece, offset = bisect_right(curve.triggers, total) - 1, self._offset
                lower = sustained(total + offset, curve.totals[piece] + offset, curve.matchers[piece], self._period)
                lower -= offset
            yield (total := lower)

    def least(self) -> list[int]:
        """The investments at the least fixed point."""
        curve = self._curve(rising=True)
        total = _first_rest(curve)
        invested = {match: min(match.largest, (total + curve.offset) // curve.period) for match in self._matches}
        for reaction, needs in self._needs.items():
            held = 0
            for need, amount in zip(needs, reaction.amounts, strict=True):
                if need + held > total:
                    break
                held = amount
            invested[reaction] = held
        return [invested[reaction] for reaction in self._reactions]

    def gifts(self, outcome: Outcome) -> Iterator[Run]:
        """For each total τ above the outcome at which F rises, the cheapest gift that lifts the round there.

        A newcomer must bring τ - F(τ). A seated giver must also stand in for what their own reaction would have added
        by τ, so the best one is whoever would have added least: that costs least and unlocks most. A gift is left out
        if a higher τ costs no more.
        """
        players, total, period, offset = self._scenario.players, outcome.total, self._period, self._offset
        cheapest = inf
        for first, last, constant, matchers, giver in self._pieces(outcome):
            low, high = (first + offset) // period, (last + offset) // period
            starts = [(first, low, 0)]
            if matchers and low < high:
                # Where matchers add as much as the total rises, the last of their rises is the cheapest too.
                start = high if matchers >= period else low + 1
                starts.insert(0, (start * period - offset, start, high - start))
            for fires_at, each, more in starts:
                unlocks = constant + matchers * each
                if 0 < (amount := fires_at - total - unlocks) < cheapest:
                    name = None if giver.seat is None else players[giver.seat].name
                    run = Run(name, amount, giver.own + amount, unlocks)
                    if more:
                        cost = period - matchers
                        more = more if cheapest == inf else min(more, (int(cheapest) - amount - 1) // cost)
                        run = run._replace(more=more, cost=cost, gain=matchers)
                    yield run
                    cheapest = amount

    def _pieces(self, outcome: Outcome) -> Iterator[_Piece]:
        """The curve above the outcome from the top down, less the outcome, each piece with its best giver left out."""
        scenario, curve, total = self._scenario, self.curve, outcome.total
        newcomer = scenario.basis is Basis.TOTAL or scenario.seats > len(scenario.players)
        least_added = {} if newcomer else self._least_added(outcome)
        giver = _Giver(0, 0, None) if newcomer else least_added.get(None)
        # Of the large matches, the one with the lowest cap adds least at every total.
        match = None if newcomer else min(self._matches, key=lambda match: match.largest, default=None)
        seat = self._reactions.index(match) if match else 0
        last = max(curve.triggers[-1], total)
        for piece in reversed(range(len(curve.triggers))):
            if last <= total:
                break
            first = max(curve.triggers[piece], total + 1)
            constant, matchers = curve.totals[piece] - total, curve.matchers[piece] if curve.matchers else 0
            if match:
                matcher = _Giver(match.largest - outcome.investments[seat], outcome.investments[seat], seat)
                yield from self._with_matcher((first, last, constant, matchers), giver, matcher)
            elif giver:
                yield first, last, constant - giver.added, matchers, giver
            if giver and (below := least_added.get(first)) and below.added < giver.added:
                giver = below
            last = first - 1

    def _with_matcher(
        self, piece: tuple[int, int, int, int], other: _Giver | None, matcher: _Giver
    ) -> Iterator[_Piece]:
        """A piece in which a `matcher`, given as at its cap, is the best giver until it adds more than the `other`."""
        first, last, constant, matchers = piece
        if first + self._offset >= (matcher.own + matcher.added) * self._period:
            giver = min(matcher, other or matcher)
            yield first, last, constant - giver.added, matchers, giver
            return
        overtakes = (matcher.own + other.added + 1) * self._period - self._offset if other else last + 1
        if other and overtakes <= last:
            yield max(first, overtakes), last, constant - other.added, matchers, other
        if first < overtakes:
            yield first, min(last, overtakes - 1), constant + matcher.own, matchers - 1, matcher

    def _least_added(self, outcome: Outcome) -> dict[int | None, _Giver]:
        """Just below each trigger, and at the top (`None`): who has added least, large matches aside."""
        total = outcome.total
        first: dict[Reaction, int] = {}
        for index, reaction in enumerate(self._reactions):
            first.setdefault(reaction, index)
        found: dict[int | None, tuple[int, int, int]] = {}
        for reaction, needs in self._needs.items():
            index = first[reaction]
            own, held = outcome.investments[index], 0
            for need, amount in zip(needs, reaction.amounts, strict=True):
                if (fires_at := need + amount) > total:
                    entry = (held - own, own, index)
                    if entry < found.setdefault(fires_at, entry):
                        found[fires_at] = entry
                held = amount
            entry = (held - own, own, index)
            found[None] = min(found.get(None, entry), entry)
        return {fires_at: _Giver(*entry) for fires_at, entry in found.items()}

    def _curve(self, *, rising: bool) -> Curve:
        """F, or its twin for a total that is `rising` from 0, where a step can't count on its own amount yet."""
        rises: defaultdict[int, int] = defaultdict(int, {0: 0})
        counts = (count for reaction, count in self._copies.items() if not reaction.is_large_match)
        for (reaction, needs), count in zip(self._needs.items(), counts, strict=True):
            held = 0
            for need, amount in zip(needs, reaction.amounts, strict=True):
                rises[need + (held if rising else amount)] += count * (amount - held)
                held = amount
        offset = self._offset + rising
        joining: Counter[int] = Counter()
        for match in self._matches:
            count, capped_at = self._copies[match], match.largest * self._period - offset
            rises[capped_at] += count * match.largest
            joining.update({0: count, capped_at: -count})
        triggers = tuple(sorted(rises))
        totals = tuple(accumulate(map(rises.__getitem__, triggers)))
        if not joining:
            return Curve(triggers, totals)
        return Curve(triggers, totals, tuple(accumulate(map(joining.__getitem__, triggers))), self._period, offset)


def _first_rest(curve: Curve) -> int:
    """The lowest total that the curve does not push higher."""
    total, period = 0, curve.period
    while (higher := curve(total)) > total:
        piece = bisect_right(curve.triggers, total) - 1
        if matchers := curve.matchers[piece] if curve.matchers else 0:
            # Matchers may creep up a unit at a time, so go straight to where they stop, or to the next piece.
            stop = curve.triggers[piece + 1]
            if matchers < period:
                each = (curve.totals[piece] + curve.offset - period) // (period - matchers) + 1
                stop = min(stop, curve.totals[piece] + matchers * each)
            if curve(higher) > higher:
                higher = max(higher, stop)
        total = higher
    return total
