"""Many random groupings of the same players. One grouping is one draw, and can be a lucky one."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from statistics import quantiles, stdev

from rfcoord.core.errors import InputError
from rfcoord.core.fast import solve, step_reactions, trigger
from rfcoord.core.limits import MAX_PLAYERS, whole
from rfcoord.core.reactions import Reaction
from rfcoord.core.scenario import Basis, Player, Scenario

MAX_REGROUPINGS = 1_000_000
_SMALL_GROUP = 16

_Total = Callable[[Sequence[int]], int]


@dataclass(frozen=True, slots=True)
class Regroupings:
    """What was invested in each of many random groupings. All amounts are in units."""

    group_size: int
    groups: int
    """The number of groups in each grouping."""
    seed: int
    totals: tuple[int, ...]
    """What all groups invest together, in each grouping."""
    idle: tuple[int, ...]
    """How many groups invest nothing, in each grouping."""
    group_totals: Mapping[int, int]
    """How many groups, over all groupings, invest each total. The totals ascend."""

    @property
    def means(self) -> list[float]:
        """The mean investment of a player who has a group, in each grouping."""
        return [total / (self.groups * self.group_size) for total in self.totals]

    @property
    def mean(self) -> float:
        """The mean investment of a player, over all groupings."""
        return sum(self.totals) / (len(self.totals) * self.groups * self.group_size)

    @property
    def deviation(self) -> float | None:
        """The sample standard deviation of `means`, or `None` for a single grouping."""
        return stdev(self.totals) / (self.groups * self.group_size) if len(self.totals) > 1 else None

    @property
    def interval(self) -> tuple[float, float]:
        """The 2.5th and 97.5th percentiles of `means`: the range of 95% of groupings."""
        means = self.means
        cuts = quantiles(means, n=40, method="inclusive") if len(means) > 1 else means
        return cuts[0], cuts[-1]

    @property
    def idle_share(self) -> float:
        """The share of all groups, from 0 to 1, that invest nothing."""
        return sum(self.idle) / (len(self.idle) * self.groups)


def regroup(
    scenario: Scenario, group_size: int, count: int, *, seed: int = 0, progress: Callable[[int], object] | None = None
) -> Regroupings:
    """Deal the scenario's players into groups at random, `count` times over, and solve every group.

    Each group plays on the scenario's basis, rounding and goal, with a seat for each member. Players who are left over
    sit that grouping out.

    Args:
        scenario: The pool of players.
        group_size: The number of players in a group.
        count: The number of groupings, up to 1,000,000.
        seed: The same seed and players give the same groupings, and a larger `count` only adds to them.
        progress: Called with 1 after each grouping.

    Raises:
        InputError: A number is out of range, there are too few players for one group, or the basis is `named`.
    """
    if scenario.basis is Basis.NAMED:
        raise InputError("a 'named' round can't be regrouped, since its promises name the other players")
    size = whole(group_size, "the group size", MAX_PLAYERS, least=1 if scenario.basis is Basis.TOTAL else 2)
    count = whole(count, "the number of regroupings", MAX_REGROUPINGS, least=1)
    seed = whole(seed, "the seed", 2**64 - 1)
    if not (groups := len(scenario.players) // size):
        raise InputError(f"a group needs {size:,} players, and there are only {len(scenario.players):,}")

    kinds: dict[Reaction, int] = {}
    pool = [kinds.setdefault(reaction, len(kinds)) for reaction in step_reactions(scenario)]
    total_of = _solver(scenario, list(kinds), size)
    draw = Random(seed).random  # the one method whose numbers Python promises never to change
    totals, idle = [], []
    group_totals: Counter[int] = Counter()
    for _ in range(count):
        dealt = sorted(pool, key=lambda _: draw())
        each = [total_of(dealt[start : start + size]) for start in range(0, groups * size, size)]
        totals.append(sum(each))
        idle.append(each.count(0))
        group_totals.update(each)
        if progress:
            progress(1)
    return Regroupings(size, groups, seed, tuple(totals), tuple(idle), dict(sorted(group_totals.items())))


def _solver(pool: Scenario, reactions: list[Reaction], size: int) -> _Total:
    """What a group invests, given its members' places in `reactions`."""

    def group(members: Sequence[int]) -> Scenario:
        players = [Player(str(seat), reactions[member]) for seat, member in enumerate(members)]
        return Scenario(players, pool.basis, rounding=pool.rounding, goal=pool.goal)

    # In a small group, lowering the amounts until they hold takes a fraction of the time that `solve` needs to start.
    if size > _SMALL_GROUP or any(reaction.is_large_match for reaction in reactions):
        return lambda members: solve(group(members)).total
    if pool.basis is Basis.MINIMUM:
        return _lowering_amounts(pool.goal, reactions)
    return _lowering_the_total(group([0] * size), reactions)


def _lowering_amounts(goal: int, reactions: list[Reaction]) -> _Total:
    steps = [(each.thresholds, (0, *each.amounts)) for each in reactions]

    def total_of(members: Sequence[int]) -> int:
        seated = [steps[member] for member in members]
        invested, before = [amounts[-1] for _, amounts in seated], None
        while invested != before:
            before, (lowest, second) = invested, sorted(invested)[:2]
            invested = [
                amounts[bisect_right(thresholds, second if own == lowest else lowest)]
                for own, (thresholds, amounts) in zip(before, seated, strict=True)
            ]
        return total if (total := sum(invested)) >= goal else 0

    return total_of


def _lowering_the_total(terms: Scenario, reactions: list[Reaction]) -> _Total:
    divisor, offset, goal = terms.divisor, terms.offset, terms.goal
    steps = [([trigger(*step, divisor, offset) for step in each.steps], (0, *each.amounts)) for each in reactions]

    def total_of(members: Sequence[int]) -> int:
        seated = [steps[member] for member in members]
        total = sum([amounts[-1] for _, amounts in seated])
        while True:
            sustained = 0
            for triggers, amounts in seated:
                sustained += amounts[bisect_right(triggers, total)]
            if sustained == total:
                return total if total >= goal else 0
            total = sustained

    return total_of
