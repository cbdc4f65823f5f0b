"""The queue: the SQLite file into which the server puts what it has checked, and from which keepers take it.

The chain is the only record of what is done. The queue holds what was asked for, and what the chain was last seen to
have made of it, with the block that showed so.
"""

import os
import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from threading import RLock
from typing import Any, NamedTuple

from rfcoord.chain import Block, Coordinator
from rfcoord.core.errors import InputError, RfcoordError

VERSION = 1
_APPLICATION = int.from_bytes(b"rfcq")
_BUSY_SECONDS = 30
_SCHEMA = (
    "CREATE TABLE place (chain_id TEXT NOT NULL, coordinator TEXT NOT NULL)",
    """CREATE TABLE entries (
        number INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        kind TEXT NOT NULL CHECK (kind IN ('commitment', 'reveal')),
        round TEXT NOT NULL,
        player TEXT NOT NULL,
        token TEXT NOT NULL,
        deposit INTEGER NOT NULL,
        escrow TEXT NOT NULL,
        document TEXT NOT NULL,
        received_at INTEGER NOT NULL,
        block INTEGER NOT NULL,
        block_hash TEXT,
        status TEXT NOT NULL DEFAULT 'waiting' CHECK (status IN ('waiting', 'mined', 'dropped')),
        cause TEXT,
        commitment INTEGER,
        mined_in TEXT,
        wasted INTEGER NOT NULL DEFAULT 0
    )""",
    "CREATE INDEX by_status ON entries (status, round, kind, number)",
    "CREATE INDEX by_player ON entries (player)",
    "CREATE INDEX by_block ON entries (block, block_hash) WHERE block_hash IS NOT NULL",
    """CREATE TABLE keepers (
        address TEXT NOT NULL,
        round TEXT NOT NULL,
        seen_at INTEGER NOT NULL,
        short INTEGER NOT NULL,
        PRIMARY KEY (round, address)
    )""",
)


class QueueError(RfcoordError):
    """The queue's file can't be read or written now, as on a full disk. What was stored before is safe."""

    code = "queue_unavailable"


class Kind(StrEnum):
    COMMITMENT = "commitment"
    REVEAL = "reveal"


Backlog = dict[tuple[str, Kind], int]
"""How many entries wait, for each round and kind that has any."""


class Status(StrEnum):
    WAITING = "waiting"
    MINED = "mined"
    DROPPED = "dropped"


