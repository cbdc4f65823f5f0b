"""The keeper: it looks at each round on the chain, and does whatever is due.

It follows no script and replays no history. So it can be killed at any moment, run twice, or meet a reorg, and its
next look finds what is still to do.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from threading import Event, Thread
from typing import TypeVar

from eth_account.signers.local import LocalAccount

from rfcoord.chain import Block, Phase, Round, RoundState
from rfcoord.chain.frontend import errors, records
from rfcoord.core.errors import RfcoordError
from rfcoord.keeper import events, locks, policy
from rfcoord.keeper.budget import Budget
from rfcoord.keeper.journal import Journal
from rfcoord.keeper.queue import ANY_ROUND, Backlog, Kind, Queue
from rfcoord.keeper.relayer import Relayer
from rfcoord.keeper.selection import Selection
from rfcoord.keeper.settler import Settler
from rfcoord.reports.wording import moment

_Result = TypeVar("_Result")
_Duty = tuple[Round, str, Callable[[], bool]]


class Keeper:
    """Relays what is in `queue`, settles and pays out, for the rounds of `selection`, with gas from `account`.

    `budget` is the most wei that it spends on those rounds, over all its runs. A signed commitment waits up to `wait`
    seconds for others to share its transaction. What it spent is kept in `folder`, by default with the records of
    sent transactions. Each of `listeners` gets every event, and so does its `journal`.
    """

    def __init__(
        self,
        selection: Selection,
        account: LocalAccount,
        *,
        queue: Queue | None = None,
        budget: int | None = None,
        wait: float = policy.WAIT,
        folder: str | Path | None = None,
    ) -> None:
        self.journal = Journal()
        self._selection, self._queue, self._chain = selection, queue, selection.coordinator.chain
        self.listeners: list[events.Emit] = [self.journal.take]
        self._folder = Path(folder or records.folder())
        self._budget = Budget(self._chain, account, budget, self._folder, self._emit)
        self._relayer = Relayer(self._chain, queue, self._budget, self._emit, wait) if queue else None
        self._settler = Settler(self._budget, self._emit)
        of_key = self._folder / f"keeper-{self._chain.id}-{account.address}.lock"
        self._locks = [of_key, Path(f"{queue.path.resolve()}-lock")] if queue else [of_key]
        self._resting: dict[tuple[str | None, str], tuple[float, RfcoordError]] = {}
        self._phases: dict[str, Phase] = {}
        self._finished: set[str] = set()
        self._finished_at: Block | None = None
        self._stop = Event()

    def run(self, every: float = policy.EVERY) -> None:
        """Do what is due, and look again `every` so many seconds, for ever."""
        while not self._stop.is_set():
            self.tend()
            self._stop.wait(every)

    @contextmanager
    def in_background(self, every: float = policy.EVERY) -> Iterator[None]:
        """`run` in a thread, for as long as the block lasts."""
        thread = Thread(target=self.run, args=(every,), name="keeper", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._stop.set()
            thread.join()

    def finish(self) -> None:
        """Do what is due, and stay until each entry that failed has had its further tries."""
        began = time.monotonic()
        self.tend()
        while self._relayer and (next_try := self._relayer.next_try(after=began)):
            time.sleep(max(0, next_try - time.monotonic()))
            began = time.monotonic()
            self._work()

    def tend(self) -> None:
        """Do what is due, until nothing is. What could not be done is then in `journal.undone`."""
        self.journal.undone.clear()
        self._work()

    def _emit(self, event: events.Event) -> None:
        for listener in self.listeners:
            listener(event)

    def _work(self) -> None:
        with suppress(OSError):  # saving a ledger says so
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        try:
            busy = True
            while busy and not self._stop.is_set():
                with locks.held(self._locks):
                    busy = self._step()
        except RfcoordError as error:
            self._emit(events.Problem(None, "do anything", error, undone=True))
        else:
            self._emit(events.Recovered(None, "do anything"))

    def _step(self) -> bool:
        """Look at everything, and do the most pressing piece of work. False if there is none."""
        rounds = self._selection.rounds()
        self._budget.open(round.id for round in rounds)
        self._budget.recover()
        backlog = self._attempt(None, "read the queue", partial(self._read_queue, rounds)) or {}
        if self._finished_at and self._chain.block(self._finished_at.number) != self._finished_at:
            self._finished.clear()
        queued = {round for round, _ in backlog}
        wanted = [round for round in rounds if round.id not in self._finished or round.id in queued]
        looked = [(round, self._attempt(round, "read the round", partial(self._look, round))) for round in wanted]
        states = sorted(((round, state) for round, state in looked if state), key=lambda pair: pair[1].ends_at or 0)
        return any(self._attempt(*duty) for duty in self._duties(dict(states), backlog))

    def _duties(self, states: dict[Round, RoundState], backlog: Backlog) -> Iterator[_Duty]:
        """What may be due, most pressing first. Each may spend only what is left once those above it are set aside."""
        funds, price = self._budget.funds(), self._budget.price()
        unfinished = [state for state in states.values() if state.id not in self._finished]
        settling = price * sum(map(policy.settling_gas, unfinished))
        finishing = price * sum(policy.finishing_gas(state, reveals=bool(self._queue)) for state in unfinished)
        spare = funds - settling - finishing
        for state in unfinished:
            self._check_funds(state, funds, settling, finishing)
        if self._relayer:
            ids = [round.id for round in self._selection.rounds()] + [ANY_ROUND] * bool(self._selection.creators)
            self._relayer.report(ids, max(0, spare // price - 600_000) // 185_000, settling <= funds)
        for round, state in states.items():
            if state.phase is Phase.SETTLE:
                yield round, "settle", partial(self._settler.settle, round, state, funds, price)
        for round, state in states.items():
            if self._relayer and (round.id, Kind.REVEAL) in backlog:
                yield round, "reveal", partial(self._relayer.reveal, round, funds - settling, price)
            if self._relayer and (round.id, Kind.COMMITMENT) in backlog:
                yield round, "relay", partial(self._relayer.relay, round, state, spare, price)
        for round, state in states.items():
            if state.phase.final:
                yield round, "pay out", partial(self._settler.pay, round, state, funds - settling)

    def _attempt(self, round: Round | None, duty: str, work: Callable[[], _Result]) -> _Result | None:
        """`work()`, or None if it fails: one round's trouble must not stop the keeper's other work."""
        id, spent = round.id if round else None, self._budget.spent
        until, cause = self._resting.get((id, duty), (0, None))
        if cause and time.monotonic() < until:
            self._emit(events.Problem(id, duty, cause, undone=True))
            return None
        try:
            result = work()
        except RfcoordError as error:
            if isinstance(error, errors.Unreachable) or self._budget.is_busy:
                raise
            self._emit(events.Problem(id, duty, error, undone=True))
            if self._budget.spent > spent:  # it passed its estimate and failed once mined, as it may again
                self._resting[id, duty] = time.monotonic() + policy.REST, error
            return None
        self._emit(events.Recovered(id, duty))
        return result

    def _read_queue(self, rounds: list[Round]) -> Backlog:
        if self._relayer is None:
            return {}
        ids = {round.id for round in rounds}
        # One that was killed may have left a transaction that does what this keeper would.
        for address in self._relayer.other_keepers(ids - self._finished):
            self._budget.wait_for(address)
        return self._relayer.backlog(ids)

    def _look(self, round: Round) -> RoundState:
        # Logs spare reading every sealed commitment again after each reveal. Nothing else may depend on them.
        state = round.snapshot(logs=self._phases.get(round.id) is Phase.REVEAL)
        self._phases[round.id] = state.phase
        if self._settler.is_finished(state) and (block := self._chain.block(state.block)):
            self._finished.add(round.id)
            self._finished_at = block
        return state

    def _check_funds(self, state: RoundState, funds: int, settling: int, finishing: int) -> None:
        """Warn from the first look on, while there is time to do something about it. All three are in wei."""
        if not state.phase.final and settling > funds:
            work = f"settling, before the round goes void at {moment(state.terms.void_at)},"
            self._emit(events.Problem(state.id, "settling funds", self._budget.shortage(settling, funds, work)))
        elif settling + finishing > funds:
            shortage = self._budget.shortage(settling + finishing, funds, "seeing everyone paid")
            self._emit(events.Problem(state.id, "paying funds", shortage))
