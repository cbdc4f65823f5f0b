"""Whether a keeper is there and can do its work, as its heartbeats in the queue tell. The node is asked nothing."""

from dataclasses import dataclass

from rfcoord.core.errors import RfcoordError
from rfcoord.keeper.queue import Kind, Queue, QueueError


class KeeperAbsent(RfcoordError):
    """No keeper is at work, so nothing is relayed, settled or paid out."""

    code = "keeper_absent"
    _sentence = "no keeper is at work"


class KeeperShort(RfcoordError):
    """The keeper's balance or budget may not cover settling."""

    code = "keeper_cannot_settle"
    _sentence = "the keeper may be unable to afford settling"


@dataclass(frozen=True, slots=True)
class KeeperStatus:
    """A keeper was last `seen_at` this time, if ever. The rest is of those that are `present`, and None if none is.

    `room` is how many more commitments one of them could afford to relay, after those that wait.
    """

    seen_at: int | None
    present: bool
    room: int | None
    can_settle: bool | None


def keeper_status(queue: Queue, round: str | None = None) -> KeeperStatus:
    """Of the keepers of the round with this id, or with None of any. Raises `QueueError`."""
    heartbeats = queue.heartbeats(round)
    seen_at = max((each.seen_at for each in heartbeats), default=None)
    if not (present := [each for each in heartbeats if each.until > queue.clock.time()]):
        return KeeperStatus(seen_at, False, None, None)
    waiting = sum(count for (_, kind), count in queue.backlog().items() if kind is Kind.COMMITMENT)
    room = max(0, max(each.room for each in present) - waiting)
    return KeeperStatus(seen_at, True, room, any(each.can_settle for each in present))


def problems(queue: Queue) -> list[RfcoordError]:
    """What is wrong with the keeper or its queue. No sentence has a path or an address, so a stranger may see them."""
    try:
        status = keeper_status(queue)
    except QueueError as error:
        return [type(error)("the queue of signed commitments can't be read; the server's log says why")]
    if not status.present:
        return [KeeperAbsent(seen_at=status.seen_at)]
    return [] if status.can_settle else [KeeperShort()]
