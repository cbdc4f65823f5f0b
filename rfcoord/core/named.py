"""A `named` round's promises, followed down from the top, up from nothing, and under a gift."""

from collections.abc import Iterable, Iterator
from heapq import heappop, heappush
from operator import ge
from typing import NamedTuple, cast

from rfcoord.core.gifts import Gift
from rfcoord.core.limits import MAX_AMOUNT
from rfcoord.core.reactions import Promise, Promises
from rfcoord.core.scenario import Outcome, Scenario


class _Offer(NamedTuple):
    """A promise with its minimum and its names folded into what it `asks` of each seat."""

    invest: int
    total: int
    asks: tuple[int, ...]


class _Fall:
    """Each player at their best promise that has not failed. One that fails once fails for good."""

    def __init__(self, offers: list[list[_Offer]]) -> None:
        self._remaining = [iter(own) for own in offers]
        self.held = [next(own) for own in self._remaining]
        self.amounts = [offer.invest for offer in self.held]
        self.triggers = [offer.invest + offer.total for offer in self.held]

    def sweeps(self, fallen: Iterable[int]) -> Iterator[int]:
        """The total after each sweep, given the seats whose amounts have `fallen` since every promise last held."""
        held, amounts, triggers = self.held, self.amounts, self.triggers
        while True:
            total = sum(amounts)
            yield total
            failing = {seat for seat, trigger in enumerate(triggers) if trigger > total}
            for other in fallen:
                amount = amounts[other]
                failing.update([seat for seat, offer in enumerate(held) if offer.asks[other] > amount])
            if not failing:
                return
            for seat in failing:
                others = total - amounts[seat]
                for offer in self._remaining[seat]:
                    if offer.total <= others and all(map(ge, amounts, offer.asks)):
                        held[seat] = offer
                        break
            for seat in failing:
                amounts[seat], triggers[seat] = held[seat].invest, held[seat].invest + held[seat].total
            fallen = failing


class NamedRound:
    """The descent, the least fixed point and the gifts of a `named` round."""

    def __init__(self, scenario: Scenario) -> None:
        self._names = [player.name for player in scenario.players]
        self._seats = range(len(self._names))
        self._nothing = _Offer(0, 0, (0,) * len(self._names))
        self._offers = [
            [
                *(self._offer(promise, player.name) for promise in cast(Promises, player.reaction).promises),
                self._nothing,
            ]
            for player in scenario.players
        ]

    def descent(self) -> Iterator[int]:
        """The total after each sweep of all reactions, from everyone's largest amount down to the outcome."""
        return iter(dict.fromkeys(_Fall(self._offers).sweeps(self._seats)))

    def least(self) -> list[int]:
        """The investments at the least fixed point. A promise waits on one unmet condition at a time."""
        amounts = [0 for _ in self._seats]
        on_seat: list[list[tuple[int, int, _Offer]]] = [[] for _ in self._seats]
        on_others = [sorted(offers, key=lambda offer: -offer.total) for offers in self._offers]
        while True:
            total, ready = sum(amounts), []
            for seat in self._seats:
                while on_others[seat] and on_others[seat][-1].total <= total - amounts[seat]:
                    ready.append((seat, on_others[seat].pop()))
                while on_seat[seat] and on_seat[seat][0][0] <= amounts[seat]:
                    ready.append(heappop(on_seat[seat])[1:])
            if not ready:
                return amounts
            for seat, offer in ready:
                met = list(map(ge, amounts, offer.asks))
                if all(met):
                    amounts[seat] = max(amounts[seat], offer.invest)
                else:
                    other = met.index(False)
                    heappush(on_seat[other], (offer.asks[other], seat, offer))

    def gifts(self, outcome: Outcome) -> Iterator[Gift]:
        """For each giver, from the largest gift down: the least that keeps the others where they are, then one less."""
        for giver, own in enumerate(outcome.investments):
            before = outcome.total - own
            constant = [self._nothing._replace(invest=MAX_AMOUNT)]
            fall = _Fall([constant if seat == giver else offers for seat, offers in enumerate(self._offers)])
            fall.triggers[giver] = 0
            fallen: Iterable[int] = self._seats
            while (others := min(fall.sweeps(fallen)) - fall.amounts[giver]) > before:
                needed = max(max(fall.triggers) - others, *[offer.asks[giver] for offer in fall.held])
                yield Gift(self._names[giver], needed - own, needed, others - before)
                fall.amounts[giver], fallen = needed - 1, [giver]

    def _offer(self, promise: Promise, owner: str) -> _Offer:
        asks = dict.fromkeys(self._names, promise.minimum)
        asks.update({name: max(least, promise.minimum) for name, least in promise.players})
        asks[owner] = 0
        return _Offer(promise.invest, promise.total, tuple(asks.values()))
