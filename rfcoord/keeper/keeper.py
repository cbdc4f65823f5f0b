"""The keeper: it looks at each round on the chain, and does whatever is due.

It follows no script and replays no history. So it can be killed at any moment, run twice, or meet a reorg, and its
next look finds what is still to do. Between looks it watches only the queue's file, which costs no request.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from threading import Event, Thread
from typing import TypeVar

from eth_account.signers.local import LocalAccount

from rfcoord.chain import Phase, Round, RoundState
from rfcoord.chain.frontend import clock_of, errors, records
from rfcoord.core.errors import RfcoordError
from rfcoord.keeper import events, locks, policy
from rfcoord.keeper.budget import Budget
from rfcoord.keeper.entries import Due, Entries
from rfcoord.keeper.funds import Funds
from rfcoord.keeper.journal import Journal
from rfcoord.keeper.queue import ANY_ROUND, Heartbeat, Kind, Queue
from rfcoord.keeper.relayer import Relayer
from rfcoord.keeper.revealer import Revealer
from rfcoord.keeper.selection import Selection
from rfcoord.keeper.settler import Settler
from rfcoord.keeper.watch import Watch

_Result = TypeVar("_Result")
_Duty = tuple[str, str, Callable[[], bool]]
"""A round's id, the name of a piece of work, and that work, which says whether it did anything."""
_POLL = 1
"""Seconds between looks at the queue's file."""


