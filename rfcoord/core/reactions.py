"""Reactions: how much I invest, given what the others invest."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from rfcoord.core.errors import InputError
from rfcoord.core.limits import MAX_AMOUNT, MAX_CONDITIONS, MAX_PROMISES, MAX_STEPS, MAX_THRESHOLD, whole


@dataclass(frozen=True, slots=True, init=False, repr=False)
class Reaction:
    """A non-decreasing step function from a reading of the others' investments to one's own.

    `Reaction([(100, 5), (200, 8)])` invests 0 below a reading of 100, 5 from there, and 8 from 200. Steps that do
    not raise the amount are dropped, so two reactions are equal exactly when they are the same function.

    Thresholds and amounts are whole units. An `InputError` refuses steps that decrease, and more than 256 of them.
    Only `match` makes a longer reaction, and never lists it: `thresholds` and `amounts`, otherwise tuples, are then
    each `range(1, cap + 1)`.
    """

    thresholds: Sequence[int]
    amounts: Sequence[int]

    def __init__(self, steps: Iterable[tuple[int, int]] = ()) -> None:
        checked = sorted(
            (whole(threshold, "a threshold", MAX_THRESHOLD), whole(amount, "an amount", MAX_AMOUNT))
            for threshold, amount in steps
        )
        thresholds, amounts = [], []
        last_threshold, last_amount = -1, 0
        for threshold, amount in checked:
            if amount != last_amount:
                if threshold == last_threshold:
                    raise InputError(f"threshold {threshold} has two amounts, {last_amount} and {amount}")
                if amount < last_amount:
                    raise InputError(
                        f"the reaction decreases from {last_amount} at reading {last_threshold} "
                        f"to {amount} at reading {threshold}"
                    )
                thresholds.append(threshold)
                amounts.append(amount)
            last_threshold, last_amount = threshold, amount
        if len(amounts) > MAX_STEPS:
            raise InputError(f"the reaction has {len(amounts):,} steps, above the limit of {MAX_STEPS}")
        object.__setattr__(self, "thresholds", tuple(thresholds))
        object.__setattr__(self, "amounts", tuple(amounts))

    @classmethod
    def from_steps(cls, steps: Iterable[tuple[int, int]]) -> Self:
        """The reaction with these (threshold, amount) pairs, in any order. It is 0 below the lowest threshold.

        Both are whole units. An `InputError` refuses steps that decrease, and more than 256 of them.
        """
        return cls(steps)

    @classmethod
    def from_table(cls, table: Iterable[int]) -> Self:
        """The reaction that invests `table[r]` at reading r. The last entry holds beyond the table.

        Entries are whole units. An `InputError` refuses a table that is empty, decreases, or rises over 256 times.
        """
        steps = [
            (reading, whole(amount, f"the amount at reading {reading}", MAX_AMOUNT))
            for reading, amount in enumerate(table)
        ]
        if not steps:
            raise InputError("the table is empty; [0] is the table that never invests")
        return cls(steps)

    @classmethod
    def from_offers(cls, offers: Iterable[tuple[int, int]]) -> Self:
        """The reaction that keeps the largest offer that holds, in a round on the basis `total`.

        Each offer is (total, amount) in units, and counts its own amount: (50, 10) is "I invest 10 if the total
        reaches 50", which is the step (40, 10). An `InputError` refuses a number that is past its limit.
        """
        steps = []
        for total, amount in offers:
            total = whole(total, "an offer's total", MAX_THRESHOLD)
            amount = whole(amount, "an offer's amount", MAX_AMOUNT)
            steps.append((max(0, total - amount), amount))
        kept, most = {}, 0
        for threshold, amount in sorted(steps):
            kept[threshold] = most = max(most, amount)
        return cls(kept.items())

    @classmethod
    def match(cls, cap: int, per: int = 1) -> Self:
        """The reaction `min(cap, reading // per)`: one unit for every `per` that is read, up to `cap` units.

        `cap` is at most 2**32 - 1 where `per` is 1, and at most 256 at any other rate. An `InputError` refuses more.
        """
        cap = whole(cap, "match", MAX_AMOUNT)
        per = whole(per, "per", MAX_THRESHOLD // max(cap, 1), least=1)
        if cap <= MAX_STEPS:
            return cls((amount * per, amount) for amount in range(1, cap + 1))
        if per > 1:
            raise InputError(
                f"match = {cap} with per = {per} takes {cap:,} steps, above the limit of {MAX_STEPS}; "
                "choose a larger unit, or match one for one, which has no such limit"
            )
        reaction = cls()
        object.__setattr__(reaction, "thresholds", range(1, cap + 1))
        object.__setattr__(reaction, "amounts", reaction.thresholds)
        return reaction

    @property
    def match_cap(self) -> int | None:
        """The cap, 1 or more, if this is the reaction `min(cap, reading)`, however it was written. Otherwise `None`."""
        count = len(self.amounts)
        # Both sequences rise strictly, so their ends settle what lies between.
        matches = count and self.thresholds[0] == 1 and self.thresholds[-1] == self.amounts[-1] == count
        return count if matches else None

    @property
    def is_large_match(self) -> bool:
        """Whether this is a match with a cap above 256, the one kind of reaction that has no `steps`."""
        return isinstance(self.amounts, range)

    @property
    def steps(self) -> tuple[tuple[int, int], ...]:
        """The (threshold, amount) pairs at which the amount rises, lowest first. A large match raises `InputError`."""
        if self.is_large_match:
            raise InputError(f"a match up to {self.largest:,} has too many steps to list; read its match_cap instead")
        return tuple(zip(self.thresholds, self.amounts, strict=True))

    @property
    def largest(self) -> int:
        """The most that this reaction ever invests."""
        return self.amounts[-1] if self.amounts else 0

    def __call__(self, reading: int) -> int:
        """The amount invested at `reading`."""
        reached = bisect_right(self.thresholds, reading)
        return self.amounts[reached - 1] if reached else 0

    def __repr__(self) -> str:
        return f"Reaction.match({self.largest})" if self.is_large_match else f"Reaction({list(self.steps)})"


@dataclass(frozen=True, slots=True, init=False)
class Promise:
    """I invest `invest` if the others' total, the others' minimum and each of `players` reach so much.

    All are whole units, and a condition of 0 asks nothing. `players` gives the least that each named player must
    invest. An `InputError` refuses a number that is negative or past its limit.
    """

    invest: int
    total: int
    minimum: int
    players: tuple[tuple[str, int], ...]

    def __init__(
        self,
        invest: int,
        total: int = 0,
        minimum: int = 0,
        players: Mapping[str, int] | Iterable[tuple[str, int]] = (),
    ) -> None:
        asked = {
            name: whole(least, f"the amount asked of {name!r}", MAX_AMOUNT) for name, least in dict(players).items()
        }
        object.__setattr__(self, "invest", whole(invest, "invest", MAX_AMOUNT))
        object.__setattr__(self, "total", whole(total, "total", MAX_THRESHOLD))
        object.__setattr__(self, "minimum", whole(minimum, "minimum", MAX_AMOUNT))
        object.__setattr__(self, "players", tuple(sorted(asked.items())))

    def holds(self, others: Mapping[str, int]) -> bool:
        """Whether every condition is met, given each other player's investment by name."""
        return (
            sum(others.values()) >= self.total
            and min(others.values()) >= self.minimum
            and all(others[name] >= least for name, least in self.players)
        )


@dataclass(frozen=True, slots=True, init=False)
class Promises:
    """A reaction in a `named` round: invest the largest amount whose promise holds, else 0.

    The promises are kept by descending amount, and those of 0 are dropped. An `InputError` refuses more than 256
    promises, or more than 1,024 conditions on named players among them.
    """

    promises: tuple[Promise, ...]

    def __init__(self, promises: Iterable[Promise] = ()) -> None:
        kept = sorted((promise for promise in promises if promise.invest), key=lambda promise: -promise.invest)
        if len(kept) > MAX_PROMISES:
            raise InputError(f"the reaction has {len(kept):,} promises, above the limit of {MAX_PROMISES}")
        conditions = sum(len(promise.players) for promise in kept)
        if conditions > MAX_CONDITIONS:
            raise InputError(f"the reaction has {conditions:,} named conditions, above the limit of {MAX_CONDITIONS:,}")
        object.__setattr__(self, "promises", tuple(kept))

    @property
    def largest(self) -> int:
        """The most that this reaction ever invests."""
        return self.promises[0].invest if self.promises else 0

    def __call__(self, others: Mapping[str, int]) -> int:
        """The amount invested, given each other player's investment by name."""
        return next((promise.invest for promise in self.promises if promise.holds(others)), 0)
