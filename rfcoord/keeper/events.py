"""What a keeper did, and what stood in its way. Its log and its summary are views of these values."""

from collections.abc import Callable
from dataclasses import dataclass

from rfcoord.chain import Receipt
from rfcoord.chain.frontend import Amount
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
    cause: str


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
class Problem(Event):
    """It is emitted at every look while it lasts. If work is `undone` for it, `topic` names that work."""

    topic: str
    error: RfcoordError
    undone: bool = False


@dataclass(frozen=True, slots=True)
class Recovered(Event):
    """Any problem on this `topic` is over."""

    topic: str
