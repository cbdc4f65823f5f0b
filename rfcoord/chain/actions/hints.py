"""Working out what to pass to `settle`: which hints, and how much fits in one transaction.

Each plan starts from where the contract says that settlement stands, so it is right after a crash, a race or someone
else's hints. The gas figures are upper bounds on either version, with every slot cold;
tests/chain/test_hints.py holds them to that. So a call still fits in its gas if another settler's is mined first.

On `total` and `average`, a plan takes the cheapest of three ways: hint every step, hint the steps that fail and sweep
once, or only sweep.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from heapq import heapify, heappop, heappush, nsmallest
from itertools import accumulate
from struct import Struct
from typing import NamedTuple, cast

from rfcoord.chain.contract.reactions import extra_slots, is_match, is_table, promise_bytes
from rfcoord.chain.rounds.state import Commitment, RoundState
from rfcoord.core.fast import greatest_fixed_point, step_reactions, sustained
from rfcoord.core.reactions import Promises, Reaction
from rfcoord.core.scenario import Basis, Scenario

_HINT = Struct(">IH")

_CALL_GAS = 130_000
_SLOT_GAS = 2_100
# Reading a commitment in a sweep, and each further turn of a binary search in a long reaction.
_READ_GAS = 3_000
_PROBE_GAS = 700
_HINT_GAS = 3_700
_LONG_HINT_GAS = 8_600
# The tally: adding a table; passing a cell, dropping it, and carrying it between calls; storing a word in use.
_TABLE_GAS = 4_400
_CELL_GAS = 250
_DROP_GAS = 700
_CARRY_GAS = 700
_WORD_GAS = 20_000
_CELLS_PER_WORD = 6
# What a lookup costs more under `minimum`.
_LOWERING_GAS = 1_000
# Under `named`: looking up what a player stands at, failing a promise, and trying one that holds.
_STANDING_GAS = 8_500
_PROMISE_GAS = 17_000
_CONDITION_GAS = 1_100
_HOLDING_GAS = _PROMISE_GAS + 31 * _CONDITION_GAS


class Progress(NamedTuple):
    """The contract's `Progress`."""

    bound: int
    untallied: int
    walked: int
    last_rank: int
    lowest: int
    holder: int
    offsets: tuple[int, ...]


class Hint(NamedTuple):
    """One hint, and the most gas that it should take."""

    commitment: int
    step: int
    gas: int


@dataclass(frozen=True, slots=True)
class Batch:
    """The arguments of one call of `settle`, and the gas that it should stay within."""

    limit: int
    hints: bytes
    gas: int


