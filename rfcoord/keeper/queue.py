"""The queue: the SQLite file into which the server puts what it has checked, and from which keepers take it.

The chain is the only record of what is done. The queue holds what was asked for, and what the chain was last seen to
have made of it, with the block that showed so.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple

from rfcoord.chain import Block, Coordinator
from rfcoord.chain.frontend import Cause, CauseCode, PledgeState, clock_of
from rfcoord.keeper.database import Database, QueueDamaged
from rfcoord.keeper.database import QueueError as QueueError

ANY_ROUND = "*"
"""Stands for the rounds that a keeper's creators have yet to open."""

_UNRESOLVED = "FROM entries INDEXED BY unresolved WHERE status = 'waiting'"
# A signer who has asked for a revocation is still told that it is on its way.
_UNLESS_REVOKING = (
    "cause = CASE WHEN revocation IS NULL THEN ? ELSE cause END, "
    "code = CASE WHEN revocation IS NULL THEN ? ELSE code END"
)


class Kind(StrEnum):
    COMMITMENT = "commitment"
    REVEAL = "reveal"


Backlog = dict[tuple[str, Kind], int]
"""How many entries wait and are not delayed, for each round and kind that has any."""


class Status(StrEnum):
    """The relay's released words. `Entry.state` tells more."""

    WAITING = "waiting"
    MINED = "mined"
    DROPPED = "dropped"


@dataclass(frozen=True, slots=True)
class Entry:
    """A signed commitment or a secret, whose JSON is `document`, and what became of it.

    `escrow` is what relaying it takes from the player, in the smallest parts of `token`. `block` is the one at which
    the server checked it, or which showed it mined or dropped. `index` is its commitment's place in the round.
    `wasted` counts the times that it was paid for and then skipped. `number` is its place in the queue.

    One that waits with a `cause` is delayed: it has failed so many `tries`, and gets the next at `retry_at`. One with
    a `revocation`, its signer's signature in hex, is never relayed, and the keeper sends that instead.
    """

    id: str
    kind: Kind
    round: str
    player: str
    token: str
    deposit: int
    escrow: int
    document: str
    received_at: int
    block: int
    status: Status = Status.WAITING
    cause: Cause | None = None
    index: int | None = None
    transaction: str | None = None
    wasted: int = 0
    tries: int = 0
    retry_at: int = 0
    revocation: str | None = None
    number: int = 0

    @property
    def state(self) -> PledgeState:
        if self.status is Status.MINED:
            return PledgeState.COUNTED
        return self.cause.state if self.cause else PledgeState.WAITING


def _or_none(convert: Callable[[Any], object]) -> Callable[[Any], object]:
    return lambda value: None if value is None else convert(value)


# Each field's column and type. SQL keeps the words "index" and "transaction" for itself.
_COLUMNS: dict[str, tuple[str, Callable[[Any], object]]] = {
    **{name: (name, str) for name in ("id", "round", "player", "token", "document")},
    **{name: (name, int) for name in ("deposit", "escrow", "received_at", "block", "wasted", "tries", "retry_at")},
    **{name: (name, _or_none(str)) for name in ("cause", "revocation")},
    "number": ("number", int),
    "kind": ("kind", Kind),
    "status": ("status", Status),
    "code": ("code", _or_none(CauseCode)),
    "index": ("commitment", _or_none(int)),
    "transaction": ("mined_in", _or_none(str)),
}


@dataclass(frozen=True, slots=True)
class Resolution:
    """What became of entry `id`: it is commitment `index`, or it failed for a `cause`, perhaps having `wasted` gas.

    A final cause drops it. Any other delays it until `retry_at`.
    """

    id: str
    index: int | None = None
    transaction: str | None = None
    cause: Cause | None = None
    wasted: bool = False
    retry_at: int = 0

    @property
    def status(self) -> Status:
        if self.cause is None:
            return Status.MINED
        return Status.DROPPED if self.cause.final else Status.WAITING


class Waiting(NamedTuple):
    """A round has `count` commitments that may yet be relayed, with `deposits` in units. So many are `delayed`."""

    count: int  # type: ignore[assignment]
    deposits: int
    delayed: int


class Ready(NamedTuple):
    """A keeper could try `entries` of one round and kind now.

    The oldest was received `since` this time. The `newest` has this number, and the last to have been delayed fell
    due at `retry_at`, which is 0 if none was.
    """

    entries: int
    since: int
    newest: int
    retry_at: int


