"""A `total` or `average` round as one curve: F(S), what the players invest if the grand total is S."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from rfcoord.core.errors import InputError
from rfcoord.core.fast import step_reactions, trigger
from rfcoord.core.gifts import Gift
from rfcoord.core.reactions import Reaction
from rfcoord.core.scenario import Basis, Outcome, Scenario


@dataclass(frozen=True, slots=True)
class Curve:
    """A step function that is `totals[k]` from `triggers[k]` up to the next trigger. The first trigger is 0."""

    triggers: tuple[int, ...]
    totals: tuple[int, ...]

    def __call__(self, total: int) -> int:
        return self.totals[bisect_right(self.triggers, total) - 1]


class SumRound:
    """The descent, the least fixed point and the gifts of a `total` or `average` round."""

    def __init__(self, scenario: Scenario) -> None:
        if scenario.basis not in (Basis.TOTAL, Basis.AVERAGE):
            raise InputError(f"F(S) is for the bases 'total' and 'average', not {scenario.basis.value!r}")
        self._scenario = scenario
        self._reactions = step_reactions(scenario)
        self._copies = Counter(self._reactions)
        divisor, offset = scenario.divisor, scenario.offset
        # What the others must invest in all for each step to fire: its trigger, less the player's own amount.
        self._needs = {
            reaction: [trigger(threshold, 0, divisor, offset) for threshold in reaction.thresholds]
            for reaction in self._copies
        }
        self.curve = self._curve(rising=False)

    def descent(self) -> Iterator[int]:
        """The totals of `S <- F(S)`, from everyone's largest amount down to the outcome."""
        return _iterate(self.curve, self.curve.totals[-1])

    def least(self) -> list[int]:
        """The investments at the least fixed point."""
        *_, total = _iterate(self._curve(rising=True), 0)
        invested = {}
        for reaction, needs in self._needs.items():
            held = 0
            for need, amount in zip(needs, reaction.amounts, strict=True):
                if need + held > total:
                    break
                held = amount
            invested[reaction] = held
        return [invested[reaction] for reaction in self._reactions]

    def gifts(self, outcome: Outcome) -> Iterator[Gift]:
        """For each trigger τ above the outcome, the cheapest gift that lifts the total there.

        A newcomer must bring τ - F(τ). A seated giver must also stand in for what their own reaction would have added
        by τ, so the best one is whoever would have added least: that costs least and unlocks most.
        """
        scenario, total = self._scenario, outcome.total
        newcomer = scenario.basis is Basis.TOTAL or scenario.seats > len(scenario.players)
        least_added = {} if newcomer else self._least_added(outcome)
        added, _, giver = least_added.get(None, (0, 0, None))
        for fires_at, reached in zip(reversed(self.curve.triggers), reversed(self.curve.totals), strict=True):
            if fires_at <= total:
                break
            name = None if giver is None else scenario.players[giver].name
            own = 0 if giver is None else outcome.investments[giver]
            amount = fires_at - reached + added
            yield Gift(name, amount, own + amount, reached - total - added)
            if least_added and least_added[fires_at][0] < added:
                added, _, giver = least_added[fires_at]

    def _least_added(self, outcome: Outcome) -> dict[int | None, tuple[int, int, int]]:
        """Just below each trigger, and at the top (`None`): (least added since the outcome, investment, player)."""
        total = outcome.total
        first: dict[Reaction, int] = {}
        for index, reaction in enumerate(self._reactions):
            first.setdefault(reaction, index)
        found: dict[int | None, tuple[int, int, int]] = {}
        for reaction, index in first.items():
            own, held = outcome.investments[index], 0
            for need, amount in zip(self._needs[reaction], reaction.amounts, strict=True):
                if (fires_at := need + amount) > total:
                    entry = (held - own, own, index)
                    if entry < found.setdefault(fires_at, entry):
                        found[fires_at] = entry
                held = amount
            entry = (held - own, own, index)
            found[None] = min(found.get(None, entry), entry)
        return found

    def _curve(self, *, rising: bool) -> Curve:
        """F, or its twin for a total that is `rising` from 0, where a step can't count on its own amount yet."""
        rises: defaultdict[int, int] = defaultdict(int, {0: 0})
        for (reaction, count), needs in zip(self._copies.items(), self._needs.values(), strict=True):
            held = 0
            for need, amount in zip(needs, reaction.amounts, strict=True):
                rises[need + (held if rising else amount)] += count * (amount - held)
                held = amount
        triggers = tuple(sorted(rises))
        return Curve(triggers, tuple(accumulate(map(rises.__getitem__, triggers))))


def _iterate(curve: Curve, total: int) -> Iterator[int]:
    yield total
    while (following := curve(total)) != total:
        yield (total := following)
