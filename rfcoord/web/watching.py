"""Rounds as the server remembers them, so that a request reads and works out only what has changed."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from threading import Lock
from typing import Generic, TypeVar

from rfcoord.chain import Coordinator, Phase, Round, RoundState, Terms, Verification
from rfcoord.chain.actions.hints import Planner
from rfcoord.chain.contract.abi import ZERO_ADDRESS, checksummed
from rfcoord.chain.errors import NoLog
from rfcoord.chain.node.chain import Block
from rfcoord.chain.rounds.reading import Reader, Summary
from rfcoord.chain.rounds.tokens import read_asset, token_balance
from rfcoord.core.errors import InputError
from rfcoord.core.explain import Explanation, explain
from rfcoord.core.scenario import Outcome

_Value = TypeVar("_Value")

_REMEMBERED_ROUNDS = 128
_READERS = 4


class _Latest(Generic[_Value]):
    """The value for the last key that was asked for. Requests that come at once wait for one computation."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._held: tuple[object, _Value] | None = None

    def get(self, key: object, compute: Callable[[], _Value]) -> _Value:
        with self._lock:
            if self._held is None or self._held[0] != key:
                self._held = key, compute()
            return self._held[1]

    def peek(self, key: object) -> _Value | None:
        held = self._held
        return held[1] if held and held[0] == key else None


@dataclass(frozen=True, slots=True)
class Look:
    """A round's `state` at the latest block, with its `outcome`, and its `phase` at the time `now`.

    On an idle node the clock runs ahead of the last block, so `phase` can be later than the state's.
    """

    state: RoundState
    outcome: Outcome
    phase: Phase
    now: int

    @property
    def clocked(self) -> RoundState:
        """The state, for wording its phase and the time left."""
        return replace(self.state, phase=self.phase, timestamp=self.now)

    @property
    def newly_void(self) -> bool:
        """Whether the round is void but no block says so yet, so that the state shows nothing owed."""
        return self.phase is Phase.VOID and self.state.phase is not Phase.VOID

    @property
    def sealed(self) -> int:
        """How many commitments are still sealed."""
        return sum(commitment.reaction is None for commitment in self.state.commitments)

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


class Watched:
    """One round. Whatever is slow to work out is kept until the commitments change, however many blocks pass."""

    def __init__(self, round: Round) -> None:
        self.round = round
        self.reader: Reader = round._reader
        self._summary = _Latest[Summary]()
        self._state = _Latest[RoundState]()
        self._solved = _Latest[RoundState]()
        self._explanation = _Latest[Explanation | None]()
        self._planner = _Latest[Planner]()
        self._verification = _Latest[Verification]()

    def listing(self, head: Block) -> Listing:
        """What a list shows of the round. It is quick at any size, and one round's lost log must not hide the rest."""
        summary = self._summary.get(head, lambda: self.reader.summary(head.number))
        try:
            return Listing(self.round.id, self.round.terms, summary.phase, summary.commitments, readable=True)
        except NoLog:
            token = None if summary.terms[-1] == ZERO_ADDRESS else checksummed(summary.terms[-1])
            terms = Terms._from_abi(summary.terms, read_asset(self.reader.chain, token), ())
            return Listing(self.round.id, terms, summary.phase, summary.commitments, readable=False)

    def look(self) -> Look:
        """The round as it stands now."""
        return self.look_at(self.reader.chain._head(), self.reader.chain.now())

    def look_at(self, head: Block, now: int = 0) -> Look:
        """The round at the latest block, `head`, and at the time `now` if that is later than the block's."""
        state = self._state.get(head, self.round.state)
        now = max(now, state.timestamp)
        phase = _phase_at(state, now)
        outcome = self._alike(state).outcome
        if phase is Phase.VOID:
            outcome = Outcome(outcome.scenario, (0,) * len(outcome.investments))
        return Look(state, outcome, phase, now)

    def explanation(self, look: Look) -> Explanation | None:
        """None if the outcome is not the greatest fixed point: in a void round, or one that fails verification."""
        if look.phase is Phase.VOID:
            return None
        return self._explanation.get(look.outcome, lambda: _explained(look.outcome))

    def planner(self, look: Look) -> Planner:
        return self._planner.get(look.outcome, lambda: Planner(self._alike(look.state)))

    def verification(self, look: Look) -> Verification:
        return self._verification.get(self._checked(look), self.round.verify)

    def known_verification(self, look: Look) -> Verification | None:
        """The verification if it has been made, for a page that must not wait for the reference solver."""
        return self._verification.peek(self._checked(look))

    def _checked(self, look: Look) -> object:
        """All that a verification depends on. A token can change what the coordinator holds at any time."""
        state, token = look.state, look.state.terms.asset.token
        held = None
        if token and (look.unpaid or not state.phase.final):
            with suppress(InputError):  # a token that has stopped answering must not hide the round
                held = token_balance(self.reader.chain, token, self.reader.coordinator)
        return state.phase, state.total, state.owed, state.commitments, held

    def _alike(self, state: RoundState) -> RoundState:
        """The first state with the same commitments and investments. A state keeps its scenario and its outcome."""
        key = [(each.player, each.deposit, each._content, each.invested) for each in state.commitments]
        return self._solved.get((state.phase.final, key), lambda: state)


class Rounds:
    """A coordinator's rounds, of which the most recently wanted are remembered."""

    def __init__(self, coordinator: Coordinator) -> None:
        self.coordinator = coordinator
        self.chain = coordinator.chain
        self._watched = lru_cache(_REMEMBERED_ROUNDS)(lambda id: Watched(coordinator.round(id)))
        self._readers = ThreadPoolExecutor(_READERS)

    def __getitem__(self, id: str) -> Watched:
        return self._watched("0x" + id.lower().removeprefix("0x"))

    def each(self, start: int, count: int, read: Callable[[Watched], _Value]) -> list[_Value]:
        """`read` of up to `count` rounds from the `start`-th on. A few are read at once, as a node can be far off."""
        return list(self._readers.map(lambda id: read(self[id]), self.coordinator.round_ids(start, count)))


def _phase_at(state: RoundState, now: int) -> Phase:
    if state.ends_at is None or now < state.ends_at:
        return state.phase
    if now >= state.terms.void_at:
        return Phase.VOID
    awaited = now < state.terms.reveals_end and any(each.reaction is None for each in state.commitments)
    return Phase.REVEAL if awaited else Phase.SETTLE


def _explained(outcome: Outcome) -> Explanation | None:
    try:
        return explain(outcome)
    except InputError:
        return None
