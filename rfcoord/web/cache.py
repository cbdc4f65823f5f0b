"""Rounds as the server remembers them, so that a request reads and works out only what has changed."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import lru_cache
from threading import Lock
from typing import Generic, TypeVar

from rfcoord.chain import Block, Coordinator, Phase, Round, RoundState, Verification
from rfcoord.chain.frontend import Listing, listing, token_balance
from rfcoord.core.errors import InputError
from rfcoord.core.explain import Explanation, explain
from rfcoord.core.forecast import Forecast
from rfcoord.keeper import Intake, Selection
from rfcoord.web.figures import Figures, forecast_of

_Value = TypeVar("_Value")

_REMEMBERED_ROUNDS = 128
_READERS = 4
_RECHECK_SECONDS = 600


class _Latest(Generic[_Value]):
    """The value for the last key that was asked for. Requests that come at once wait for one computation."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._held: tuple[object, _Value] | None = None

    @property
    def last(self) -> _Value | None:
        return self._held[1] if self._held else None

    def get(self, key: object, compute: Callable[[], _Value]) -> _Value:
        with self._lock:
            if self._held is None or self._held[0] != key:
                self._held = key, compute()
            return self._held[1]

    def has(self, key: object) -> bool:
        held = self._held
        return held is not None and held[0] == key


class CachedRound:
    """One round. Whatever is slow to work out is kept until the commitments change, however many blocks pass.

    `intake` takes its signed commitments, if this server relays them.
    """

    def __init__(self, round: Round, intake: Intake | None) -> None:
        self.round, self.intake = round, intake
        self._listing = _Latest[Listing]()
        self._forecast = _Latest[Forecast]()
        self._explanation = _Latest[Explanation | None]()
        self._verification = _Latest[Verification]()
        self._retries, self._retry_at = 0, float("inf")

    def listing(self, head: Block, now: int) -> Listing:
        return self._listing.get((head, now), lambda: listing(self.round, head.number, now))

    def figures(self) -> Figures:
        """The figures of the round as it stands now."""
        state = self.round.snapshot()
        key = [each.content for each in state.commitments], [each.player for each in state.commitments]
        return Figures(state, self._forecast.get(key, lambda: forecast_of(state, self._forecast.last)))

    def explanation(self, figures: Figures) -> Explanation | None:
        """None if the outcome is not the greatest fixed point: in a void round, or one that fails verification."""
        if figures.state.phase is Phase.VOID:
            return None
        return self._explanation.get(_solved(figures), lambda: _explained(figures.state))

    def is_explained(self, figures: Figures) -> bool:
        """Whether `explanation` would answer at once."""
        return self._explanation.has(_solved(figures))

    def verification(self, figures: Figures) -> Verification:
        return self._verification.get(self._checked(figures), self._verify)

    def known_verification(self, figures: Figures) -> Verification | None:
        """The verification if it has been made, for a page that must not wait for the reference solver."""
        return self._verification.last if self._verification.has(self._checked(figures)) else None

    def _verify(self) -> Verification:
        found = self.round.verify()
        # The node may be able to answer later what it could not now.
        self._retry_at = time.monotonic() + (_RECHECK_SECONDS if found.unchecked else float("inf"))
        return found

    def _checked(self, figures: Figures) -> object:
        """All that a verification depends on. A token can change what the coordinator holds at any time."""
        state, token = figures.state, figures.state.terms.asset.token
        held = None
        if token and (state.unpaid or not state.phase.final):
            with suppress(InputError):  # a token that has stopped answering must not hide the round
                held = token_balance(self.round.chain, token, self.round.coordinator)
        if time.monotonic() >= self._retry_at:
            self._retries, self._retry_at = self._retries + 1, float("inf")
        return state.phase, state.total, state.owed, state.commitments, held, self._retries


class Rounds:
    """The rounds that the server shows: a `selection`, or else all. The most recently wanted are remembered."""

    def __init__(self, coordinator: Coordinator, selection: Selection | None, intake: Intake | None) -> None:
        self.coordinator, self.selection, self._intake = coordinator, selection, intake
        self.chain = coordinator.chain
        self._cached = lru_cache(_REMEMBERED_ROUNDS)(self._find)
        self._readers = ThreadPoolExecutor(_READERS)

    def __getitem__(self, id: str) -> CachedRound:
        return self._cached("0x" + id.lower().removeprefix("0x"))

    def count(self) -> int:
        return len(self.selection.ids()) if self.selection else self.coordinator.round_count()

    def each(self, start: int, count: int, read: Callable[[CachedRound], _Value]) -> list[_Value]:
        """`read` of up to `count` rounds from the `start`-th on. A few are read at once, as a node can be far off."""
        return list(self._readers.map(lambda id: read(self[id]), self._ids(start, count)))

    def would_show(self, creator: str) -> bool:
        """Whether a round that this address opened now would be among them."""
        return self.selection is None or creator in self.selection.creators

    def _find(self, id: str) -> CachedRound:
        round = (self.selection or self.coordinator).round(id)
        return CachedRound(round, self._intake if self._intake and round.id in self._intake.selection else None)

    def _ids(self, start: int, count: int) -> Sequence[str]:
        if self.selection:
            return self.selection.ids()[start : start + count]
        return self.coordinator.round_ids(start, count)


def _solved(figures: Figures) -> object:
    """All that an explanation depends on. A forecast lasts for as long as the commitments do."""
    return figures.forecast, figures.state.phase.final, figures.state.total


def _explained(state: RoundState) -> Explanation | None:
    try:
        return explain(state.outcome)
    except InputError:
        return None
