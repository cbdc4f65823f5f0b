"""Choosing among gifts without listing them: a large match makes billions, each a little dearer than the last."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rfcoord.core.gifts import Gift
from rfcoord.core.limits import MAX_AMOUNT


class Run(NamedTuple):
    """A gift, and `more` after it from the same giver, each costing `cost` more and unlocking `gain` more.

    A gift in a run may understate what it unlocks, by stopping at a lower fixed point than it reaches. The higher one
    is then in some run too, and beats it, so every gift that is chosen here has exact figures.
    """

    giver: str | None
    amount: int
    invests: int
    unlocks: int
    more: int = 0
    cost: int = 1
    gain: int = 1

    def part(self, first: int, last: int) -> Iterator["Run"]:
        """The gifts from place `first` to place `last`, counted from 0: one run, or none if there are no such gifts."""
        first, last = max(first, 0), min(last, self.more)
        if first == 0 and last == self.more:
            yield self
        elif first <= last:
            dearer, unlocks = first * self.cost, self.unlocks + first * self.gain
            yield Run(self.giver, self.amount + dearer, self.invests + dearer, unlocks, last - first, *self[-2:])

    def first_adding(self, units: int) -> int:
        """The place of the first gift that raises the total by `units`, if the run went on for ever both ways."""
        return -((self.amount + self.unlocks - units) // (self.cost + self.gain))

    def gift(self) -> Gift:
        """The first gift."""
        return Gift(self.giver, self.amount, self.invests, self.unlocks)


def possible(runs: Iterable[Run]) -> list[Run]:
    """The gifts that unlock something, and that fit in one commitment."""
    return [
        part for run in runs for part in run.part(-run.unlocks // run.gain + 1, (MAX_AMOUNT - run.invests) // run.cost)
    ]


def smallest(runs: Iterable[Run]) -> Gift | None:
    """The smallest gift, and among equals the one that unlocks most."""
    run = min(runs, key=lambda run: (run.amount, -run.unlocks, run.invests), default=None)
    return None if run is None else run.gift()


def best(runs: list[Run], count: int) -> Iterator[Gift]:
    """The `count` highest returns among the gifts that unlock more than every smaller one, best first.

    The return only rises or only falls along a run, so the best is at an end. A gift that is beaten has a lower return
    than the one that beats it, so it is enough to strike out what each winner beats.
    """
    for _ in range(count):
        if not runs:
            return
        ends = runs + [end for run in runs if run.more for end in run.part(run.more, run.more)]
        # Amounts are below 2**32, so 64 binary places tell any two returns apart.
        won = max(ends, key=lambda end: ((end.unlocks << 64) // end.amount, -end.amount, -end.invests))
        yield won.gift()
        runs = [part for run in runs for part in _unbeaten(run, won)]


def reaching(runs: Iterable[Run], shortfall: int) -> Gift | None:
    """The smallest gift that raises the total by `shortfall`, or `None` if that is too much for one commitment.

    It is a gift from `runs`, topped up if it falls short. Along a run, the least is where the top-up runs out.
    """
    topped_up = []
    for run in runs:
        place = min(max(run.first_adding(shortfall), 0), run.more)
        for near in range(max(place - 1, 0), place + 1):
            unlocks = run.unlocks + near * run.gain
            amount = max(run.amount + near * run.cost, shortfall - unlocks)
            topped_up.append(Run(run.giver, amount, run.invests - run.amount + amount, unlocks))
    gift = smallest(topped_up)
    return gift if gift and gift.invests <= MAX_AMOUNT else None


def _unbeaten(run: Run, winner: Run) -> Iterable[Run]:
    """The gifts that are smaller than the `winner`, or unlock more."""
    if not run.more:
        return [run] if run.amount < winner.amount or run.unlocks > winner.unlocks else []
    smaller = (winner.amount - run.amount - 1) // run.cost
    stronger = (winner.unlocks - run.unlocks) // run.gain + 1
    return [*run.part(0, smaller), *run.part(max(smaller + 1, stronger), run.more)]
