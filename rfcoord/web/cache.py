"""Rounds as the server remembers them, so that a request reads and works out only what has changed."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from threading import Lock
from typing import Generic, TypeVar

from rfcoord.chain import Commitment, Coordinator, Phase, Round, RoundState, Terms, Verification
from rfcoord.chain.errors import NoLog
from rfcoord.chain.node.chain import Block
from rfcoord.chain.rounds.reading import Summary
from rfcoord.chain.rounds.tokens import token_balance
from rfcoord.core.errors import InputError
from rfcoord.core.explain import Explanation, explain
from rfcoord.keeper import Intake, Selection
from rfcoord.web.forecast import Forecast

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


@dataclass(frozen=True, slots=True)
class Look:
    """A round's `state` at the latest block, with its `forecast`, and its `phase` at the time `now`.

    On an idle node the clock runs ahead of the last block, so `phase` can be later than the state's.
    """

    state: RoundState
    forecast: Forecast
    phase: Phase
    now: int

    @property
    def progress(self) -> int:
        """The total in units, the goal aside."""
        return self.total or (0 if self.phase is Phase.VOID else self.forecast.total)

    @property
    def total(self) -> int:
        """What the beneficiary gets in units: by the contract once it has settled, and until then if it closed now."""
        if self.phase.final:
            return self.state.total
        return self.forecast.total if self.forecast.total >= self.state.terms.goal else 0

    @property
    def shortfall(self) -> int:
        return max(0, self.state.terms.goal - self.progress)

    def counted(self, commitment: Commitment) -> int:
        """Its part of `progress`."""
        return self.forecast.amount(commitment.index)

    def invested(self, commitment: Commitment) -> int:
        """Its part of `total`."""
        if self.phase.final:
            return commitment.invested
        return self.counted(commitment) if self.total else 0

    @property
    def clocked(self) -> RoundState:
        """The state, for wording its phase and the time left."""
        return replace(self.state, phase=self.phase, timestamp=self.now)

    @property
    def hidden(self) -> bool:
        """Whether nobody can know anything of the outcome yet."""
        return self.state.terms.sealed and self.phase is Phase.COMMIT

    @property
    def newly_void(self) -> bool:
        """Whether the round is void but no block says so yet, so that the state shows nothing owed."""
        return self.phase is Phase.VOID and self.state.phase is not Phase.VOID

    @property
    def sealed(self) -> int:
        """How many commitments are still sealed."""
        return sum(commitment.reaction is None for commitment in self.state.commitments)

    @property
    def deposited(self) -> int:
        return sum(commitment.deposit for commitment in self.state.commitments)

    @property
    def unpaid(self) -> int:
        """What the round still owes, in the asset's smallest parts."""
        return self.state.owed + sum(commitment.owed for commitment in self.state.commitments)


@dataclass(frozen=True, slots=True)
class Listing:
    """A round without its commitments. Unless it is `readable`, the node has lost its roster."""

    id: str
    terms: Terms
    phase: Phase
    commitments: int
    readable: bool


class CachedRound:
    """One round. Whatever is slow to work out is kept until the commitments change, however many blocks pass.

    `intake` takes its signed commitments, if this server relays them.
    """

    def __init__(self, round: Round, intake: Intake | None) -> None:
        self.round, self.intake = round, intake
        self._summary = _Latest[Summary]()
        self._state = _Latest[RoundState]()
        self._forecast = _Latest[Forecast]()
        self._explanation = _Latest[Explanation | None]()
        self._verification = _Latest[Verification]()
        self._retries, self._retry_at = 0, float("inf")

    def listing(self, head: Block) -> Listing:
        """What a list shows of the round. It is quick at any size, and one round's lost log must not hide the rest."""
        summary = self._summary.get(head, lambda: self.round.reader.summary(head.number))
        try:
            return Listing(self.round.id, self.round.terms, summary.phase, summary.commitments, readable=True)
        except NoLog:
            terms = self.round.reader.stored_terms
            return Listing(self.round.id, terms, summary.phase, summary.commitments, readable=False)

    def look(self) -> Look:
        """The round as it stands now."""
        return self.look_at(self.round.chain.head(), self.round.chain.now())

    def look_at(self, head: Block, now: int = 0) -> Look:
        """The round at the latest block, `head`, and at the time `now` if that is later than the block's."""
        state = self._state.get(head, self.round.state)
        now = max(now, state.timestamp)
        key = [each.content for each in state.commitments], [each.player for each in state.commitments]
        forecast = self._forecast.get(key, lambda: Forecast(state, self._forecast.last))
        return Look(state, forecast, _phase_at(state, now), now)

    def explanation(self, look: Look) -> Explanation | None:
        """None if the outcome is not the greatest fixed point: in a void round, or one that fails verification."""
        if look.phase is Phase.VOID:
            return None
        return self._explanation.get(_solved(look), lambda: _explained(look.state))

    def is_explained(self, look: Look) -> bool:
        """Whether `explanation` would answer at once."""
        return self._explanation.has(_solved(look))

    def verification(self, look: Look) -> Verification:
        return self._verification.get(self._checked(look), self._verify)

    def known_verification(self, look: Look) -> Verification | None:
        """The verification if it has been made, for a page that must not wait for the reference solver."""
        return self._verification.last if self._verification.has(self._checked(look)) else None

    def _verify(self) -> Verification:
        found = self.round.verify()
        # The node may be able to answer later what it could not now.
        self._retry_at = time.monotonic() + (_RECHECK_SECONDS if found.unchecked else float("inf"))
        return found

    def _checked(self, look: Look) -> object:
        """All that a verification depends on. A token can change what the coordinator holds at any time."""
        state, token = look.state, look.state.terms.asset.token
        held = None
        if token and (look.unpaid or not state.phase.final):
            with suppress(InputError):  # a token that has stopped answering must not hide the round
                held = token_balance(self.round.chain, token, self.round.reader.coordinator)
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


def _phase_at(state: RoundState, now: int) -> Phase:
    if state.ends_at is None or now < state.ends_at:
        return state.phase
    if now >= state.terms.void_at:
        return Phase.VOID
    awaited = now < state.terms.reveals_end and any(each.reaction is None for each in state.commitments)
    return Phase.REVEAL if awaited else Phase.SETTLE


def _solved(look: Look) -> object:
    """All that an explanation depends on. A forecast lasts for as long as the commitments do."""
    return look.forecast, look.state.phase.final, look.state.total


def _explained(state: RoundState) -> Explanation | None:
    try:
        return explain(state.outcome)
    except InputError:
        return None
