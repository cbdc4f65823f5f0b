"""Where each player stands at an outcome: what they read, what fired, and what their next step lacks."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import NamedTuple

from rfcoord.core.fast import trigger
from rfcoord.core.reactions import Promise, Promises, Reaction
from rfcoord.core.reference import readings
from rfcoord.core.scenario import Basis, Outcome


class Step(NamedTuple):
    """A threshold at which a reaction rises to `amount`."""

    threshold: int
    amount: int


class Shortfall(NamedTuple):
    """How many `units` are lacking `of` the others' total, average or minimum, or (`named`) of one `player`."""

    of: Basis
    units: int
    player: str | None = None


@dataclass(frozen=True, slots=True)
class Standing:
    """One player at the outcome. In a `named` round the steps are promises, and `reading` is the others' total.

    `fired` is `None` for a player who invests 0, and `next` for one at their largest amount. `shortfalls` is all that
    `next` lacks; in an `average` round it is given both as an average and as a total.
    """

    reading: int
    fired: Step | Promise | None
    next: Step | Promise | None
    shortfalls: tuple[Shortfall, ...]


def standings(outcome: Outcome) -> tuple[Standing, ...]:
    """Each player's standing, in the scenario's order."""
    scenario, total = outcome.scenario, outcome.total
    known: dict[tuple[Reaction, int], Standing] = {}
    found = []
    for player, own, reading in zip(
        scenario.players, outcome.investments, readings(scenario, outcome.investments), strict=True
    ):
        if isinstance(player.reaction, Promises):
            standing = _among_promises(outcome, player.name, player.reaction)
        elif (key := (player.reaction, reading)) in known:
            standing = known[key]
        else:
            standing = known[key] = _among_steps(outcome, player.reaction, reading, total - own)
        found.append(standing)
    return tuple(found)


def _among_steps(outcome: Outcome, reaction: Reaction, reading: int, others: int) -> Standing:
    scenario = outcome.scenario
    reached = bisect_right(reaction.thresholds, reading)
    fired = Step(reaction.thresholds[reached - 1], reaction.amounts[reached - 1]) if reached else None
    if reached == len(reaction.thresholds):
        return Standing(reading, fired, None, ())
    following = Step(reaction.thresholds[reached], reaction.amounts[reached])
    shortfalls = [Shortfall(scenario.basis, following.threshold - reading)]
    if scenario.basis is Basis.AVERAGE:
        needed = trigger(following.threshold, 0, scenario.divisor, scenario.offset)
        shortfalls.append(Shortfall(Basis.TOTAL, needed - others))
    return Standing(reading, fired, following, tuple(shortfalls))


def _among_promises(outcome: Outcome, name: str, reaction: Promises) -> Standing:
    others = {player.name: amount for player, amount in zip(outcome.scenario.players, outcome.investments, strict=True)}
    own = others.pop(name)
    total, minimum = sum(others.values()), min(others.values())

    def lacks(promise: Promise) -> tuple[Shortfall, ...]:
        conditions = [
            Shortfall(Basis.TOTAL, promise.total - total),
            Shortfall(Basis.MINIMUM, promise.minimum - minimum),
        ]
        conditions += [Shortfall(Basis.NAMED, least - others[other], other) for other, least in promise.players]
        return tuple(condition for condition in conditions if condition.units > 0)

    fired = next((promise for promise in reaction.promises if promise.invest == own and not lacks(promise)), None)
    higher = min((promise.invest for promise in reaction.promises if promise.invest > own), default=None)
    following = min(
        (promise for promise in reaction.promises if promise.invest == higher),
        key=lambda promise: sum(shortfall.units for shortfall in lacks(promise)),
        default=None,
    )
    return Standing(total, fired, following, lacks(following) if following else ())
