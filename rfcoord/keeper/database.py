"""The queue's file: making it, migrating it, and following its path when the file there is damaged or replaced."""

import logging
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from threading import RLock
from typing import Any, NamedTuple

from rfcoord.core.errors import InputError, RfcoordError
from rfcoord.keeper.carry_over import Copy, carry_over, transaction

_APPLICATION = int.from_bytes(b"rfcq")
_BUSY_SECONDS = 30
_VERSION_1 = (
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
_VERSION_2 = (
    "ALTER TABLE entries ADD COLUMN code TEXT",
    "ALTER TABLE entries ADD COLUMN tries INTEGER NOT NULL DEFAULT 0",
    "ALTER TABLE entries ADD COLUMN retry_at INTEGER NOT NULL DEFAULT 0",
    "ALTER TABLE entries ADD COLUMN revocation TEXT",
    """UPDATE entries SET code = CASE cause
        WHEN 'its signer cancelled it' THEN 'revoked'
        WHEN 'it expired when the round stopped taking commitments' THEN 'expired'
        ELSE 'invalid' END WHERE cause IS NOT NULL""",
    "CREATE INDEX unresolved ON entries (round, kind, retry_at, received_at, code, deposit) WHERE status = 'waiting'",
    """CREATE TABLE heartbeats (
        round TEXT NOT NULL,
        address TEXT NOT NULL,
        seen_at INTEGER NOT NULL,
        until INTEGER NOT NULL,
        room INTEGER NOT NULL,
        can_settle INTEGER NOT NULL,
        block INTEGER NOT NULL,
        PRIMARY KEY (round, address)
    )""",
    "INSERT INTO heartbeats SELECT round, address, seen_at, seen_at, 0, 1, 0 FROM keepers",
    "DROP TABLE keepers",
)
_MIGRATIONS = (_VERSION_1, _VERSION_2)
VERSION = len(_MIGRATIONS)

_log = logging.getLogger("rfcoord")


class QueueError(RfcoordError):
    """The queue's file can't be read or written now, as on a full disk. What was stored before is safe."""

    code = "queue_unavailable"


class QueueDamaged(QueueError):
    """The queue's file is damaged. Rounds are still shown, settled and paid, but nothing is relayed."""

    code = "queue_damaged"
    _sentence = (
        "{path}: the queue is damaged, or this is not a queue ({cause}); move the file away or put a backup in its "
        "place, and the server and the keeper go on with no restart"
    )


class _Stamp(NamedTuple):
    """Which `file` a path leads to, and a value that changes with its `content`."""

    file: tuple[int, int]
    content: tuple[int, int]


class Database:
    """The SQLite file at `path`, for the chain and coordinator of `place`. It is opened afresh whenever it has changed.

    Raises `InputError` for what can only be a wrong path. A file that is damaged, or can't be opened now, must not
    keep a server or a keeper from starting, so that raises `QueueError` at each use instead.
    """

    def __init__(self, path: Path, place: tuple[str, str], *, read_only: bool) -> None:
        self._path, self._place, self._read_only = path, place, read_only
        self._lock = RLock()
        self._connection: sqlite3.Connection | None = None
        self._stamp: _Stamp | None = None
        self._copy: Copy | None = None
        self._is_closed = False
        with suppress(QueueError), self._translated("opened"):
            self._follow_path()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for each in (self._connection, self._copy):
                if each:
                    each.close()

    def rows(self, query: str, *values: object) -> list[Any]:
        with self._connected("read") as connection:
            return connection.execute(query, values).fetchall()

    def change(self, statement: str, *values: object) -> int:
        """How many rows the statement changed."""
        with self._connected("written") as connection:
            return connection.execute(statement, values).rowcount

    @contextmanager
    def writing(self) -> Iterator[None]:
        with self._connected("written") as connection:
            with transaction(connection):
                yield
            with suppress(InputError, sqlite3.Error):  # the file may have been replaced under this very write
                self._follow_path()

    @contextmanager
    def _connected(self, verb: str) -> Iterator[sqlite3.Connection]:
        with self._lock, self._translated(verb):
            try:
                connection = self._follow_path()
            except InputError as error:
                raise QueueError(str(error)) from None
            yield connection

    @contextmanager
    def _translated(self, verb: str) -> Iterator[None]:
        try:
            yield
        except (sqlite3.DatabaseError, UnicodeDecodeError, MemoryError) as error:
            name = getattr(error, "sqlite_errorname", "SQLITE_CORRUPT")
            if not self._is_closed and name.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT", "SQLITE_ERROR")):
                raise QueueDamaged(path=self._path, cause=error) from None
            raise QueueError(f"{self._path}: the queue can't be {verb}: {error}") from None

    def _follow_path(self) -> sqlite3.Connection:
        """A connection to the file that is at the path now. Until that opens, the old one is kept for its entries."""
        old, before = self._connection, self._stamp
        if old and (self._is_closed or old.in_transaction or _stamp(self._path) == before):
            return old
        new, stamp = self._connect()
        try:
            new = self._prepared(new)
            if old and before and before.file != stamp.file and not self._read_only:
                kept = f"with {carry_over(old, new):,} of the old one's entries carried over"
                _log.warning(f"Warning: {self._path} was replaced; the new queue is in use, {kept}.")
        except BaseException:
            new.close()
            raise
        if old:
            old.close()
        self._connection, self._stamp = new, stamp
        if not self._read_only:
            self._reconcile(new)
        return new

    def _reconcile(self, connection: sqlite3.Connection) -> None:
        """A file that is written over in place leaves no old one to read, so the process keeps a temporary copy."""
        with suppress(
            sqlite3.DatabaseError, UnicodeDecodeError, MemoryError
        ):  # the queue's own use will tell of damage
            self._copy = self._copy or Copy(self._prepared(_sqlite("")))
            if restored := self._copy.reconcile(connection):
                _log.warning(f"Warning: {self._path} had lost {restored:,} of its entries, which are now put back.")

    def _connect(self) -> tuple[sqlite3.Connection, _Stamp]:
        """Open the file, or make one that a group may share if the umask allows: SQLite alone would not."""
        path = self._path
        try:
            # Closing any descriptor of a file drops all of the process's locks on it, so one that exists isn't opened.
            if not path.is_file():
                os.close(os.open(path, os.O_RDWR if self._read_only else os.O_RDWR | os.O_CREAT, 0o660))
        except OSError as error:
            is_wrong_path = isinstance(error, FileNotFoundError | IsADirectoryError | NotADirectoryError)
            raise (InputError if is_wrong_path else QueueError)(f"{path}: can't be opened: {error.strerror}") from None
        if (stamp := _stamp(path)) is None:
            raise QueueError(f"{path}: the queue was removed as it was being opened")
        return _sqlite(f"{path.absolute().as_uri()}?mode={'ro' if self._read_only else 'rw'}"), stamp

    def _prepared(self, connection: sqlite3.Connection) -> sqlite3.Connection:
        """The connection to a queue of today's version. One that may not be written is migrated in memory."""
        # A rollback journal, unlike a write-ahead log, needs no space to read with, so a full disk hides nothing.
        connection.execute("PRAGMA synchronous = EXTRA")
        connection.execute("PRAGMA fullfsync = ON")
        if self._version(connection) == VERSION:
            return connection
        if self._read_only:
            with closing(connection) as file:
                file.backup(connection := _sqlite("file::memory:"))
        with transaction(connection):
            version = self._version(connection)  # the other process may have come first
            for migration in _MIGRATIONS[version:]:
                for statement in migration:
                    connection.execute(statement)
            if version == 0:
                connection.execute("INSERT INTO place VALUES (?, ?)", self._place)
                connection.execute(f"PRAGMA application_id = {_APPLICATION}")
            connection.execute(f"PRAGMA user_version = {VERSION}")
        return connection

    def _version(self, connection: sqlite3.Connection) -> int:
        """0 for an empty file. Refuses all else but this coordinator's queue."""
        if not connection.execute("SELECT 1 FROM sqlite_master").fetchall():
            return 0
        if connection.execute("PRAGMA application_id").fetchall() != [(_APPLICATION,)]:
            raise InputError(f"{self._path}: this is some other program's database, not a queue")
        ((version,),) = connection.execute("PRAGMA user_version").fetchall()
        if version > VERSION:
            raise InputError(f"{self._path}: the queue has version {version}, which needs a later rfcoord")
        if not (places := connection.execute("SELECT chain_id, coordinator FROM place").fetchall()):
            raise QueueDamaged(path=self._path, cause="it names no coordinator")
        if (place := places[0]) != self._place:
            raise InputError(
                f"{self._path}: this queue is for the coordinator {place[1]} on chain {place[0]}, "
                f"not {self._place[1]} on chain {self._place[0]}; give each coordinator a queue of its own"
            )
        return int(version)


def _sqlite(uri: str) -> sqlite3.Connection:
    return sqlite3.connect(uri, uri=True, timeout=_BUSY_SECONDS, isolation_level=None, check_same_thread=False)


def _stamp(path: Path) -> _Stamp | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return _Stamp((status.st_dev, status.st_ino), (status.st_ctime_ns, status.st_size))
