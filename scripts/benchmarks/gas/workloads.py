"""The rounds that honest players make, for a number of players and a seed."""

from collections.abc import Callable, Iterable
from random import Random

from rfcoord import Basis, Player, Promise, Promises, Reaction, Scenario, solve
from rfcoord.core.limits import MAX_AMOUNT

Workload = Callable[[int, Random], Scenario]


def scenario_of(
    reactions: Iterable[Reaction | Promises], basis: Basis, *, seats: int | None = None, deposit: int | None = None
) -> Scenario:
    """Player i is called `p{i}`."""
    return Scenario((Player(f"p{index}", each, deposit) for index, each in enumerate(reactions)), basis, seats=seats)


def tables(players: int, random: Random, basis: Basis = Basis.AVERAGE) -> Scenario:
    """Each has a table of 21 sorted random amounts from 0 to 20."""
    return scenario_of((Reaction.from_table(sorted(random.choices(range(21), k=21))) for _ in range(players)), basis)


def cascade(players: int, random: Random) -> Scenario:
    """All match the average up to 20, but one free-rider."""
    reactions = [Reaction.match(20)] * players
    reactions[random.randrange(players)] = Reaction()
    return scenario_of(reactions, Basis.AVERAGE)


def pledges(players: int, random: Random) -> Scenario:
    """Each has one step, and one in five asks nothing of the others."""
    thresholds = [0 if index % 5 == 0 else random.randint(0, 80 * players) for index in range(players)]
    random.shuffle(thresholds)
    return scenario_of((Reaction([(threshold, random.randint(1, 100))]) for threshold in thresholds), Basis.TOTAL)


def domino(players: int, random: Random) -> Scenario:
    """Player i gives 1 if i others do, so the round unravels one player at a time."""
    return scenario_of((Reaction([(i, 1)]) for i in random.sample(range(1, players + 1), players)), Basis.TOTAL)


def minimum(players: int, random: Random) -> Scenario:
    """The same tables, reading the lowest of the others."""
    return tables(players, random, Basis.MINIMUM)


def named(players: int, random: Random) -> Scenario:
    """Each has four promises, each about the total and two other players."""

    def promises(own: int) -> Promises:
        others = [f"p{index}" for index in range(players) if index != own]
        return Promises(
            Promise(
                invest,
                total=random.randint(0, invest * players),
                players={name: random.randint(1, invest) for name in random.sample(others, 2)},
            )
            for invest in (5, 10, 15, 20)
        )

    return scenario_of(map(promises, range(players)), Basis.NAMED)


def long_steps(players: int, random: Random) -> Scenario:
    """Each has 256 steps, up to an amount of 1,000, at random totals up to 2,000 a player."""

    def reaction() -> Reaction:
        thresholds = [0, *sorted(random.sample(range(1, 2_000 * players), 255))]
        return Reaction(zip(thresholds, sorted(random.sample(range(100, 1_001), 256)), strict=True))

    return scenario_of((reaction() for _ in range(players)), Basis.TOTAL)


def matchers(players: int, random: Random, basis: Basis) -> Scenario:
    """Each matches up to a random cap below 2**32. On `average` and `minimum` all but one fall, and get a refund."""
    return scenario_of((Reaction.match(random.randint(1, MAX_AMOUNT)) for _ in range(players)), basis)


def campaign(players: int, random: Random, *, met: bool = True) -> Scenario:
    """Six in ten give 5 to 100 dollars, one in a hundred matches up to 500 to 5,000, and the rest offer 10 to 250.

    An offer asks for a total of up to 120 a player, and most get it. A goal that is `met` is half of what is raised.
    One that is missed is missed by a dollar, so that settling has to find every offer that fails.
    """
    sponsors, gifts = -(-players // 100), players * 6 // 10
    reactions = [Reaction.match(random.randint(500, 5_000)) for _ in range(sponsors)]
    reactions += [Reaction([(0, random.randint(5, 100))]) for _ in range(gifts)]
    offers = ((random.randint(0, 120 * players), random.randint(10, 250)) for _ in range(players - sponsors - gifts))
    reactions += [Reaction.from_offers([offer]) for offer in offers]
    random.shuffle(reactions)
    free = scenario_of(reactions, Basis.TOTAL)
    raised = solve(free).total
    return Scenario(free.players, unit="1", goal=raised // 2 if met else raised + 1)


TARGETED: dict[str, Workload] = {"tables": tables, "cascade": cascade, "pledges": pledges, "domino": domino}
