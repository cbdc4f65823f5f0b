"""What a keeper did, and what stood in its way. Its log, summary and notifications are views of these values."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from rfcoord.chain import Receipt, Round, RoundState
from rfcoord.chain.frontend import Amount, Cause, errors
from rfcoord.core.errors import RfcoordError
from rfcoord.keeper.queue import Entry, Kind


@dataclass(frozen=True, slots=True)
class Event:
    """Something about the `round` with this id, or for None about the keeper as a whole."""

    round: str | None


Emit = Callable[[Event], None]


@dataclass(frozen=True, slots=True)
class Sent(Event):
    """A transaction of the keeper's succeeded."""

    receipt: Receipt


@dataclass(frozen=True, slots=True)
class Relayed(Sent):
    count: int


@dataclass(frozen=True, slots=True)
class WalletDeployed(Sent):
    player: str


@dataclass(frozen=True, slots=True)
class Revoked(Sent):
    player: str


@dataclass(frozen=True, slots=True)
class Revealed(Sent):
    index: int


@dataclass(frozen=True, slots=True)
class Settled(Sent):
    """`total` is None after a batch that did only part of the settling."""

    total: Amount | None
    goal_met: bool


@dataclass(frozen=True, slots=True)
class Paid(Sent):
    """The beneficiary got `funded`, and so many players their `refunds`, of a round that may be `void`."""

    funded: Amount
    refunds: int
    void: bool


@dataclass(frozen=True, slots=True)
class Dropped(Event):
    entry: Entry
    cause: Cause


@dataclass(frozen=True, slots=True)
class Delayed(Event):
    """It is emitted again only if the cause changes."""

    entry: Entry
    cause: Cause


@dataclass(frozen=True, slots=True)
class FoundMined(Event):
    """So many of the queue's entries were mined by someone else, or by an earlier run."""

    kind: Kind
    count: int


@dataclass(frozen=True, slots=True)
class Reorganised(Event):
    """The chain has lost the `block` with this number, so `count` of the queue's entries wait again."""

    block: int
    count: int


@dataclass(frozen=True, slots=True)
class BatchesShortened(Event):
    """Signers made a whole batch run out of gas, so the round's later ones leave room for each to do so."""


@dataclass(frozen=True, slots=True)
class LedgerRestored(Event):
    """The ledger at `path` had a `fault`, or for None was missing, and a copy said that `spent` had been spent."""

    path: Path
    fault: RfcoordError | None
    spent: Amount


@dataclass(frozen=True, slots=True)
class BudgetReset(Event):
    """The ledger at `path` had a `fault`, or for None is missing though the key has been used, and has no copy."""

    path: Path
    fault: RfcoordError | None


Topic = tuple[str | None, str]
"""What tells one problem from another: its round and its topic."""
NODE, GAS, EVERYTHING = "reach the node", "gas", "do anything"


@dataclass(frozen=True, slots=True)
class Problem(Event):
    """It is emitted at every look while it lasts. If work is `undone` for it, `topic` names that work.

    One that comes back with a higher `level` has got worse.
    """

    topic: str
    error: RfcoordError
    undone: bool = False
    level: int = 0

    @property
    def key(self) -> Topic:
        return self.round, self.topic


def stopped_by(error: RfcoordError) -> Problem:
    """The problem of a keeper that can do nothing at all."""
    return Problem(None, NODE if isinstance(error, errors.Unreachable) else EVERYTHING, error, undone=True)


@dataclass(frozen=True, slots=True)
class Seen(Event):
    """The `state` of the round `source` once the keeper had done all it could.

    It `is_old` if it was over, and owed nothing, at this keeper's first look.
    """

    source: Round
    state: RoundState
    is_old: bool


@dataclass(frozen=True, slots=True)
class Idle(Event):
    """The keeper has done all it can for its `rounds`, and so any problem of theirs that is not `lasting` is over.

    So many signed commitments are `delayed`.
    """

    rounds: frozenset[str]
    lasting: frozenset[Topic]
    delayed: int

    def ends(self, key: Topic) -> bool:
        return key not in self.lasting and (key[0] is None or key[0] in self.rounds)
