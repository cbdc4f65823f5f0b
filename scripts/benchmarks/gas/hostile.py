"""The rounds that cost a settler most, for what they cost the crowd that builds them.

A crowd pays for each word that it stores, and a settler for each word that it reads. A step of a long reaction is the
cheapest thing to store that must be read on its own, so these rounds are dominoes of steps: each falls only once the
one above it has, which no sweep can hurry. Neighbours in the domino belong to different players, so with more players
than a transaction has hints, every read is cold.

Even so, no order of steps can make settling dearer than committing. The crowd must store each step, and at 12 bytes
that is 8,287 gas before calldata, checks and the event. A hint reads the commitment and 16 bytes of its steps, which
lie across two words for three steps in eight. Those reads average 4,988 gas, the rest of a hint is about 2,000, and no
step needs a second hint.

The fixed overhead is the tally's. Filling and saving the widest tally takes up to 2.5 million gas once, and reading it
back takes about 400,000 in each later call. A `named` round is outside the promise, but its cost is bounded: it has at
most 8,192 promises, and each fails once. Outside `named`, one contract makes all the crowd's commitments, many to a
transaction, which is the cheapest way to commit.
"""

from rfcoord import Basis, Promise, Promises, Reaction, Scenario
from rfcoord.core.limits import MAX_AMOUNT, MAX_NAMED_SEATS, MAX_PROMISES, MAX_SEATS, MAX_STEPS
from scripts.benchmarks.gas.workloads import scenario_of

# Diagonals that leave no word of the saved tally empty, if a table can reach it at all.
_TALLY_FILLERS = [
    Reaction.from_table(max(0, min(start + reading, 15 * reading + 15, 31)) for reading in range(21))
    for start in range(-19, 31, 3)
]


def total(players: int, steps: int = MAX_STEPS) -> Scenario:
    return scenario_of(_domino(players, steps, rise=1, head_start=0), Basis.TOTAL)


def average(players: int, steps: int = MAX_STEPS) -> Scenario:
    """The domino, and tables that make every call read back the widest tally."""
    divisor = players + len(_TALLY_FILLERS) - 1
    head_start = sum(table.largest for table in _TALLY_FILLERS) // divisor
    return scenario_of([*_domino(players, steps, divisor, head_start), *_TALLY_FILLERS], Basis.AVERAGE)


def minimum(players: int, steps: int = MAX_STEPS) -> Scenario:
    """At each level one player gives one less, and all the others at least that level."""
    thresholds = (range(first, players * steps + 1, players) for first in range(1, players + 1))
    reactions = (Reaction((at, at + players - 2) for at in own) for own in thresholds)
    return scenario_of(reactions, Basis.MINIMUM, deposit=players * (steps + 1))


def named(conditions: int, players: int = MAX_NAMED_SEATS, promises: int = MAX_PROMISES) -> Scenario:
    """Every promise but a player's last fails, and only at the last thing that the contract checks.

    That is its last condition or, with none, the minimum at the last seat.
    """

    def reaction(own: int) -> Promises:
        if own == players - 1 and not conditions:
            return Promises([Promise(1)])
        others = [f"p{seat}" for seat in range(players) if seat != own][:conditions]
        asked = {name: MAX_AMOUNT if name == others[-1] else 0 for name in others}
        return Promises([Promise(2), *[Promise(3, minimum=2, players=asked)] * (promises - 1)])

    return scenario_of(map(reaction, range(players)), Basis.NAMED)


def one_slot(players: int) -> Scenario:
    """The cheapest commitments that need a hint each, and one table so that the tally reads them all as well."""
    return scenario_of([*_domino(players - 1, 1, rise=1, head_start=2), Reaction.from_table([0, 1, 1, 2])], Basis.TOTAL)


def matchers(players: int) -> Scenario:
    """Matches that each need a hint, with a table as above. One deposit for all lets the crowd batch them."""
    reactions = [*(Reaction.match(1_000 + seat) for seat in range(players - 1)), _TALLY_FILLERS[0]]
    return scenario_of(reactions, Basis.AVERAGE, deposit=1_000 + players)


def one_table() -> Scenario:
    """Nothing but fixed costs: the widest tally, for one commitment."""
    return scenario_of([Reaction.from_table(range(1, 22))], Basis.AVERAGE, seats=MAX_SEATS)


def refunds(players: int) -> Scenario:
    """Everyone is owed a refund, for a crowd that burns the gas that comes with it."""
    return scenario_of([Reaction([(players, 1)])] * players, Basis.TOTAL)


def _domino(players: int, steps: int, rise: int, head_start: int) -> list[Reaction]:
    """Each step rises by the divisor, `rise`, and needs one reading more than it and the steps below it make."""
    return [
        Reaction((head_start + step * (players - 1) + player + 1, (step + 1) * rise) for step in range(steps))
        for player in range(players)
    ]