class Planner:
    """Plans the settlement of a round whose commitments can no longer change, on a coordinator of either version."""

    def __init__(self, state: RoundState) -> None:
        self._state = state
        self._scenario = state.scenario
        self._count = len(state.commitments)

    def batch(self, progress: Progress, budget: int) -> Batch:
        """The next call, sized to `budget` gas.

        However small that is, the call makes progress. It goes over a budget that leaves less for work than for the
        call's fixed costs, since paying those again and again for a read or two would cost far more in all.
        """
        if self._scenario.basis is Basis.MINIMUM:
            return self._fill(_minimum_hints(self._scenario, progress), 1, budget, _CALL_GAS)
        if self._scenario.basis is Basis.NAMED:
            fixed = _CALL_GAS + _STANDING_GAS * self._count
            return self._fill(_named_hints(self._scenario, progress), 1, budget, fixed)
        return self._sum_batch(progress, budget)

    def _sum_batch(self, progress: Progress, budget: int) -> Batch:
        descent = self._descent
        fixed = _CALL_GAS + descent.cells * _CARRY_GAS + descent.tally_gas
        if progress.bound < self._state.terms.goal:
            return Batch(0, b"", fixed)
        if progress.untallied:
            fixed += descent.words * _WORD_GAS
        tallied = min(progress.untallied, max(1, _room(budget, fixed) // _TABLE_GAS))
        if tallied < progress.untallied:
            return Batch(tallied, b"", fixed + tallied * _TABLE_GAS)
        hints, sweeps = descent.cheapest(progress, self._read_gas[-1])
        return self._fill(hints, sweeps, budget, fixed, tallied=tallied, sweep_gas=descent.tally_gas)

    def _fill(
        self, hints: Iterable[Hint], sweeps: int, budget: int, fixed: int, *, tallied: int = 0, sweep_gas: int = 0
    ) -> Batch:
        """As many hints as fit. If that is all of them, as much as fits of `sweeps` passes over the commitments."""
        room, gas = _room(budget, fixed), tallied * _TABLE_GAS
        packed = bytearray()
        for hint in hints:
            if gas and gas + hint.gas > room:
                return Batch(tallied, bytes(packed), fixed + gas)
            packed += _HINT.pack(hint.commitment, hint.step)
            gas += hint.gas

        reads = 0
        for _ in range(sweeps):
            fitting = bisect_right(self._read_gas, room - gas - sweep_gas) - 1
            fitting = max(fitting, 0 if gas else min(1, self._count))
            if fitting:
                reads, gas = reads + fitting, gas + self._read_gas[fitting] + sweep_gas
            if fitting < self._count:
                break
        return Batch(tallied + reads, bytes(packed), fixed + gas)

    @cached_property
    def _descent(self) -> "_Descent":
        return _Descent(self._state)

    @cached_property
    def _read_gas(self) -> list[int]:
        """The most that 0, 1, 2, … reads of a sweep can take. Anyone can move its cursor, so they are the dearest."""
        if self._scenario.basis is Basis.NAMED:
            each = [_HOLDING_GAS] * self._count
        else:
            extra = _LOWERING_GAS if self._scenario.basis is Basis.MINIMUM else 0
            each = [_lookup_gas(commitment) + extra for commitment in self._state.commitments]
        return list(accumulate(sorted(each, reverse=True), initial=0))


class _Descent:
    """The ways down from the top of a `total` or `average` round to its outcome. The words are SumSolver.sol's."""

    def __init__(self, state: RoundState) -> None:
        scenario = state.scenario
        steps = []
        tally: Counter[int] = Counter()
        for commitment, reaction in zip(state.commitments, step_reactions(scenario), strict=True):
            index, below = commitment.index, 0
            tabled, matches = is_table(commitment.content), is_match(commitment.content)
            gas = _LONG_HINT_GAS if _slots(commitment) else _HINT_GAS
            for step, (threshold, amount) in enumerate([(reaction.largest,) * 2] if matches else reaction.steps):
                key = threshold * scenario.divisor + amount
                if tabled:
                    tally[key] += amount - below
                else:
                    steps.append((-(key << 32 | index), amount - below, matches, Hint(index, step, gas)))
                below = amount
        steps.sort()

        width = min(scenario.divisor, 32)
        places = (divmod(key, scenario.divisor) for key in tally)
        self.cells = 20 * width + 32 if tally else 0
        self.tally_gas = self.cells * _CELL_GAS + len(tally) * _DROP_GAS
        self.words = len({(row * width + place) // _CELLS_PER_WORD for row, place in places})
        self._tally = sorted(tally.items())
        self._offset, self._spacing = scenario.offset, scenario.divisor + 1
        # The walk: every step that is not a table's, by descending rank. Ranks are negated, so that they bisect.
        self._ranks = [rank for rank, _, _, _ in steps]
        self._hints = [hint for _, _, _, hint in steps]
        self._walked = list(accumulate((rise for _, rise, _, _ in steps), initial=0))
        self._matchers = list(accumulate((matches for _, _, matches, _ in steps), initial=0))
        self._gas = list(accumulate((hint.gas for hint in self._hints), initial=0))
        self._top = self._offset + tally.total() + self._walked[-1]
        self._goal = self._offset + state.terms.goal
        level = self._offset + sum(greatest_fixed_point(scenario))
        self._dropping = self._above(level)
        self._missing = self._walk_below_goal() if level < self._goal else None

    def cheapest(self, progress: Progress, sweep_gas: int) -> tuple[Iterator[Hint], int]:
        """The hints, and the sweeps after them, that end settlement for the least gas.

        The whole walk proves the outcome. So does the walk of the steps that drop and then one sweep, and so do
        sweeps alone, which win where long reactions fall many steps at a time. A round that misses its goal needs only
        the start of the walk.
        """
        done = self._resumed(progress)
        plans = [(len(self._hints), 0), (max(done, self._dropping), 1)]
        if self._missing is not None:
            plans.append((self._missing, 0))

        def cost(plan: tuple[int, int]) -> int:
            return self._gas[plan[0]] - self._gas[done] + plan[1] * sweep_gas

        end, sweeps = min(plans, key=cost)
        if alone := self._sweeps(self._offset + progress.bound, most=cost((end, sweeps)) // max(sweep_gas, 1)):
            end, sweeps = done, alone
        return map(self._hints.__getitem__, range(done, end)), sweeps

    def _resumed(self, progress: Progress) -> int:
        """How many hints the settler has walked. A walk of theirs that is not the start of this one counts for none."""
        done = bisect_right(self._ranks, -progress.last_rank)
        is_start = done and (-self._ranks[done - 1], self._walked[done]) == (progress.last_rank, progress.walked)
        return done if is_start else 0

    def _sweeps(self, level: int, most: int) -> int | None:
        """How many sweeps from `level` end settlement, if that is no more than `most`."""
        lower = self._lowering()
        for sweeps in range(1, most + 1):
            above = self._above(level)
            level = lower(level, above)
            if above >= self._dropping or level < self._goal:
                return sweeps
        return None

    def _walk_below_goal(self) -> int:
        """How many hints bring the level below a goal that is missed. The tally drops only with a first one."""
        lower, level = self._lowering(), self._top
        for walked in range(1, len(self._hints)):
            level = lower(level, min(walked, self._dropping))
            if level < self._goal:
                return walked
        return len(self._hints)

    def _lowering(self) -> Callable[[int, int], int]:
        """A function from a level, and ever more steps dropped from the top of the walk, to the level that is left."""
        tally, fallen = list(self._tally), 0

        def lower(level: int, dropped: int) -> int:
            nonlocal fallen
            while True:
                standing = self._top - self._walked[dropped] - fallen
                level = sustained(level, standing, self._matchers[dropped], self._spacing)
                if not tally or tally[-1][0] <= level:
                    return level
                fallen += tally.pop()[1]

        return lower

    def _above(self, level: int) -> int:
        """How many of the walk's steps have a key above `level`."""
        return bisect_left(self._ranks, 1 - ((level + 1) << 32))


def _room(budget: int, fixed: int) -> int:
    """The gas that a call may spend on work."""
    return max(budget - fixed, budget // 2)


def _slots(commitment: Commitment) -> int:
    return 0 if commitment.reaction is None else extra_slots(commitment.content)


def _lookup_gas(commitment: Commitment) -> int:
    """A binary search halves the slots left with each probe, and a step may lie across two."""
    slots = _slots(commitment)
    return _READ_GAS + _SLOT_GAS * min(slots, 2 * slots.bit_length()) + _PROBE_GAS * (3 * slots).bit_length()


def _minimum_hints(scenario: Scenario, progress: Progress) -> Iterator[Hint]:
    """The lookups that lower one of the two lowest amounts, as the contract will make them."""
    reactions = step_reactions(scenario)
    lowest, second, holder = progress.lowest, progress.bound, progress.holder
    # Each player is looked at again once `lowest` falls below the threshold that they stand on.
    heap = [(-lowest - 1, index) for index in _contenders(reactions)]
    heapify(heap)
    lowered = True
    while lowered:
        found = []
        while heap and -heap[0][0] > lowest:
            index = heappop(heap)[1]
            firing = bisect_right(reactions[index].thresholds, second if index == holder else lowest)
            found.append((reactions[index].amounts[firing - 1] if firing else 0, index, firing))
        for _, index, firing in found:
            if firing:
                heappush(heap, (-reactions[index].thresholds[firing - 1], index))
        lowered = False
        for amount, index, firing in nsmallest(2, found):
            if amount < lowest:
                lowest, second, holder = amount, second if index == holder else lowest, index
            elif amount < second and index != holder:
                second = amount
            else:
                continue
            lowered = True
            # Only steps are hinted by number, and a large match has more of them than a hint can count.
            yield Hint(index, 0 if reactions[index].is_large_match else firing, _LONG_HINT_GAS + _LOWERING_GAS)


def _contenders(reactions: list[Reaction]) -> list[int]:
    """Those who could be among the two lowest. Of the matchers, that is only the two with the lowest caps."""
    caps = [reaction.match_cap for reaction in reactions]
    lowest_caps = nsmallest(2, ((cap, index) for index, cap in enumerate(caps) if cap))
    return [index for index, cap in enumerate(caps) if not cap] + [index for _, index in lowest_caps]


def _named_hints(scenario: Scenario, progress: Progress) -> Iterator[Hint]:
    """The commitments whose promises fail, in an order in which each fails when it is tried."""
    remaining = {}
    for player, offset in zip(scenario.players, progress.offsets, strict=False):
        promises = cast(Promises, player.reaction).promises
        failed = bisect_right(list(accumulate(map(promise_bytes, promises))), offset)
        remaining[player.name] = list(reversed(promises[failed:]))
    amounts = {name: left[-1].invest if left else 0 for name, left in remaining.items()}
    moved = True
    while moved:
        moved = False
        for index, (name, left) in enumerate(remaining.items()):
            others = {other: amount for other, amount in amounts.items() if other != name}
            while left and not left[-1].holds(others):
                yield Hint(index, 0, _PROMISE_GAS + _CONDITION_GAS * len(left.pop().players))
                amounts[name], moved = left[-1].invest if left else 0, True
