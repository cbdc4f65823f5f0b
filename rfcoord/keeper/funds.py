"""How the keeper's money is shared out: first for settling, then for paying out, and only the rest for relaying."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rfcoord.chain import Asset, ChainError, Phase, RoundState
from rfcoord.chain.frontend import Amount
from rfcoord.core.words import counted
from rfcoord.keeper import events, policy
from rfcoord.reports.wording import moment

_MOST_ROOM = 1_000_000
_LOW = 4
"""Funds are low once no more than one part in so many of them is left to relay with."""


class Spending(NamedTuple):
    """So many `wei` went on one kind of `work` for one `round`."""

    wei: int
    work: str
    round: str


class OverBudget(ChainError):
    """The keeper's work could cost more than its balance or its budget has left."""

    code = "over_budget"
    _sentence = "{work} could cost {needs}, and the keeper can spare {has}; {remedy}{spent}"


class LowFunds(ChainError):
    """Little of the keeper's balance or budget is left for relaying."""

    code = "low_funds"
    _sentence = (
        "gas is running low: of the {has} left, {kept} is kept for settling and paying out, and the rest would relay "
        "{room}; {remedy}{spent}"
    )


@dataclass(frozen=True, slots=True, kw_only=True)
class Funds:
    """The key at `address` may yet spend `available` wei of its `balance`, after its `spending` on unfinished rounds.

    A transaction offers `price` wei for each unit of gas, which allows for the base fee to double. At that price the
    rounds in `states` could cost `settling` wei to settle, and `finishing` wei more to reveal and pay out. While the
    base fee stays as it is, a unit of gas costs `current_price`.
    """

    address: str
    coin: Asset
    balance: int
    available: int
    spending: Sequence[Spending]
    price: int
    current_price: int
    states: Collection[RoundState]
    settling: int
    finishing: int

    @property
    def beyond_settling(self) -> int:
        return self.available - self.settling

    @property
    def spare(self) -> int:
        return self.beyond_settling - self.finishing

    @property
    def room(self) -> int:
        """How many usual commitments what is `spare` would relay, settle and pay out."""
        sealed = any(state.terms.sealed for state in self.states if state.phase is Phase.COMMIT)
        return min(_MOST_ROOM, policy.room(self.spare // self.price, sealed=sealed))

    def for_relaying(self, contents: Sequence[bytes], *, sealed: bool, is_last_hour: bool) -> int:
        """The wei that a batch of commitments with these contents may offer.

        Their signers have been told that they will count, so this is more than is `spare` for taking new ones. Settling
        stays covered if the base fee doubles, and all else if it stays. In the last hour only settling does, since a
        commitment expires and a payment does not.
        """
        most = self.beyond_settling - policy.settling_each(contents) * self.price
        kept = self.settling + self.finishing + policy.upkeep_gas(contents, sealed=sealed) * self.price
        return most if is_last_hour else min(most, self.available * self.price // self.current_price - kept)

    def afford(self, cost: int, spare: int, work: str) -> None:
        """Refuse `work` that could cost more wei than are `spare`."""
        if cost > spare:
            raise self.shortage(cost, spare, work)

    def shortage(self, cost: int, spare: int, work: str) -> OverBudget:
        needs, has = self._roughly(cost), self._roughly(spare)
        return OverBudget(work=work, needs=needs, has=has, remedy=self._remedy(), spent=self._spent())

    def warning(self, *, relays: bool) -> events.Problem | None:
        """The worst shortage, if any. It is told from the first look on, while there is time to do something."""
        error: ChainError
        is_open = relays and any(state.phase is Phase.COMMIT for state in self.states)
        if self.settling > self.available:
            first = min((each for each in self.states if not policy.is_over(each)), key=lambda it: it.terms.void_at)
            work = f"settling, before round {first.id[:10]} goes void at {moment(first.terms.void_at)},"
            level, error = 3, self.shortage(self.settling, self.available, work)
        elif self.spare < 0:
            level, error = 2, self.shortage(self.settling + self.finishing, self.available, "seeing everyone paid")
        elif is_open and (not self.room or _LOW * self.spare <= self.available + sum(it.wei for it in self.spending)):
            has, kept = self._roughly(self.available), self._roughly(self.settling + self.finishing)
            room = f"about {counted(self.room, 'more commitment')}" if self.room else "nothing"
            error = LowFunds(has=has, kept=kept, room=room, remedy=self._remedy(), spent=self._spent())
            level = int(not self.room)
        else:
            return None
        return events.Problem(None, events.GAS, error, level=level)

    def _remedy(self) -> str:
        return "raise the budget" if self.available < self.balance else f"fund {self.address}"

    def _spent(self) -> str:
        most = sorted(self.spending, reverse=True)[:4]
        parts = [f"{self._roughly(each.wei)} on {each.work} for round {each.round[:10]}" for each in most]
        return f". So far it has spent {', '.join(parts)}" if parts else ""

    def _roughly(self, wei: int) -> Amount:
        return Amount(self.coin, max(0, wei)).roughly()
