"""The rounds that take longest to solve again from the definition, each made from (players, steps for each).

In a domino, one step falls in each pass of plain iteration. Matchers give up a little in each pass, from billions.
A domino among matchers does both in turn, so selective iteration can't take either in one go. Each has a goal of 1.
"""

from collections.abc import Callable, Iterable

from rfcoord import Basis, Player, Promise, Promises, Reaction, Scenario
from rfcoord.core.fast import step_reactions
from rfcoord.core.limits import MAX_AMOUNT, MAX_NAMED_SEATS
from scripts.benchmarks.gas import hostile


def _round(reactions: Iterable[Reaction | Promises], basis: Basis) -> Scenario:
    return Scenario((Player(f"p{seat}", reaction) for seat, reaction in enumerate(reactions)), basis, goal=1)


def _matchers(count: int, most: int) -> list[Reaction]:
    """Matches with caps evenly spread from `most` down to half of it."""
    return [Reaction.match(most - seat * most // (2 * count)) for seat in range(count)]


def _most(players: int, steps: int) -> int:
    """A cap that plain iteration can still wear down in a test's small round, and the largest in any other."""
    return min(MAX_AMOUNT, 4 * (players * steps) ** 2)


def _sum_domino(players: int, steps: int, matchers: int, basis: Basis) -> Scenario:
    """While `rank` steps stand, each matcher invests `rank`, and the highest step lacks one reading."""
    divisor = players - 1 if basis is Basis.AVERAGE else 1
    rise, dominoes = divisor + 1 - matchers, players - matchers

    def step(seat: int, height: int) -> tuple[int, int]:
        rank, amount = height * dominoes + seat + 1, (height + 1) * rise
        return (rank * (rise + matchers) - amount) // divisor + 1, amount

    reactions = [Reaction(step(seat, height) for height in range(steps)) for seat in range(dominoes)]
    return _round([*reactions, *_matchers(matchers, _most(players, steps))], basis)


def _minimum_domino(players: int, steps: int, matchers: int) -> Scenario:
    dominoes = step_reactions(hostile.minimum(players - matchers, steps))
    return _round([*dominoes, *_matchers(matchers, _most(players, steps))], Basis.MINIMUM)


def _near_all_matchers(players: int, steps: int) -> Scenario:
    return _round([Reaction([(0, 1)]), *_matchers(players - 1, _most(players, steps))], Basis.AVERAGE)


def ring(players: int, steps: int) -> Scenario:
    """Promises that fail one at a time around a ring of at most 32, against the order of the seats."""
    seats = min(players, MAX_NAMED_SEATS)
    ladders = (
        Promises(Promise(x, players={f"p{(seat + 1) % seats}": x + (seat == 0)}) for x in range(1, steps + 1))
        for seat in range(seats)
    )
    return _round(ladders, Basis.NAMED)


HARD_ROUNDS: dict[str, Callable[[int, int], Scenario]] = {
    "total: a domino": lambda players, steps: _sum_domino(players, steps, 0, Basis.TOTAL),
    "total: a domino and one matcher": lambda players, steps: _sum_domino(players, steps, 1, Basis.TOTAL),
    "average: matchers in all seats but one": _near_all_matchers,
    "average: a domino, a tenth matchers": lambda n, steps: _sum_domino(n, steps, n // 10, Basis.AVERAGE),
    "average: a domino, nine tenths matchers": lambda n, steps: _sum_domino(n, steps, n - n // 10, Basis.AVERAGE),
    "minimum: a domino": lambda players, steps: _minimum_domino(players, steps, 0),
    "minimum: a domino and two matchers": lambda players, steps: _minimum_domino(players, steps, 2),
    "named: a ring": ring,
}
