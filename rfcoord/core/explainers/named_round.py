"""A `named` round's promises, followed down from the top, up from nothing, and under a gift."""

from collections.abc import Iterable, Iterator
from heapq import heappop, heappush
from operator import ge
from typing import NamedTuple, cast

from rfcoord.core.explainers.runs import Run
from rfcoord.core.limits import MAX_AMOUNT
from rfcoord.core.reactions import Promise, Promises
from rfcoord.core.scenario import Outcome, Scenario


class _Folded(NamedTuple):
    """A promise with its minimum and its names folded into what it `asks` of each seat."""

    invest: int
    total: int
    asks: tuple[int, ...]


class _Fall:
    """Each player at their best promise that has not failed. One that fails once fails for good."""

    def __init__(self, promises: list[list[_Folded]]) -> None:
        self._remaining = [iter(own) for own in promises]
        self.held = [next(own) for own in self._remaining]
        self.amounts = [promise.invest for promise in self.held]
        self.triggers = [promise.invest + promise.total for promise in self.held]

    def sweeps(self, fallen: Iterable[int]) -> Iterator[int]:
        """The total after each sweep, given the seats whose amounts have `fallen` since every promise last held."""
        held, amounts, triggers = self.held, self.amounts, self.triggers
        while True:
            total = sum(amounts)
            yield total
            failing = {seat for seat, trigger in enumerate(triggers) if trigger > total}
            for other in fallen:
                amount = amounts[other]
                failing.update([seat for seat, promise in enumerate(held) if promise.asks[other] > amount])
            if not failing:
                return
            for seat in failing:
                others = total - amounts[seat]
                for promise in self._remaining[seat]:
                    if promise.total <= others and all(map(ge, amounts, promise.asks)):
                        held[seat] = promise
                        break
            for seat in failing:
                amounts[seat], triggers[seat] = held[seat].invest, held[seat].invest + held[seat].total
            fallen = failing


class NamedRound:
    """The descent, the least fixed point and the gifts of a `named` round."""

    def __init__(self, scenario: Scenario) -> None:
        self._names = [player.name for player in scenario.players]
        self._seats = range(len(self._names))
        self._nothing = _Folded(0, 0, (0,) * len(self._names))
        self._promises = [
            [
                *(self._folded(promise, player.name) for promise in cast(Promises, player.reaction).promises),
                self._nothing,
            ]
            for player in scenario.players
        ]

    def descent(self) -> Iterator[int]:
        """The total after each sweep of all reactions, from everyone's largest amount down to the outcome."""
        return iter(dict.fromkeys(_Fall(self._promises).sweeps(self._seats)))

    def least(self) -> list[int]:
        """The investments at the least fixed point. A promise waits on one unmet condition at a time."""
        amounts = [0 for _ in self._seats]
        on_seat: list[list[tuple[int, int, _Folded]]] = [[] for _ in self._seats]
        on_others = [sorted(promises, key=lambda promise: -promise.total) for promises in self._promises]
        while True:
            total, ready = sum(amounts), []
            for seat in self._seats:
                while on_others[seat] and on_others[seat][-1].total <= total - amounts[seat]:
                    ready.append((seat, on_others[seat].pop()))
                while on_seat[seat] and on_seat[seat][0][0] <= amounts[seat]:
                    ready.append(heappop(on_seat[seat])[1:])
            if not ready:
                return amounts
            for seat, promise in ready:
                met = list(map(ge, amounts, promise.asks))
                if all(met):
                    amounts[seat] = max(amounts[seat], promise.invest)
                else:
                    other = met.index(False)
                    heappush(on_seat[other], (promise.asks[other], seat, promise))

    def gifts(self, outcome: Outcome) -> Iterator[Run]:
        """For each giver, from the largest gift down: the least that keeps the others where they are, then one less."""
        for giver, own in enumerate(outcome.investments):
            before = outcome.total - own
            constant = [self._nothing._replace(invest=MAX_AMOUNT)]
            fall = _Fall([constant if seat == giver else promises for seat, promises in enumerate(self._promises)])
            fall.triggers[giver] = 0
            fallen: Iterable[int] = self._seats
            while (others := min(fall.sweeps(fallen)) - fall.amounts[giver]) > before:
                needed = max(max(fall.triggers) - others, *[promise.asks[giver] for promise in fall.held])
                yield Run(self._names[giver], needed - own, needed, others - before)
                fall.amounts[giver], fallen = needed - 1, [giver]

    def _folded(self, promise: Promise, owner: str) -> _Folded:
        asks = dict.fromkeys(self._names, promise.minimum)
        asks.update({name: max(least, promise.minimum) for name, least in promise.players})
        asks[owner] = 0
        return _Folded(promise.invest, promise.total, tuple(asks.values()))
