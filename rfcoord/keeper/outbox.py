"""What has been told, what is wrong now, and the messages that have yet to be delivered, kept across restarts."""

import json
import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from threading import RLock
from typing import Any

from filelock import FileLock

from rfcoord.core.errors import InputError, located
from rfcoord.files.stored import stored_document
from rfcoord.files.text import read_text, write_bytes
from rfcoord.keeper.receivers import Message

VERSION = 1
_FORMAT = "rfcoord notifications"
_MAX_BYTES = 2**24

_log = logging.getLogger("rfcoord")


@dataclass(slots=True, kw_only=True)
class Trouble:
    """A problem on one `topic`, of a `round` or of none, that has lasted `since` this time, or is over if that is 0.

    It has been told at this `level`, or for -1 not yet, under this `title`. `told_at` has the times of the last day.
    """

    round: str | None
    topic: str
    since: int = 0
    level: int = -1
    title: str = ""
    told_at: list[int] = field(default_factory=list)


@dataclass(slots=True, kw_only=True)
class Delivery:
    """A `message`, `made_at` this time, that the `receiver` with this key has yet to take.

    A keeper that is sending it holds it until `held_until`. So many tries went `unanswered`, and may have arrived.
    """

    receiver: str
    message: Message
    made_at: int
    held_until: int = 0
    unanswered: int = 0


@dataclass(slots=True)
class Contents:
    """`told` has a key for each thing that is told only once."""

    told: list[str] = field(default_factory=list)
    troubles: list[Trouble] = field(default_factory=list)
    deliveries: list[Delivery] = field(default_factory=list)


class Outbox:
    """The `contents` of the file at `path`, which keepers with one key share. No fault in that file stops a keeper."""

    def __init__(self, path: Path) -> None:
        self._path, self._lock, self._is_unsaved = path, RLock(), False
        self.contents = Contents()
        with self.changing():
            pass

    @contextmanager
    def changing(self) -> Iterator[Contents]:
        """The contents as the file has them now. What is changed in them is saved, or else kept in memory."""
        with self._lock, ExitStack() as stack:
            with suppress(OSError, NotImplementedError):  # a timeout, or a disk that is full or has no locks
                self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                stack.enter_context(FileLock(self._path.with_suffix(".lock"), timeout=1))
            before = None if self._is_unsaved or not self._load() else asdict(self.contents)
            yield self.contents
            if (after := asdict(self.contents)) != before:
                self._save(after)

    def _load(self) -> bool:
        """False if the file is missing or damaged, which leaves the contents as they were."""
        try:
            if self._path.is_file():
                self.contents = _read(self._path)
                return True
        except (InputError, OSError) as error:
            _log.warning(f"Warning: {error}; it is begun anew, so a notification may be sent a second time.")
            with suppress(OSError):
                self._path.replace(self._path.with_suffix(".damaged"))
        return False

    def _save(self, contents: dict[str, Any]) -> None:
        document = {"format": _FORMAT, "version": VERSION, **contents}
        try:
            write_bytes(self._path, json.dumps(document, indent=1).encode(), private=True)
            self._is_unsaved = False
        except InputError as error:
            if not self._is_unsaved:
                _log.warning(f"Warning: {error}; after a restart, a notification may be sent a second time.")
            self._is_unsaved = True


def _read(path: Path) -> Contents:
    text = read_text(path, _MAX_BYTES)
    with located(path):
        document = stored_document(text, _FORMAT, VERSION, "record of notifications")
        try:
            troubles = [Trouble(**each) for each in document["troubles"]]
            deliveries = [Delivery(**{**each, "message": Message(*each["message"])}) for each in document["deliveries"]]
            numbers = [it for each in troubles for it in (each.since, each.level, *each.told_at)]
            numbers += [it for each in deliveries for it in (each.made_at, each.held_until, each.unanswered)]
            texts = [*document["told"], *(it for each in troubles for it in (each.round or "", each.topic, each.title))]
            texts += [it for each in deliveries for it in (each.receiver, *each.message)]
            if all(isinstance(each, int) for each in numbers) and all(isinstance(each, str) for each in texts):
                return Contents([*document["told"]], troubles, deliveries)
        except (LookupError, TypeError):
            pass
        raise InputError("this record of notifications is damaged")
