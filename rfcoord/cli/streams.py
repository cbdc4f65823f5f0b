"""The standard streams while a command runs: progress goes to stderr, and a stream that fails ends no work.

A command may be between two transactions when the disk under its output fills up. It carries on, and says so
at the end.
"""

import io
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast

from rfcoord.cli.render.output import note

_KEPT = 2_000
"""How many of the last characters written are kept, to be shown on stderr if they may have been lost."""


class Guarded:
    """A text stream that notes its first failure in `failure`, instead of raising it. `None` is a closed stream."""

    def __init__(self, stream: TextIO | None, *, stop_at_broken_pipe: bool) -> None:
        self._stream = io.StringIO() if stream is None else stream
        self._closed = stream is None
        self._stop_at_broken_pipe = stop_at_broken_pipe
        self.failure: str | None = None
        self.tail = ""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self.tail = (self.tail + text)[-_KEPT:]
        if self._closed:
            self.failure = "it is closed"
        else:
            with self._watched():
                self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._watched():
            self._stream.flush()

    def discard(self) -> None:
        """Drop what could not be written, which Python would try again, and complain of, as it exits."""
        with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), self._stream.fileno())

    @contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error.strerror or str(error)
            if isinstance(error, BrokenPipeError) and self._stop_at_broken_pipe:
                raise


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


@contextmanager
def command_streams() -> Iterator[Guarded]:
    """Guard stdout and stderr, and print the `rfcoord` logger's lines as notes. The result is the guarded stdout."""
    out, err = Guarded(sys.stdout, stop_at_broken_pipe=True), Guarded(sys.stderr, stop_at_broken_pipe=False)
    logger, handler = logging.getLogger("rfcoord"), _Notes(logging.INFO)
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(min(logger.getEffectiveLevel(), logging.INFO))
    try:
        with redirect_stdout(cast(TextIO, out)), redirect_stderr(cast(TextIO, err)):
            yield out
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        for stream in (out, err):
            with suppress(BrokenPipeError):
                stream.flush()
            if stream.failure:
                stream.discard()


def delivered() -> bool:
    """Whether all that the command has said so far has reached stdout."""
    sys.stdout.flush()
    return not getattr(sys.stdout, "failure", None)
