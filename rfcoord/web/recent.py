"""Reading from the node once for all visitors, so that a crowd costs no more requests than one open page does."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from threading import Lock
from typing import Generic, TypeVar

from rfcoord.chain.frontend import Clock
from rfcoord.core.errors import RfcoordError

_Value = TypeVar("_Value")

MAX_AGE = 12
"""The seconds for which a reading serves the open pages. That is 7,200 readings a day."""
SPARE_READINGS = 12
"""How many early readings may find nothing new, before visitors are given the last one instead."""
_SPARE_EVERY = 120


class Read(StrEnum):
    """How much a request needs the node's latest answer."""

    NOW = "now"
    """A page whose person has just acted, or may have, in her wallet. The node is always asked."""
    USUAL = "usual"
    """A visitor who arrives, or a program. The node is asked, unless the site is too busy for that."""
    POLL = "poll"
    """An open page that looks for news. The node is asked only when the last reading is old."""


@dataclass(frozen=True, slots=True)
class _Reading(Generic[_Value]):
    at: float
    outcome: _Value | RfcoordError

    def value(self) -> _Value:
        if isinstance(self.outcome, RfcoordError):
            raise self.outcome.with_traceback(None)
        return self.outcome


class Recent(Generic[_Value]):
    """What `read` gave lately, or the error that it raised: a failing node is asked no more often than a sound one.

    Two values with the same `gist` tell nothing new.
    """

    def __init__(
        self, read: Callable[[], _Value], gist: Callable[[_Value], object], clock: Clock, max_age: float = MAX_AGE
    ) -> None:
        self._read, self._gist, self._clock, self._max_age = read, gist, clock, max_age
        self._lock = Lock()
        self._last: _Reading[_Value] | None = None
        self._begun = 0
        self._spare = float(SPARE_READINGS)

    def get(self, read: Read) -> _Value:
        """Requests that come during a reading share the next one. A poll does not wait for either."""
        begun, last = self._begun, self._last
        if last and (not self._is_due(last, read) or (read is Read.POLL and self._lock.locked())):
            return last.value()
        with self._lock:
            last = self._last
            if last is None or (self._begun == begun and self._is_due(last, read)):
                self._begun += 1
                last = self._last = self._next(last, read)
        return last.value()

    def _is_due(self, last: _Reading[_Value], read: Read) -> bool:
        age = self._clock.monotonic() - last.at
        return read is Read.NOW or age >= self._max_age or (read is Read.USUAL and self._spare_after(age) >= 1)

    def _spare_after(self, seconds: float) -> float:
        return min(SPARE_READINGS, self._spare + seconds / _SPARE_EVERY)

    def _next(self, last: _Reading[_Value] | None, read: Read) -> _Reading[_Value]:
        now = self._clock.monotonic()
        try:
            new = _Reading(now, self._read())
        except RfcoordError as error:
            new = _Reading(now, error)
        if last:
            wasted = read is Read.USUAL and now - last.at < self._max_age and self._gist_of(last) == self._gist_of(new)
            self._spare = self._spare_after(now - last.at) - wasted
        return new

    def _gist_of(self, reading: _Reading[_Value]) -> object:
        return reading.outcome.code if isinstance(reading.outcome, RfcoordError) else self._gist(reading.outcome)
