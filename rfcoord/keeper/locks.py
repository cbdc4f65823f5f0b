"""Keepers that share a queue or a key work one at a time, so that they don't both pay to do the same thing.

Only gas depends on it. The contract does nothing twice, so a keeper may go ahead without its lock.
"""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from rfcoord.chain.frontend import Clock

HUNG = 600
"""Seconds for which a lock may be held, before its holder is taken to hang and holds up nobody."""


@contextmanager
def held(paths: Iterable[Path]) -> Iterator[None]:
    with ExitStack() as stack:
        for path in paths:
            with suppress(OSError, NotImplementedError):  # a timeout, or a disk that is full or has no locks
                # A file's time is the computer's own, whatever clock the keeper goes by.
                age = Clock().time() - path.stat().st_mtime if path.exists() else 0
                stack.enter_context(FileLock(path, timeout=min(max(0, HUNG - age), HUNG)))
                path.touch()
        yield