@dataclass(frozen=True, slots=True)
class Entry:
    """A signed commitment or a secret, whose JSON is `document`, and what became of it.

    `escrow` is what relaying it takes from the player, in the smallest parts of `token`. `block` is the one at which
    the server checked it, or which showed it mined or dropped. `index` is its commitment's place in the round.
    `wasted` counts the times that it was paid for and then skipped. `number` is its place in the queue.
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
    cause: str | None = None
    index: int | None = None
    transaction: str | None = None
    wasted: int = 0
    number: int = 0


# SQL keeps the words "index" and "transaction" for itself.
_COLUMNS = {name: name for name in Entry.__match_args__} | {"index": "commitment", "transaction": "mined_in"}


@dataclass(frozen=True, slots=True)
class Resolution:
    """What became of entry `id`: it is commitment `index`, or was dropped for `cause`, perhaps having `wasted` gas."""

    id: str
    index: int | None = None
    transaction: str | None = None
    cause: str | None = None
    wasted: bool = False


class Heartbeat(NamedTuple):
    """When the keeper at `address` last looked at a round, and whether it was `short` of the gas to relay more."""

    address: str
    seen_at: int
    short: bool


class Queue:
    """The queue at `path` for one coordinator, made if there is none. Any number of threads and processes may share it.

    Raises `InputError` if the file is something else, or another coordinator's. Every method may raise `QueueError`.
    """

    def __init__(self, path: str | Path, coordinator: Coordinator) -> None:
        self.path = Path(path)
        self._lock = RLock()
        self._database = _connect(self.path)
        try:
            self._prepare(str(coordinator.chain.id), coordinator.address)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with self._lock:
            self._database.close()

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Everything inside sees no other writer, and is on disk whole by the end, or not at all."""
        with self._guarded("written"), self._database:
            self._database.execute("BEGIN IMMEDIATE")
            yield

    # What the server asks.

    def get(self, id: str) -> Entry | None:
        return next(iter(self._select("id = ?", id)), None)

    def of_player(self, round: str | None, player: str) -> list[Entry]:
        """A player's entries in one round, or with None in all, oldest first."""
        return [entry for entry in self._select("player = ? ORDER BY number", player) if round in (None, entry.round)]

    def put(self, entry: Entry) -> None:
        """Add a waiting entry, in place of a dropped one of the same id. Call it while `writing`."""
        fields = (entry.id, entry.kind, entry.round, entry.player, entry.token, entry.deposit, str(entry.escrow))
        self._database.execute(
            "REPLACE INTO entries (id, kind, round, player, token, deposit, escrow, document, received_at, block, "
            "wasted) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (*fields, entry.document, entry.received_at, entry.block, entry.wasted),
        )

    def backlog(self) -> Backlog:
        rows = self._rows("SELECT round, kind, count(*) FROM entries WHERE status = 'waiting' GROUP BY round, kind")
        return {(round, Kind(kind)): count for round, kind, count in rows}

    def heartbeats(self, round: str) -> list[Heartbeat]:
        rows = self._rows("SELECT address, seen_at, short FROM keepers WHERE round = ?", round)
        return [Heartbeat(address, seen_at, bool(short)) for address, seen_at, short in rows]

    # What a keeper asks.

    def waiting(self, round: str, kind: Kind, *, after: int = 0, count: int) -> list[Entry]:
        """Up to `count` waiting entries whose number is above `after`, oldest first."""
        wanted = "status = 'waiting' AND round = ? AND kind = ? AND number > ? ORDER BY number LIMIT ?"
        return self._select(wanted, round, kind, after, count)

    def resolve(self, resolutions: Iterable[Resolution], block: Block) -> None:
        """Record what `block` shows to have become of waiting entries."""
        with self.writing():
            for each in resolutions:
                status = Status.MINED if each.cause is None else Status.DROPPED
                self._database.execute(
                    "UPDATE entries SET status = ?, cause = ?, commitment = ?, mined_in = ?, wasted = wasted + ?, "
                    "block = ?, block_hash = ? WHERE id = ? AND status = 'waiting'",
                    (status, each.cause, each.index, each.transaction, each.wasted, block.number, block.hash, each.id),
                )

    def last_resolved(self) -> tuple[int, str] | None:
        """The number and hash of the highest block on which the status of an entry rests."""
        rows = self._rows("SELECT block, block_hash FROM entries WHERE block_hash IS NOT NULL ORDER BY 1 DESC LIMIT 1")
        return (rows[0][0], rows[0][1]) if rows else None

    def reopen(self, number: int, hash: str) -> int:
        """Put back to waiting what rested on a block that the chain has lost, and say how many entries that was."""
        with self.writing():
            return self._database.execute(
                "UPDATE entries SET status = 'waiting', cause = NULL, commitment = NULL, mined_in = NULL, "
                "block_hash = NULL WHERE block = ? AND block_hash = ?",
                (number, hash),
            ).rowcount

    def report(self, keeper: str, round: str, *, short: bool) -> None:
        """Note that a keeper is at work on a round, for the server and for other keepers."""
        with self.writing():
            self._database.execute("REPLACE INTO keepers VALUES (?, ?, ?, ?)", (keeper, round, int(time.time()), short))

    def _prepare(self, chain_id: str, coordinator: str) -> None:
        # A rollback journal, unlike a write-ahead log, needs no space to read with, so a full disk hides nothing.
        with self._guarded("read"):
            self._database.execute("PRAGMA synchronous = EXTRA")
            self._database.execute("PRAGMA fullfsync = ON")
        if not self._rows("SELECT 1 FROM sqlite_master"):
            with self.writing():
                if not self._rows("SELECT 1 FROM sqlite_master"):  # the other process may have come first
                    for statement in _SCHEMA:
                        self._database.execute(statement)
                    self._database.execute("INSERT INTO place VALUES (?, ?)", (chain_id, coordinator))
                    self._database.execute(f"PRAGMA application_id = {_APPLICATION}")
                    self._database.execute(f"PRAGMA user_version = {VERSION}")
        if self._rows("PRAGMA application_id")[0][0] != _APPLICATION:
            raise InputError(f"{self.path}: this is some other program's database, not a queue")
        if (version := self._rows("PRAGMA user_version")[0][0]) > VERSION:
            raise InputError(f"{self.path}: the queue has version {version}, which needs a later rfcoord")
        if (place := self._rows("SELECT chain_id, coordinator FROM place")[0]) != (chain_id, coordinator):
            raise InputError(
                f"{self.path}: this queue is for the coordinator {place[1]} on chain {place[0]}, "
                f"not {coordinator} on chain {chain_id}; give each coordinator a queue of its own"
            )

    def _select(self, condition: str, *values: object) -> list[Entry]:
        rows = self._rows(f"SELECT {', '.join(_COLUMNS.values())} FROM entries WHERE {condition}", *values)
        return [_entry(dict(zip(_COLUMNS, row, strict=True))) for row in rows]

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._guarded("read"):
            return self._database.execute(query, values).fetchall()

    @contextmanager
    def _guarded(self, verb: str) -> Iterator[None]:
        with self._lock:
            try:
                yield
            except sqlite3.DatabaseError as error:
                if getattr(error, "sqlite_errorname", "") == "SQLITE_NOTADB":
                    raise InputError(f"{self.path}: this is not a queue") from None
                raise QueueError(f"{self.path}: the queue can't be {verb}: {error}") from None


def _entry(row: dict[str, Any]) -> Entry:
    row.update(kind=Kind(row["kind"]), status=Status(row["status"]), escrow=int(row["escrow"]))
    return Entry(**row)


def _connect(path: Path) -> sqlite3.Connection:
    """Open a SQLite file, or make one that a group may share if the umask allows: SQLite alone would not."""
    try:
        # Closing any descriptor of a file drops all of this process's locks on it, so one that exists is not opened.
        if not path.is_file():
            os.close(os.open(path, os.O_RDWR | os.O_CREAT, 0o660))
        return sqlite3.connect(path, timeout=_BUSY_SECONDS, isolation_level=None, check_same_thread=False)
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"{path}: can't be opened: {getattr(error, 'strerror', error)}") from None
