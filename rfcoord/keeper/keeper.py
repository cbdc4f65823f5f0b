"""The keeper: it looks at each round on the chain, and does whatever is due.

It follows no script and replays no history. So it can be killed at any moment, run twice, or meet a reorg, and its
next look finds what is still to do. Between looks it watches only the queue's file, which costs no request.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from threading import Event, Thread
from traceback import extract_tb
from typing import TypeVar

from eth_account.signers.local import LocalAccount

from rfcoord.chain import Phase, Round, RoundState
from rfcoord.chain.frontend import clock_of, errors, is_development, records
from rfcoord.core.errors import RfcoordError
from rfcoord.keeper import events, locks, policy
from rfcoord.keeper.budget import Budget
from rfcoord.keeper.entries import Due, Entries
from rfcoord.keeper.funds import Funds
from rfcoord.keeper.journal import Journal
from rfcoord.keeper.probe import Probe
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
        self._paused: dict[events.Topic, tuple[float, int, RfcoordError]] = {}
        """Work that must not be tried again at once: until when, after how many failures, and the last of them."""
        self._has_waited = False
        """For another keeper, since the last piece of work. A key that is always busy must not hold this one up."""
        self._present_for: float = policy.PRESENT_ONCE
        self._probe: Probe | None = None
        self._stop = Event()

    def run(self, every: float | None = None) -> None:
        """Do each thing when it falls due, until stopped. Meanwhile, look at the chain `every` so many seconds.

        With no `every`, a development node is probed as well, so that a move of its clock is soon seen.
        """
        chain, failures = self._selection.coordinator.chain, 0
        with suppress(RfcoordError):
            self._probe = Probe(chain) if every is None and is_development(chain) else None
        every = policy.EVERY if every is None else every
        self._present_for = max(policy.PRESENT, every + policy.PATIENCE)
        try:
            while not self._stop.is_set():
                self.tend()
                failures = failures + 1 if any(each.undone for each in self._problems.values()) else 0
                pause = policy.EVERY_IF_PROBING if self._needed_probe() and not self._problems else every
                pause = policy.pause_after(failures, every) if failures else pause
                self._wait(min(pause, self._watch.until_next_phase()))
        finally:
            if self._entries:
                self._entries.report_leaving()

    def stop(self) -> None:
        """Have `run` return, once the work in hand is done."""
        self._stop.set()

    @contextmanager
    def in_background(self, every: float | None = None) -> Iterator[None]:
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
        self._settler.retry_now()
        for tries in range(policy.TRIES):
            self._clock.sleep(policy.TRY_PAUSE if tries else 0)
            if self._entries:
                self._entries.may_pass_soon = False
                for round in self._watch.states:
                    self._entries.retry_now(round)
            self.tend()
            if not (self._entries and self._entries.may_pass_soon):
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
        except Exception as error:
            self._emit(events.stopped_by(_explained(error)))

    def _wait(self, seconds: float) -> None:
        """So long, or until something in the queue falls due, or the probe has news."""
        end, probe = self._clock.monotonic() + seconds, self._needed_probe()
        while (left := end - self._clock.monotonic()) > 0 and not self._stop.is_set():
            self._clock.sleep(min(left, _POLL))
            if self._entries and self._entries.has_news():
                return
            if probe and probe.is_due:
                if probe.has_news():
                    return
                if self._entries:
                    self._entries.renew_report()

    def _needed_probe(self) -> Probe | None:
        """The probe, unless every round that this keeper will ever have is over."""
        states = self._watch.states.values()
        return self._probe if self._selection.creators or not (states and all(map(policy.is_over, states))) else None

    def _emit(self, event: events.Event) -> None:
        if isinstance(event, events.Problem):
            self._problems[event.key] = event
        for listener in self._listeners:
            listener(event)

    def _step(self) -> bool:
        """Look at everything, and do the most pressing piece of work. False if there is none."""
        if probe := self._needed_probe():
            probe.note_look()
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
        if (duties or self._budget.has_pending) and self._clear_pending(duties[0][0] if duties else None):
            return True
        spent, self._has_waited = self._budget.spent, False
        for duty in duties:
            # A failure that cost gas has left the funds out of date.
            if self._attempt(*duty) or self._budget.spent > spent or self._budget.has_pending:
                return True
        self._conclude(rounds)
        return False

    def _look(self, rounds: Iterable[Round]) -> list[RoundState]:
        """The state of each round that can be read, the nearest deadline first. Refuses a node that is behind."""
        states = []
        for round in rounds:
            state = self._watch.states.get(round.id)
            if not (state and self._watch.is_confirmed_over(round.id)) or self._settler.should_pay(state):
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
        funds = self._budget.funds(self._worth_reserving(needy), reveals=self._entries is not None)
        if warning := funds.warning(relays=self._entries is not None):
            self._emit(warning)
        for state in needy if self._entries else ():
            if shortage := self._relayer.shortage(state, funds):
                self._emit(events.Problem(state.id, "relay", shortage, undone=True))
        return funds

    def _worth_reserving(self, states: list[RoundState]) -> list[RoundState]:
        """An empty round may be a mistake, so money is set aside for one only while no other takes commitments."""
        queued = self._entries.rounds() if self._entries else ()
        used = [state for state in states if state.commitments or state.id in queued]
        if any(state.phase is Phase.COMMIT for state in used):
            return used
        return used + [state for state in states if state not in used][-1:]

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
            # An empty round's first entry may have come since the funds were shared out.
            if (state.id, Kind.COMMITMENT) in due and (state in funds.states or state.phase is not Phase.COMMIT):
                yield state.id, "relay", partial(self._relayer.relay, rounds[state.id], state, funds)
        for state in states:
            if self._settler.should_pay(state):
                yield state.id, "pay out", partial(self._settler.pay, rounds[state.id], state, funds)

    def _clear_pending(self, round: str | None) -> bool:
        """Wait for what is on its way, since it may do what this keeper would. True if there was any such."""
        over = {id for id, state in self._watch.states.items() if policy.is_over(state)}
        if self._budget.clear_pending(round, over):
            return True
        return bool(self._attempt(None, "wait for other keepers", self._wait_for_others))

    def _wait_for_others(self) -> bool:
        if self._entries is None or self._has_waited or (None, "read the queue") in self._problems:
            return False
        self._has_waited = any(map(self._budget.wait_for, self._entries.other_keepers(self._budget.address)))
        return self._has_waited

    def _attempt(self, round: str | None, duty: str, work: Callable[[], _Result]) -> _Result | None:
        """`work()`, or None if it fails: one round's trouble must not stop the keeper's other work."""
        until, failures, cause = self._paused.get((round, duty), (0, 0, None))
        if cause and self._clock.monotonic() < until:
            self._emit(events.Problem(round, duty, cause, undone=True))
            return None
        spent = self._budget.spent
        try:
            result = work()
        except (errors.Unreachable, errors.InDoubt):
            raise
        except Exception as error:
            self._emit(events.Problem(round, duty, cause := _explained(error), undone=True))
            # What passed its estimate and failed once sent may do so again, and nobody knows what a bug may do.
            if self._budget.spent > spent or cause is not error:
                pause = min(policy.FAILURE_PAUSE * 2**failures, policy.LONGEST_PAUSE)
                self._paused[round, duty] = self._clock.monotonic() + pause, failures + 1, cause
            return None
        self._paused.pop((round, duty), None)
        return result

    def _conclude(self, rounds: dict[str, Round]) -> None:
        """Tell how things stand, now that nothing more can be done."""
        for id, state in self._watch.states.items():
            if (id, "pay out") not in self._problems and (owed := self._settler.still_owed(state)):
                self._emit(events.Problem(id, "pay out", owed, undone=True))
            self._emit(events.Seen(id, rounds[id], state, is_old=id in self._watch.old))
        delayed = self._entries.delayed() if self._entries else 0
        self._emit(events.Idle(None, frozenset(rounds), frozenset(self._problems), delayed))


def _explained(error: Exception) -> RfcoordError:
    """A keeper that died of a bug would die of it again at each start, perhaps before it came to settle."""
    if isinstance(error, RfcoordError):
        return error
    place = extract_tb(error.__traceback__)[-1]  # its own words might quote the node's URL
    at = f"{Path(place.filename).name}, line {place.lineno}"
    return RfcoordError(f"an unexpected {type(error).__name__} at {at}, from a damaged file or a bug in rfcoord")
