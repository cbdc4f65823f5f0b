"""Rounds as the server remembers them, so that a request reads and works out only what has changed."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import lru_cache
from threading import Lock
from typing import Any, Generic, NamedTuple, TypeVar, cast

from rfcoord.chain import Block, Coordinator, Phase, Round, RoundState, Verification
from rfcoord.chain.frontend import Clock, Listing, Statement, listing, statement_of, token_balance
from rfcoord.core.errors import InputError, RfcoordError
from rfcoord.core.explain import Explanation, explain
from rfcoord.core.forecast import Forecast
from rfcoord.keeper import Intake, Selection
from rfcoord.keeper.intake import Offer
from rfcoord.keeper.queue import Waiting
from rfcoord.keeper.waiting import waiting_for
from rfcoord.web.breakdown import Breakdown, break_down
from rfcoord.web.figures import Figures, forecast_of
from rfcoord.web.host import Host
from rfcoord.web.recent import MAX_AGE, Read, Recent

_Value = TypeVar("_Value")

_REMEMBERED_ROUNDS = 128
_REMEMBERED_ACCOUNTS = 10_000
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


class Moment(NamedTuple):
    """The chain's latest block, its clock, and how many rounds the coordinator has opened."""

    head: Block
    now: int
    opened: int


class CachedRound:
    """One round. Whatever is slow to work out is kept until the commitments change, however many blocks pass.

    `intake` takes its signed commitments, if this server relays them. It is `served` if the operator named it or its
    creator, and is not just any round of the coordinator.
    """

    def __init__(self, round: Round, intake: Intake | None, *, served: bool, clock: Clock, max_age: float) -> None:
        self.round, self.intake, self.served, self._clock = round, intake, served, clock
        self._figures = Recent(self._read, _gist, clock, max_age)
        self._listing = _Latest[Listing]()
        self._forecast = _Latest[Forecast]()
        self._explanation = _Latest[Explanation | None]()
        self._breakdown = _Latest[Breakdown]()
        self._verification = _Latest[Verification]()
        self._statement = _Latest[Statement]()
        self._waiting = _Latest[Waiting]()
        self._held = _Latest[int | None]()
        self._after_relaying = _Latest[Figures]()
        self._accounts: Callable[[str], defaultdict[str, _Latest[Any]]]
        self._accounts = lru_cache(_REMEMBERED_ACCOUNTS)(lambda _: defaultdict(_Latest))
        self._retries, self._retry_at = 0, float("inf")

    def listing(self, moment: Moment) -> Listing:
        return self._listing.get(moment, lambda: listing(self.round, moment.head.number, moment.now))

    def figures(self, read: Read = Read.USUAL) -> Figures:
        """The figures of the round, from a snapshot that is never older than what the keeper has done."""
        figures = self._figures.get(read)
        if (relayed := self.intake.queue.last_mined() if self.intake else 0) <= figures.state.block:
            return figures
        # The server's node can be behind the keeper's. It is then asked once a second.
        self._after_relaying.get((relayed, int(self._clock.monotonic())), lambda: self._figures.get(Read.NOW))
        return self._figures.get(Read.POLL)

    def offer(self, figures: Figures) -> Offer | None:
        """What the relay would take, if there is one."""
        return self.intake.offer(self.round, figures.state) if self.intake else None

    def waiting(self, figures: Figures) -> Waiting | None:
        """What is signed and not yet counted, if the queue can say. A damaged one must not hide the round."""
        if self.intake and figures.state.phase is Phase.COMMIT:
            queue = self.intake.queue
            with suppress(RfcoordError):
                key = queue.waiting(self.round.id), figures.forecast
                return self._waiting.get(key, lambda: waiting_for(queue, self.round, figures.state))
        return None

    def remembered(self, account: str, name: str, key: object, compute: Callable[[], _Value]) -> _Value:
        """What `compute` asks the node about one account. It asks again only for a new `key`, or after `forget`."""
        return cast("_Value", self._accounts(account)[name].get(key, compute))

    def forget(self, account: str) -> None:
        self._accounts(account).clear()

    def explanation(self, figures: Figures) -> Explanation | None:
        """None if the outcome is not the greatest fixed point: in a void round, or one that fails verification."""
        if figures.state.phase is Phase.VOID:
            return None
        return self._explanation.get(_solved(figures), lambda: _explained(figures.state))

    def breakdown(self, figures: Figures, *, wait: bool) -> Breakdown | None:
        """Unless it may `wait` for one to be worked out, only one that is known."""
        state = figures.state
        key = figures.forecast, state.phase is Phase.COMMIT
        if not wait and not self._breakdown.has(key):
            return None
        bound = (each.player for each in state.commitments if state.phase is Phase.COMMIT)
        return self._breakdown.get(key, lambda: break_down(state.scenario, frozenset(bound)))

    def verification(self, figures: Figures) -> Verification:
        return self._verification.get(self._checked(figures), self._verify)

    def statement(self) -> Statement:
        """Read again when money has moved, or after a while, since the node may then have logs that it lacked."""
        state = self.figures(Read.NOW).state
        key = state.phase, len(state.commitments), state.unpaid, self._clock.monotonic() // _RECHECK_SECONDS
        return self._statement.get(key, lambda: statement_of(self.round))

    def known_verification(self, figures: Figures) -> Verification | None:
        """The verification if it has been made, for a page that must not wait for the reference solver."""
        return self._verification.last if self._verification.has(self._checked(figures)) else None

    def _read(self) -> Figures:
        state = self.round.snapshot()
        key = [each.content for each in state.commitments], [each.player for each in state.commitments]
        return Figures(state, self._forecast.get(key, lambda: forecast_of(state, self._forecast.last)))

    def _verify(self) -> Verification:
        found = self.round.verify()
        # The node may be able to answer later what it could not now.
        self._retry_at = self._clock.monotonic() + (_RECHECK_SECONDS if found.unchecked else float("inf"))
        return found

    def _checked(self, figures: Figures) -> object:
        """All that a verification depends on. A token can change what the coordinator holds at any time."""
        state = figures.state
        held = self._held.get(state.block, lambda: self._tokens_held(state))
        if self._clock.monotonic() >= self._retry_at:
            self._retries, self._retry_at = self._retries + 1, float("inf")
        return state.phase, state.total, state.owed, state.commitments, held, self._retries

    def _tokens_held(self, state: RoundState) -> int | None:
        if (token := state.terms.asset.token) and (state.unpaid or not state.phase.final):
            with suppress(InputError):  # a token that has stopped answering must not hide the round
                return token_balance(self.round.chain, token, self.round.coordinator)
        return None


