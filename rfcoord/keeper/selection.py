"""Which rounds an operator serves. Anyone can open a round, so anything else would be a stranger's to spend gas on."""

import logging
import math
from collections.abc import Iterable
from threading import RLock

from rfcoord.chain import ChainError, Coordinator, Round, UnknownRound
from rfcoord.chain.frontend import clock_of, creator_of, errors, parse_address
from rfcoord.core.errors import InputError, located

_REREAD = 64
"""How many of the last rounds in the coordinator's list a reorg is taken to be able to change."""
_REREAD_EVERY = 3600
ASK_AGAIN = 600
"""Seconds before the node is asked again who opened a round, if it could not say."""

_log = logging.getLogger("rfcoord")


class Selection:
    """The `rounds` with these ids, and every round that one of the `creators` has opened or opens later.

    Those in `excepted` are left out, even if they are named. Raises `InputError` if there are no rounds and no
    creators, or if a round does not exist.
    """

    def __init__(
        self,
        coordinator: Coordinator,
        rounds: Iterable[str] = (),
        creators: Iterable[str] = (),
        excepted: Iterable[str] = (),
    ) -> None:
        self.coordinator, self._clock = coordinator, clock_of(coordinator.chain)
        self.creators = frozenset(parse_address(each, "the creator") for each in creators)
        # A mistyped id would leave the round in, so each must exist.
        with located("the round to leave out"):
            self.excepted = frozenset(coordinator.round(id).id for id in excepted)
        self._chosen = {each.id: each for each in map(coordinator.round, rounds) if each.id not in self.excepted}
        if not self._chosen and not self.creators:
            raise InputError("name the rounds to serve, or their creator")
        self._named = set(self._chosen)
        self._passed_over_until: dict[str, float] = dict.fromkeys(self.excepted, math.inf)
        self._listed: list[str] = []
        self._reread_at = 0.0
        self._lock = RLock()

    def __contains__(self, id: str) -> bool:
        try:
            self.round(id)
        except UnknownRound:
            return False
        return True

    def round(self, id: str) -> Round:
        """The round with this id. Raises `UnknownRound` unless it is one of those served."""
        id = "0x" + id.strip().lower().removeprefix("0x")
        if id not in self._chosen and self.creators and self._clock.monotonic() >= self._passed_over_until.get(id, 0):
            self._consider(self.coordinator.round(id))
        if id not in self._chosen:
            raise UnknownRound("this is not one of the rounds that are served here")
        return self._chosen[id]

    def ids(self) -> list[str]:
        """The ids of the rounds served as of now, oldest first."""
        with self._lock:
            if self.creators or not self._named.issubset(self._listed):
                self._read_list()
            return [id for id in self._listed if id in self]

    def rounds(self) -> list[Round]:
        """The rounds served as of now."""
        return [self._chosen[id] for id in (self.ids() if self.creators else self._chosen)]

    def _read_list(self) -> None:
        """One request says whether the list has grown. Only a reorg could change it otherwise, which is rare."""
        now = self._clock.monotonic()
        if now >= self._reread_at or self.coordinator.round_count() != len(self._listed):
            start = max(0, len(self._listed) - _REREAD)
            self._listed[start:], self._reread_at = self.coordinator.round_ids(start), now + _REREAD_EVERY

    def _consider(self, round: Round) -> None:
        try:
            creator = creator_of(round)
        except errors.Unreachable:
            raise
        except ChainError:  # a stranger's round must not be able to stop the work on the others
            creator = None
        if creator in self.creators:
            self._chosen.setdefault(round.id, round)
            return
        if creator is None and round.id not in self._passed_over_until:
            _log.warning(f"Warning: the node can't say who opened round {round.id}; if it is yours, name it by its id.")
        self._passed_over_until[round.id] = math.inf if creator else self._clock.monotonic() + ASK_AGAIN