class Keeper:
    """Relays what is in `queue`, settles and pays out, for the rounds of `selection`, with gas from `account`.

    `budget` is the most wei that it spends on the unfinished rounds together, over all its runs. A signed commitment
    waits up to `wait` seconds for others to share its transaction, and its signer's wallet may be deployed by one of
    `factories`. What it spent is kept in `folder`, by default with the records of sent transactions. Its `journal` and
    each of `listeners` get every event. It goes by the clock of the selection's chain.
    """

    def __init__(
        self,
        selection: Selection,
        account: LocalAccount,
        *,
        queue: Queue | None = None,
        budget: int | None = None,
        wait: float = policy.WAIT,
        factories: Collection[str] = (),
        folder: str | Path | None = None,
        listeners: Iterable[events.Emit] = (),
    ) -> None:
        chain = selection.coordinator.chain
        self._selection, self._clock, self._folder = selection, clock_of(chain), Path(folder or records.folder())
        self.journal = Journal(self._clock)
        self._listeners = [self.journal.take, *listeners]
        self._watch = Watch(self._clock)
        self._budget = Budget(chain, account, budget, self._folder, self._emit)
        self._settler = Settler(self._budget, self._emit, self._clock)
        self._locks = [self._folder / f"keeper-{chain.id}-{account.address}.lock"]
        self._entries = Entries(chain, queue, self._watch.states, self._emit, wait) if queue else None
        if self._entries:
            self._relayer = Relayer(self._entries, self._budget, self._emit, factories)
            self._revealer = Revealer(self._entries, self._budget, self._emit)
            self._locks.append(Path(f"{self._entries.queue.path.resolve()}-lock"))
        self._problems: dict[events.Topic, events.Problem] = {}
        """Those of the latest step."""
        self._resting: dict[events.Topic, tuple[float, int, RfcoordError]] = {}
        self._has_waited = False
        """For another keeper, since the last piece of work. A key that is always busy must not hold this one up."""
        self._present_for: float = policy.PRESENT_ONCE
        self._stop = Event()

    def run(self, every: float = policy.EVERY) -> None:
        """Do each thing when it falls due, until stopped. Meanwhile, look at the chain `every` so many seconds."""
        self._present_for, failures = max(policy.PRESENT, every + policy.PATIENCE), 0
        try:
            while not self._stop.is_set():
                self.tend()
                failures = failures + 1 if any(each.undone for each in self._problems.values()) else 0
                pause = policy.pause_after(failures, every) if failures else every
                self._wait(min(pause, self._watch.until_next_phase()))
        finally:
            if self._entries:
                self._entries.report_leaving()

    def stop(self) -> None:
        """Have `run` return, once the work in hand is done."""
        self._stop.set()

    @contextmanager
    def in_background(self, every: float = policy.EVERY) -> Iterator[None]:
        """`run` in a thread, for as long as the block lasts."""
        thread = Thread(target=self.run, args=(every,), name="keeper", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self.stop()
            thread.join()

    def finish(self) -> None:
        """Do what is due, and try all that is delayed. What fails afresh gets its first few tries: a node may lag."""
        self._settler.hasten()
        for tries in range(policy.TRIES):
            self._clock.sleep(policy.TRY_PAUSE if tries else 0)
            if self._entries:
                self._entries.may_be_lagging = False
                for round in self._watch.states:
                    self._entries.hasten(round)
            self.tend()
            if not (self._entries and self._entries.may_be_lagging):
                break

    def tend(self) -> None:
        """Do what is due, until nothing is. What could not be done is then in `journal.undone`."""
        with suppress(OSError):  # saving a ledger says so
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        try:
            busy = True
            while busy and not self._stop.is_set():
                self._problems.clear()
                with locks.held(self._locks):
                    busy = self._step()
        except RfcoordError as error:
            self._emit(events.stopped_by(error))

    def _wait(self, seconds: float) -> None:
        """So long, or until something in the queue falls due."""
        end = self._clock.monotonic() + seconds
        while (left := end - self._clock.monotonic()) > 0 and not self._stop.is_set():
            self._clock.sleep(min(left, _POLL))
            if self._entries and self._entries.has_news():
                return

    def _emit(self, event: events.Event) -> None:
        if isinstance(event, events.Problem):
            self._problems[event.key] = event
        for listener in self._listeners:
            listener(event)

    def _step(self) -> bool:
        """Look at everything, and do the most pressing piece of work. False if there is none."""
        rounds = {round.id: round for round in self._selection.rounds()}
        self._budget.ledgers.open(rounds)
        self._watch.keep_only(rounds)
        states = self._look(rounds.values())
        funds = self._funds()
        due = self._attempt(None, "read the queue", partial(self._entries.due, rounds)) if self._entries else {}
        if due and not funds:  # entries that were too late for a round that is finished
            funds = self._budget.funds((), reveals=False)
        self._report(rounds, funds, relays=due is not None)
        duties = list(self._duties(rounds, states, due or {}, funds)) if funds else []
        if (duties or self._budget.must_make_way) and self._make_way(duties[0][0] if duties else None):
            return True
        spent, self._has_waited = self._budget.spent, False
        for duty in duties:
            # A failure that cost gas has left the funds out of date.
            if self._attempt(*duty) or self._budget.spent > spent or self._budget.must_make_way:
                return True
        self._conclude(rounds)
        return False

    def _look(self, rounds: Iterable[Round]) -> list[RoundState]:
        """The state of each round that can be read, the nearest deadline first. Refuses a node that is behind."""
        states = []
        for round in rounds:
            state = self._watch.states.get(round.id)
            if not (state and self._watch.is_at_rest(round.id)) or self._settler.should_pay(state):
                state = self._attempt(round.id, "read the round", partial(self._watch.read, round))
                if state and state.block < self._budget.last_block:
                    raise errors.NodeBehind(block=self._budget.last_block)
            states += [state] if state else []
        return sorted(states, key=lambda state: state.ends_at or 0)

    def _funds(self) -> Funds | None:
        """What there is to spend, with a warning if it is short. None, for no request, if nothing needs any."""
        states = self._watch.states.values()
        self._budget.finished = finished = {state.id for state in states if self._settler.is_finished(state)}
        needy = [state for state in states if state.id not in finished or self._settler.should_pay(state)]
        if not (needy or self._selection.creators):
            return None
        funds = self._budget.funds(needy, reveals=self._entries is not None)
        if warning := funds.warning(relays=self._entries is not None):
            self._emit(warning)
        for state in needy if self._entries else ():
            if shortage := self._relayer.shortage(state, funds):
                self._emit(events.Problem(state.id, "relay", shortage, undone=True))
        return funds

    def _report(self, rounds: Collection[str], funds: Funds | None, *, relays: bool) -> None:
        if self._entries:
            now, budget = int(self._clock.time()), self._budget
            room = funds.room if funds and relays and not budget.is_stuck else 0
            can_settle = funds is None or funds.beyond_settling >= 0
            beat = Heartbeat(budget.address, now, now + int(self._present_for), room, can_settle, budget.last_block)
            self._entries.report(beat, [*rounds, ANY_ROUND] if self._selection.creators else [*rounds])

    def _duties(self, rounds: dict[str, Round], states: list[RoundState], due: Due, funds: Funds) -> Iterator[_Duty]:
        """What is due, most pressing first. Each may spend only what is left once those above it are set aside."""
        for state in states:
            if state.phase is Phase.SETTLE and not policy.is_over(state):
                yield state.id, "settle", partial(self._settler.settle, rounds[state.id], state, funds)
        for state in states:
            if (state.id, Kind.REVEAL) in due:
                yield state.id, "reveal", partial(self._revealer.reveal, rounds[state.id], funds)
            if (state.id, Kind.COMMITMENT) in due:
                yield state.id, "relay", partial(self._relayer.relay, rounds[state.id], state, funds)
        for state in states:
            if self._settler.should_pay(state):
                yield state.id, "pay out", partial(self._settler.pay, rounds[state.id], state, funds)

    def _make_way(self, round: str | None) -> bool:
        """Wait for what is on its way, since it may do what this keeper would. True if there was any such."""
        return self._budget.make_way(round) or bool(
            self._attempt(None, "wait for other keepers", self._wait_for_others)
        )

    def _wait_for_others(self) -> bool:
        if self._entries is None or self._has_waited or (None, "read the queue") in self._problems:
            return False
        self._has_waited = any(map(self._budget.wait_for, self._entries.other_keepers(self._budget.address)))
        return self._has_waited

    def _attempt(self, round: str | None, duty: str, work: Callable[[], _Result]) -> _Result | None:
        """`work()`, or None if it fails: one round's trouble must not stop the keeper's other work."""
        until, failures, cause = self._resting.get((round, duty), (0, 0, None))
        if cause and self._clock.monotonic() < until:
            self._emit(events.Problem(round, duty, cause, undone=True))
            return None
        spent = self._budget.spent
        try:
            result = work()
        except RfcoordError as error:
            if isinstance(error, errors.Unreachable | errors.InDoubt):
                raise
            self._emit(events.Problem(round, duty, error, undone=True))
            if self._budget.spent > spent:  # it passed its estimate and failed once sent, as it may again
                rest = min(policy.REST * 2**failures, policy.LONGEST_PAUSE)
                self._resting[round, duty] = self._clock.monotonic() + rest, failures + 1, error
            return None
        self._resting.pop((round, duty), None)
        return result

    def _conclude(self, rounds: dict[str, Round]) -> None:
        """Tell how things stand, now that nothing more can be done."""
        for id, state in self._watch.states.items():
            if (id, "pay out") not in self._problems and (owed := self._settler.still_owed(state)):
                self._emit(events.Problem(id, "pay out", owed, undone=True))
            self._emit(events.Seen(id, rounds[id], state, is_old=id in self._watch.old))
        delayed = self._entries.delayed() if self._entries else 0
        self._emit(events.Idle(None, frozenset(rounds), frozenset(self._problems), delayed))
