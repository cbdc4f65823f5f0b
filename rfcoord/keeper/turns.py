"""Keepers that share a queue or a key take turns, so that they don't both pay to do the same thing.

Only gas depends on it. The contract does nothing twice, so a keeper may go ahead without its turn.
"""

import os
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from rfcoord.core.errors import InputError
from rfcoord.keeper.queue import connect

_HUNG = 600
"""Seconds without a sign of life, after which the keeper whose turn it is no longer holds up the others."""
_LONGEST = 3600
"""The most seconds to wait for a turn, so that nothing that can write the lock can make a round void."""


@contextmanager
def turn(path: Path) -> Iterator[Callable[[], None]]:
    """Wait for the lock at `path`, and hold it. Call the result now and then, as a sign of life.

    The lock is SQLite's, on an empty file: that works on every system, and ends with a process that is killed.
    """

    def show_life() -> None:
        with suppress(OSError):
            os.utime(path)

    try:
        lock = connect(path, busy_seconds=1)
    except InputError:  # as on a full disk
        yield show_life
        return
    with closing(lock):
        give_up = time.monotonic() + _LONGEST
        while (taken := _is_taken(lock)) and _idle_seconds(path) < _HUNG and time.monotonic() < give_up:
            pass
        if taken:
            yield lambda: None  # a sign of life would make the hung keeper look well
        else:
            show_life()
            yield show_life


def _is_taken(lock: sqlite3.Connection) -> bool:
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN IMMEDIATE")
    except sqlite3.Error as error:
        return error.sqlite_errorname == "SQLITE_BUSY"
    return False


def _idle_seconds(path: Path) -> float:
    try:
        return time.time() - path.stat().st_mtime
    except OSError:
        return _HUNG