class Rounds:
    """The rounds that the server shows: a `selection`, or else all. The most recently wanted are remembered.

    `host` is what the operator adds to them. A reading of the node serves open pages for `max_age` seconds.
    """

    def __init__(
        self,
        coordinator: Coordinator,
        selection: Selection | None,
        intake: Intake | None,
        host: Host,
        clock: Clock,
        max_age: float = MAX_AGE,
    ) -> None:
        self.coordinator, self.selection, self.intake = coordinator, selection, intake
        self.chain, self.host, self.clock, self._max_age = coordinator.chain, host, clock, max_age
        self._moment = Recent(self._read_moment, lambda moment: moment.opened, clock, max_age)
        self._selected = _Latest[Sequence[str]]()
        self._page_of_ids = _Latest[Sequence[str]]()
        self._cached = lru_cache(_REMEMBERED_ROUNDS)(self._find)
        self._readers = ThreadPoolExecutor(_READERS)

    def __getitem__(self, id: str) -> CachedRound:
        return self._cached("0x" + id.lower().removeprefix("0x"))

    def moment(self, read: Read = Read.USUAL) -> Moment:
        """What a list of rounds is read at."""
        return self._moment.get(read)

    def count(self, moment: Moment) -> int:
        return len(self._selected.get(moment, self.selection.ids)) if self.selection else moment.opened

    def each(self, moment: Moment, start: int, count: int, read: Callable[[CachedRound], _Value]) -> list[_Value]:
        """`read` of up to `count` rounds from the `start`-th on. A few are read at once, as a node can be far off."""
        if self.selection:
            ids = self._selected.get(moment, self.selection.ids)[start : start + count]
        else:
            ids = self._page_of_ids.get((moment, start, count), lambda: self.coordinator.round_ids(start, count))
        return list(self._readers.map(lambda id: read(self[id]), ids))

    def would_show(self, creator: str) -> bool:
        """Whether a round that this address opened now would be among them."""
        return self.selection is None or creator in self.selection.creators

    def _read_moment(self) -> Moment:
        return Moment(self.chain.head(), self.chain.now(), self.coordinator.round_count())

    def _find(self, id: str) -> CachedRound:
        round = (self.selection or self.coordinator).round(id)
        intake = self.intake if self.intake and round.id in self.intake.selection else None
        served = self.selection is not None or intake is not None
        return CachedRound(round, intake, served=served, clock=self.clock, max_age=self._max_age)


def _gist(figures: Figures) -> object:
    return figures.forecast, figures.state.phase, figures.state.unpaid


def _solved(figures: Figures) -> object:
    """All that an explanation depends on. A forecast lasts for as long as the commitments do."""
    return figures.forecast, figures.state.phase.final, figures.state.total


def _explained(state: RoundState) -> Explanation | None:
    try:
        return explain(state.outcome)
    except InputError:
        return None