class Heartbeat(NamedTuple):
    """The keeper at `address` was at work at `seen_at`, and is to be taken for absent from the time `until`.

    It has `room` in its funds to relay so many usual commitments, and `can_settle` all its rounds or not. Its last
    transaction was mined in `block`.
    """

    address: str
    seen_at: int
    until: int
    room: int
    can_settle: bool
    block: int


class Queue:
    """The queue at `path` for one coordinator, made if there is none. Any number of threads and processes may share it.

    One that is `read_only` is never made or changed. Raises `InputError` if the file is another program's database or
    another coordinator's. Every method but `last_mined` may raise `QueueError`, whose sentence has the path.
    """

    def __init__(self, path: str | Path, coordinator: Coordinator, *, read_only: bool = False) -> None:
        self.path, self.clock = Path(path), clock_of(coordinator.chain)
        self._database = Database(self.path, (str(coordinator.chain.id), coordinator.address), read_only=read_only)

    def close(self) -> None:
        self._database.close()

    def writing(self) -> AbstractContextManager[None]:
        """Everything inside sees no other writer, and is on disk whole by the end, or not at all."""
        return self._database.writing()

    def check(self) -> None:
        """Read the whole file, and raise `QueueError` if any of it is damaged."""
        if (verdict := self._database.rows("PRAGMA integrity_check(1)")[0][0]) != "ok":
            raise QueueDamaged(path=self.path, cause=verdict.splitlines()[-1])

    # What the server asks.

    def get(self, id: str) -> Entry | None:
        return next(iter(self._select("id = ?", id)), None)

    def of_player(self, round: str | None, player: str) -> list[Entry]:
        """A player's entries in one round, or with None in all, oldest first."""
        return [entry for entry in self._select("player = ? ORDER BY number", player) if round in (None, entry.round)]

    def put(self, entry: Entry) -> None:
        """Add a waiting entry, in place of a dropped or delayed one of the same id. Call it while `writing`."""
        fields = (entry.id, entry.kind, entry.round, entry.player, entry.token, entry.deposit, str(entry.escrow))
        self._database.change(
            "REPLACE INTO entries (id, kind, round, player, token, deposit, escrow, document, received_at, block, "
            "wasted) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            *(*fields, entry.document, entry.received_at, entry.block, entry.wasted),
        )

    def ask_revocation(self, id: str, signature: str) -> None:
        """Have the keeper revoke a waiting or delayed commitment, and not relay it. Call it while `writing`."""
        cause = Cause.of(CauseCode.REVOKING)
        self._database.change(
            "UPDATE entries SET revocation = ?, cause = ?, code = ?, tries = 0, retry_at = ? "
            "WHERE id = ? AND status = 'waiting'",
            *(signature, cause.sentence, cause.code, int(self.clock.time()), id),
        )

    def backlog(self) -> Backlog:
        """Delayed entries are left out, so that they hold no place against others."""
        rows = self._rows(
            (str, Kind, int), f"SELECT round, kind, count(*) {_UNRESOLVED} AND code IS NULL GROUP BY 1, 2"
        )
        return {(round, kind): count for round, kind, count in rows}

    def waiting(self, round: str) -> Waiting:
        """What is promised to a round and not yet counted in it. What is being revoked is left out."""
        wanted = f"{_UNRESOLVED} AND round = ? AND kind = 'commitment' AND code IS NOT ?"
        sums = "count(*), coalesce(sum(deposit), 0), count(code)"
        return Waiting(*self._rows((int, int, int), f"SELECT {sums} {wanted}", round, CauseCode.REVOKING)[0])

    def heartbeats(self, round: str | None = None) -> list[Heartbeat]:
        """The latest of each keeper that has been at work on this round, or with None on any."""
        rows = self._rows(
            (str, int, int, int, int, int),
            "SELECT address, seen_at, until, room, can_settle, block FROM heartbeats "
            "WHERE round IN (coalesce(?, round), ?) ORDER BY seen_at, rowid",
            *(round, ANY_ROUND),
        )
        return list({row[0]: Heartbeat(*row) for row in rows}.values())

    def last_mined(self) -> int:
        """The highest block in which a keeper has seen or made a change. 0 if none has, or the queue can't say."""
        with suppress(QueueError):
            return max([(self.last_resolved() or (0,))[0], *(each.block for each in self.heartbeats())])
        return 0

    # What a keeper asks.

    def ready(self, at: float) -> dict[tuple[str, Kind], Ready]:
        """What could be tried `at` this time, for each round and kind that has any."""
        wanted = "count(*), min(received_at), max(number), max(retry_at)"
        query = f"SELECT round, kind, {wanted} {_UNRESOLVED} AND retry_at <= ? GROUP BY 1, 2"
        rows = self._rows((str, Kind, int, int, int, int), query, at)
        return {(round, kind): Ready(*sums) for round, kind, *sums in rows}

    def to_try(self, round: str, kind: Kind, at: float, *, count: int) -> list[Entry]:
        """Up to `count` entries that could be tried `at` this time. Those that were delayed hold up no new one."""
        order = "ORDER BY retry_at, number"
        first = f"SELECT number {_UNRESOLVED} AND round = ? AND kind = ? AND retry_at <= ? {order} LIMIT ?"
        return self._select(f"number IN ({first}) {order}", round, kind, at, count)  # the index alone finds them

    def retry_now(self, round: str, now: int) -> None:
        """Make the round's delayed entries due at this time."""
        wanted = "status = 'waiting' AND round = ? AND retry_at > ?"
        self._database.change(f"UPDATE entries SET retry_at = ? WHERE {wanted}", now, round, now)

    def resolve(self, resolutions: Iterable[Resolution], block: Block) -> None:
        """Record what `block` shows to have become of waiting entries."""
        with self.writing():
            for each in resolutions:
                cause = (each.cause.sentence, each.cause.code) if each.cause else (None, None)
                if each.status is Status.WAITING:
                    change = f"{_UNLESS_REVOKING}, tries = tries + 1, retry_at = ?"
                    values: tuple[object, ...] = (*cause, each.retry_at)
                else:
                    change = "cause = ?, code = ?, status = ?, commitment = ?, mined_in = ?, block = ?, block_hash = ?"
                    values = (*cause, each.status, each.index, each.transaction, block.number, block.hash)
                self._database.change(
                    f"UPDATE entries SET {change}, wasted = wasted + ? WHERE id = ? AND status = 'waiting'",
                    *(*values, each.wasted, each.id),
                )

    def last_resolved(self) -> tuple[int, str] | None:
        """The number and hash of the highest block on which the status of an entry rests."""
        query = "SELECT block, block_hash FROM entries WHERE block_hash IS NOT NULL ORDER BY 1 DESC LIMIT 1"
        return next(iter(self._rows((int, str), query)), None)

    def reopen(self, number: int, hash: str) -> int:
        """Put back to waiting what rested on a block that the chain has lost, and say how many entries that was."""
        revoking = Cause.of(CauseCode.REVOKING)
        with self.writing():
            return self._database.change(
                "UPDATE entries SET status = 'waiting', commitment = NULL, mined_in = NULL, block_hash = NULL, "
                "retry_at = 0, cause = CASE WHEN revocation IS NOT NULL THEN ? END, "
                "code = CASE WHEN revocation IS NOT NULL THEN ? END WHERE block = ? AND block_hash = ?",
                *(revoking.sentence, revoking.code, number, hash),
            )

    def report(self, heartbeat: Heartbeat, rounds: Iterable[str]) -> None:
        """Note that a keeper is at work on these rounds, for the server and for other keepers."""
        with self.writing():
            for round in rounds:
                self._database.change("REPLACE INTO heartbeats VALUES (?, ?, ?, ?, ?, ?, ?)", round, *heartbeat)

    def _select(self, condition: str, *values: object) -> list[Entry]:
        query = f"SELECT {', '.join(name for name, _ in _COLUMNS.values())} FROM entries WHERE {condition}"
        rows = self._rows([convert for _, convert in _COLUMNS.values()], query, *values)
        return [_entry(**dict(zip(_COLUMNS, row, strict=True))) for row in rows]

    def _rows(self, types: Sequence[Callable[[Any], object]], query: str, *values: object) -> list[Any]:
        """The rows with each value as its type. Damage can put a value of any type in any column."""
        rows = self._database.rows(query, *values)
        try:
            return [tuple(convert(value) for convert, value in zip(types, row, strict=True)) for row in rows]
        except (ValueError, TypeError, OverflowError):
            raise QueueDamaged(path=self.path, cause="a value in it can't be read") from None


def _entry(*, cause: str | None, code: CauseCode | None, **fields: Any) -> Entry:
    # A keeper of the release before, if it is still running, gives a cause no code.
    return Entry(cause=Cause(code or CauseCode.INVALID, cause) if cause else None, **fields)
