"""The keeper: it looks at each round on the chain, and does whatever is due.

It follows no script and replays no history. So it can be killed at any moment, run twice, or meet a reorg, and its
next look finds what is still to do.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from threading import Event, Thread
from typing import TypeVar

from eth_account.signers.local import LocalAccount

from rfcoord.chain import Phase, Round, RoundState
from rfcoord.chain.actions.phases import phase_now
from rfcoord.chain.errors import Unreachable
from rfcoord.chain.node import records
from rfcoord.chain.node.chain import Block
from rfcoord.chain.rounds.wording import moment, roughly
from rfcoord.core.errors import RfcoordError
from rfcoord.keeper import policy
from rfcoord.keeper.closer import Closer
from rfcoord.keeper.courier import Courier
from rfcoord.keeper.journal import Journal
from rfcoord.keeper.purse import Purse
from rfcoord.keeper.queue import Backlog, Kind, Queue
from rfcoord.keeper.selection import Selection
from rfcoord.keeper.turns import turn

_Result = TypeVar("_Result")


@dataclass(frozen=True, slots=True)
class _Look:
    """A round as it stands, in the `phase` that a transaction would find, and the gas that it has yet to take."""

    round: Round
    state: RoundState
    phase: Phase
    settling: int
    finishing: int


class Keeper:
    """Relays what is in `queue`, settles and pays out, for the rounds of `selection`, with gas from `account`.

    `budget` is the most wei that it spends on those rounds, over all its runs. A signed commitment waits up to `wait`
    seconds for others to share its transaction. What it spent is kept in `folder`, by default with the records of
    sent transactions.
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
        self._folder = Path(folder or records.folder())
        self._purse = Purse(self._chain, account, budget, self._folder, self.journal)
        self._courier = Courier(self._chain, queue, self._purse, self.journal, wait) if queue else None
        self._closer = Closer(self._purse, self.journal)
        self._resting: dict[tuple[str | None, str], tuple[float, str]] = {}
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
        while self._courier and (next_try := self._courier.next_try(after=began)):
            time.sleep(max(0, next_try - time.monotonic()))
            began = time.monotonic()
            self._take_turn()

    def tend(self) -> None:
        """Do what is due, until nothing is. What could not be done is then in `journal.undone`."""
        self.journal.undone.clear()
        self._take_turn()

    def _take_turn(self) -> None:
        with suppress(OSError):  # saving a ledger says so
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        locks = [self._folder / f"keeper-{self._chain.id}-{self._purse.address}.lock"]
        locks += [Path(f"{self._queue.path.resolve()}-lock")] if self._queue else []
        with ExitStack() as stack:
            signs_of_life = [stack.enter_context(turn(path)) for path in locks]
            try:
                while not self._stop.is_set() and self._step():
                    for show_life in signs_of_life:
                        show_life()
            except RfcoordError as error:
                self.journal.failed(None, "anything", f"nothing can be done for now: {error}")
            else:
                if self.journal.recovered(None, "anything"):
                    self.journal.did(None, "The keeper is at work again")

    def _step(self) -> bool:
        """Look at everything, and do the most pressing piece of work. False if there is none."""
        rounds = self._selection.rounds()
        self._purse.open(round.id for round in rounds)
        self._purse.recover()
        backlog = self._attempt(None, "read the queue", partial(self._read_queue, rounds)) or {}
        if self._finished_at and self._chain.block(self._finished_at.number) != self._finished_at:
            self._finished.clear()
        wanted = {round.id for round in rounds} - self._finished | {round for round, _ in backlog}
        tried = [
            self._attempt(round, "read the round", partial(self._look, round)) for round in rounds if round.id in wanted
        ]
        looks = sorted(filter(None, tried), key=lambda look: look.state.ends_at or 0)
        return bool(looks) and any(self._attempt(*duty) for duty in self._duties(looks, backlog))

    def _duties(self, looks: list[_Look], backlog: Backlog) -> Iterator[tuple[Round, str, Callable[[], bool]]]:
        """What may be due, most pressing first. Each may spend only what is left once those above it are set aside."""
        funds, price = self._purse.funds(), self._purse.price()
        after_settling = funds - price * sum(look.settling for look in looks)
        spare = after_settling - price * sum(look.finishing for look in looks)
        for look in looks:
            self._check_funds(look, funds, after_settling=after_settling, after_all=spare)
            if self._courier:
                self._courier.report(look.round, backlog, spare, price)
        for look in looks:
            if look.phase is Phase.SETTLE:
                yield look.round, "settle", partial(self._closer.settle, look.round, look.state, funds, price)
        for look in looks:
            if self._courier and (look.round.id, Kind.REVEAL) in backlog:
                yield look.round, "reveal", partial(self._courier.reveal, look.round, after_settling, price)
            if self._courier and (look.round.id, Kind.COMMITMENT) in backlog:
                yield look.round, "relay", partial(self._courier.relay, look.round, spare, price)
        for look in looks:
            if look.phase.final:
                yield look.round, "pay out", partial(self._closer.pay, look.round, look.state, after_settling)

    def _attempt(self, round: Round | None, duty: str, work: Callable[[], _Result]) -> _Result | None:
        """`work()`, or None if it fails: one round's trouble must not stop the keeper's other work."""
        id, spent = round.id if round else None, self._purse.spent
        until, cause = self._resting.get((id, duty), (0, ""))
        if time.monotonic() < until:
            self.journal.failed(id, duty, cause)
            return None
        try:
            result = work()
        except RfcoordError as error:
            if isinstance(error, Unreachable) or self._purse.is_busy:
                raise
            self.journal.failed(id, duty, cause := f"can't {duty}: {error}")
            if self._purse.spent > spent:  # it passed its estimate and failed once mined, as it may again
                self._resting[id, duty] = time.monotonic() + policy.REST, cause
            return None
        self.journal.recovered(id, duty)
        return result

    def _read_queue(self, rounds: list[Round]) -> Backlog:
        if self._courier is None:
            return {}
        ids = {round.id for round in rounds}
        # One that was killed may have left a transaction that does what this keeper would.
        for address in self._courier.other_keepers(ids - self._finished):
            self._purse.wait_for(address)
        return self._courier.backlog(ids)

    def _look(self, round: Round) -> _Look:
        phase = phase_now(round.reader)
        # Logs spare reading every sealed commitment again after each reveal. Nothing else may depend on them.
        state = round.reader.state(logs=phase is Phase.REVEAL)
        if self._closer.is_finished(state) and (block := self._chain.block(state.block)):
            self._finished.add(round.id)
            self._finished_at = block
            return _Look(round, state, phase, 0, 0)
        settling = 0 if phase.final else policy.settling_gas(state)
        return _Look(round, state, phase, settling, policy.finishing_gas(state, reveals=self._queue is not None))

    def _check_funds(self, look: _Look, funds: int, *, after_settling: int, after_all: int) -> None:
        """Warn from the first look on, while there is time to do something about it."""
        id, amount = look.round.id, partial(roughly, self._chain.coin)
        advice = f"and the keeper has {amount(funds)} to spend; fund {self._purse.address} or raise the budget"
        if look.settling and after_settling < 0:
            void = f"before the round goes void at {moment(look.state.terms.void_at)}"
            self.journal.warn(
                id, "settling funds", f"settling could cost {amount(funds - after_settling)}, {advice} {void}"
            )
        elif look.finishing and after_all < 0:
            cost = amount(funds - after_all)
            self.journal.warn(id, "paying funds", f"seeing everyone paid could cost {cost}, {advice}")
