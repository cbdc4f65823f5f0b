"""Working out what to pass to `settle`: which hints, and how much fits in one transaction.

Each plan starts from where the contract says that settlement stands, so it is right after a crash, a race or someone
else's hints. The gas figures are upper estimates for sizing a batch; the node's estimate has the last word.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from heapq import heapify, heappop, heappush, nsmallest
from itertools import accumulate
from struct import Struct
from typing import NamedTuple, cast

from rfcoord.chain.encoding import extra_slots, is_table, promise_bytes
from rfcoord.chain.state import RoundState
from rfcoord.core.fast import step_reactions
from rfcoord.core.reactions import Promises
from rfcoord.core.scenario import Basis

_HINT = Struct(">IH")

_CALL_GAS = 150_000
_SLOT_GAS = 2_500
_READ_GAS = 3_000
_TABLE_GAS = 4_000
_LONG_HINT_GAS = 8_000
_PROMISE_GAS = 16_000
_CONDITION_GAS = 900
# Saving a tally between transactions, for each unit of its width.
_TALLY_GAS = 50_000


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
    """Plans the settlement of a round whose commitments can no longer change."""

    def __init__(self, state: RoundState) -> None:
        self._state = state
        self._scenario = state.scenario
        self._slots = [0 if each.reaction is None else extra_slots(each._content) for each in state.commitments]
        self._count = len(self._slots)
        # A lookup in a long reaction is a binary search.
        self._pass_gas = sum(_READ_GAS + _SLOT_GAS * min(slots, 2 * slots.bit_length()) for slots in self._slots)

    def batch(self, progress: Progress, budget: int) -> Batch:
        """The next call, sized to about `budget` gas. However small that is, the call makes progress."""
        budget -= _CALL_GAS
        if self._scenario.basis is Basis.MINIMUM:
            return self._fill(self._minimum_hints(progress), budget, self._pass_gas + 1_500 * self._count)
        if self._scenario.basis is Basis.NAMED:
            # Every call looks up what each player stands at.
            setup = 3 * _SLOT_GAS * self._count
            return self._fill(self._named_hints(progress), budget - setup, 45_000 * self._count, spent=setup)
        return self._sum_batch(progress, budget)

    def _fill(self, hints: Iterable[Hint], budget: int, pass_gas: int, *, reads: int = 0, spent: int = 0) -> Batch:
        """As many hints as fit. If that is all of them, as much as fits of a last pass, which takes `pass_gas`."""
        packed = bytearray()
        gas = 0
        for hint in hints:
            if packed and gas + hint.gas > budget:
                break
            packed += _HINT.pack(hint.commitment, hint.step)
            gas += hint.gas
        else:
            if pass_gas:
                more = min(self._count, max(0 if packed else 1, (budget - gas) * self._count // pass_gas))
                reads, gas = reads + more, gas + more * pass_gas // self._count
        return Batch(reads, bytes(packed), _CALL_GAS + spent + gas)

    def _sum_batch(self, progress: Progress, budget: int) -> Batch:
        has_tables = any(is_table(commitment._content) for commitment in self._state.commitments)
        spent = _TALLY_GAS * min(self._scenario.divisor, 32) if has_tables else 0
        reads = min(progress.untallied, max(1, (budget - spent) // _TABLE_GAS))
        spent += reads * _TABLE_GAS
        if reads < progress.untallied:
            return Batch(reads, b"", _CALL_GAS + spent)

        ranks, walked, hints = self._walk
        # The sender's own walk goes on only if it is the start of this one.
        done = bisect_right(ranks, -progress.last_rank)
        if not (done and ranks[done - 1] == -progress.last_rank and walked[done - 1] == progress.walked):
            done = 0
        # Past the steps that drop, either the rest of the walk or one sweep shows that the bound is exact.
        total = self._state.outcome.total
        dropping = bisect_left(ranks, -((total + self._scenario.offset + 1) << 32) + 1)
        if progress.bound == total:
            dropping = done
        if sum(hint.gas for hint in hints[max(done, dropping) :]) <= self._pass_gas:
            return self._fill(hints[done:], budget - spent, 0, reads=reads, spent=spent)
        return self._fill(hints[done:dropping], budget - spent, self._pass_gas, reads=reads, spent=spent)

    @cached_property
    def _walk(self) -> tuple[list[int], list[int], list[Hint]]:
        """Every step that is not a table's, by descending rank: its rank negated, the rises so far, and its hint."""
        steps = []
        for commitment, reaction in zip(self._state.commitments, step_reactions(self._scenario), strict=True):
            index, below = commitment.index, 0
            gas = _LONG_HINT_GAS if self._slots[index] else _READ_GAS
            for step, (threshold, amount) in enumerate(() if is_table(commitment._content) else reaction.steps):
                rank = (threshold * self._scenario.divisor + amount) << 32 | index
                steps.append((-rank, amount - below, Hint(index, step, gas)))
                below = amount
        steps.sort()
        return [step[0] for step in steps], list(accumulate(step[1] for step in steps)), [step[2] for step in steps]

    def _minimum_hints(self, progress: Progress) -> Iterator[Hint]:
        """The lookups that lower one of the two lowest amounts, as the contract will make them."""
        reactions = step_reactions(self._scenario)
        lowest, second, holder = progress.lowest, progress.bound, progress.holder
        # Each player is looked at again once `lowest` falls below the threshold that they stand on.
        heap = [(-lowest - 1, index) for index in range(self._count)]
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
                yield Hint(index, firing, _LONG_HINT_GAS + 1_500)

    def _named_hints(self, progress: Progress) -> Iterator[Hint]:
        """The commitments whose promises fail, in an order in which each fails when it is tried."""
        remaining = {}
        for player, offset in zip(self._scenario.players, progress.offsets, strict=False):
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
