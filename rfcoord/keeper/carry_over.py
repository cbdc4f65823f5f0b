"""Each entry was promised to a signer, so it is carried over when the queue's file is replaced or written over."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rfcoord.chain.frontend import CauseCode


class Copy:
    """A process's own copy, in the empty queue `copy`, of the entries that it has seen waiting."""

    def __init__(self, copy: sqlite3.Connection) -> None:
        self._copy = copy
        self._newest: tuple[int, str] | None = None
        """The number and the id of the last entry that the queue was seen to have."""
        self._revoking: list[str] = []

    def close(self) -> None:
        self._copy.close()

    def reconcile(self, queue: sqlite3.Connection) -> int:
        """Put back in `queue` what it has lost, and copy what it has gained. Gives how many entries were put back."""
        restored, names = carry_over(self._copy, queue) if self._has_lost(queue) else 0, _columns(queue)
        # If the newest entry has another number now, so may any, and all are copied afresh.
        after = self._newest[0] if self._newest and _has(queue, "number = ? AND id = ?", *self._newest) else 0
        select = f"SELECT {', '.join(names)} FROM entries"
        with queue, transaction(self._copy):
            queue.execute("BEGIN")
            newest = queue.execute("SELECT number, id FROM entries ORDER BY number DESC LIMIT 1").fetchone()
            revoking = queue.execute(
                f"{select} INDEXED BY unresolved WHERE status = 'waiting' AND code = ?", (CauseCode.REVOKING,)
            ).fetchall()
            gained = queue.execute(f"{select} NOT INDEXED WHERE number > ? AND status = 'waiting'", (after,))
            for rows in (gained, revoking):
                self._copy.executemany(f"REPLACE {_into(names)}", rows)
        self._newest, self._revoking = newest, [row[names.index("id")] for row in revoking]
        return restored

    def _has_lost(self, queue: sqlite3.Connection) -> bool:
        """A file from an earlier time lacks the newest entry, or a revocation."""
        if self._newest and not _has(queue, "id = ?", self._newest[1]):
            return True
        return any(_has(queue, "id = ? AND revocation IS NULL", id) for id in self._revoking)


@contextmanager
def transaction(connection: sqlite3.Connection) -> Iterator[None]:
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        yield


def carry_over(old: sqlite3.Connection, new: sqlite3.Connection) -> int:
    """Copy the entries that `new` lacks, as far as `old` can be read. Gives how many.

    A replaced file and its successor have one name, and so one journal. `old` is read while nobody can have that open.
    """
    with transaction(new):
        names, rows, heartbeats = _columns(new), [], []
        with suppress(sqlite3.DatabaseError):
            heartbeats = old.execute("SELECT * FROM heartbeats").fetchall()
        with suppress(sqlite3.DatabaseError):
            for row in old.execute(f"SELECT {', '.join(names)} FROM entries ORDER BY number"):
                rows.append(row)  # one by one, to keep those before a damaged page
        new.executemany(
            "REPLACE INTO heartbeats SELECT ?1, ?2, ?3, ?4, ?5, ?6, ?7 "
            "WHERE NOT EXISTS (SELECT 1 FROM heartbeats WHERE round = ?1 AND address = ?2 AND seen_at >= ?3)",
            heartbeats,
        )
        copy = (
            f"INSERT OR IGNORE {_into(names)} "
            f"ON CONFLICT (id) DO UPDATE SET {', '.join(f'{name} = excluded.{name}' for name in names)} "
            "WHERE excluded.received_at > received_at "
            "OR status = 'waiting' AND revocation IS NULL AND excluded.revocation IS NOT NULL"
        )
        return max(0, new.executemany(copy, rows).rowcount)


def _has(queue: sqlite3.Connection, condition: str, *values: object) -> bool:
    return bool(queue.execute(f"SELECT 1 FROM entries WHERE {condition}", values).fetchall())


def _columns(queue: sqlite3.Connection) -> list[str]:
    """All but an entry's number, which each file gives for itself."""
    return [name for _, name, *_ in queue.execute("PRAGMA table_info(entries)") if name != "number"]


def _into(names: list[str]) -> str:
    return f"INTO entries ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})"
