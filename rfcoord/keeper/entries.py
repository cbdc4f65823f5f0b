"""The keeper's side of the queue: which entries are due, and writing down what the chain made of them."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from rfcoord.chain import Block, Chain, ChainError, Phase, Receipt, RoundState
from rfcoord.chain.frontend import CauseCode, clock_of, errors
from rfcoord.core.errors import RfcoordError
from rfcoord.keeper import events, policy
from rfcoord.keeper.queue import Entry, Heartbeat, Kind, Queue, QueueError, Ready, Resolution, Status
from rfcoord.keeper.watch import time_left

_SAVING = "tell signers what became of their commitments"
_REPORT = 60
"""Seconds between heartbeats that say the same."""
_OWN_CHOICES = (CauseCode.KEEPER_SHORT, CauseCode.SIGNER_BARRED)

Due = dict[tuple[str, Kind], Ready]


class Entries:
    """The entries of `queue`, for rounds whose last known `states` are given. One waits `wait` seconds for others."""

    def __init__(
        self, chain: Chain, queue: Queue, states: Mapping[str, RoundState], emit: events.Emit, wait: float
    ) -> None:
        self.queue = queue
        self.may_pass_soon = False
        """Set when an entry is delayed by what may last only seconds, as a node's lag does."""
        self._chain, self._clock, self._states, self._emit, self._wait = chain, clock_of(chain), states, emit, wait
        self._phases: dict[str, Phase] = {}
        self._unsaved: list[tuple[list[Resolution], Block]] = []
        self._watched: tuple[int, str] | None = None
        self._watched_from = self._watched_to = 0.0
        self._noticed: Due = {}
        self._reported: tuple[Heartbeat, list[str]] | None = None

    def has_news(self) -> bool:
        """Whether anything has fallen due since this was last asked. Only the file is read, and never the chain."""
        noticed, self._noticed = self._noticed, {}
        with suppress(QueueError):
            self._noticed = self._due()
        return not self._noticed.items() <= noticed.items()

    def due(self, rounds: Collection[str]) -> Due:
        """What is due in these rounds. In a phase that is new to this keeper, that includes all that is delayed."""
        self._catch_up()
        for id, state in self._states.items():
            if self._phases.get(id) is not state.phase:
                self.retry_now(id)
                self._phases[id] = state.phase
        due = self._due()
        for round in {round for round, _ in due if round not in rounds}:
            unserved = RfcoordError("the queue has entries for this round, which is not this keeper's")
            self._emit(events.Problem(round, "unserved", unserved))
        return {key: ready for key, ready in due.items() if key[0] in rounds}

    def is_last_hour(self, state: RoundState) -> bool:
        return time_left(state, self._clock) <= policy.HURRY

    def retry_now(self, round: str) -> None:
        """Have the round's delayed entries tried at once."""
        with suppress(QueueError):
            self.queue.retry_now(round, int(self._clock.time()))

    def rounds(self) -> set[str]:
        """Those in which any entry waits or is delayed."""
        with suppress(QueueError):
            return {round for round, _ in self.queue.ready(math.inf)}
        return set()

    def delayed(self) -> int:
        with suppress(QueueError):
            return sum(self.queue.waiting(round).delayed for round in self._states)
        return 0

    def to_try(self, round: str, kind: Kind, count: int) -> list[Entry]:
        """Up to `count` entries that could be tried now, with what a full disk has kept out of the queue's file."""
        now, unsaved = self._clock.time(), [one for resolved, _ in self._unsaved for one in resolved]
        decided = {one.id for one in unsaved if one.status is not Status.WAITING or one.retry_at > now}
        found, tries = self.queue.to_try(round, kind, now, count=count + len(decided)), Counter(it.id for it in unsaved)
        return [replace(each, tries=each.tries + tries[each.id]) for each in found if each.id not in decided][:count]

    def resolve(self, entries: Sequence[Entry], resolved: Sequence[Resolution], block: Block) -> None:
        """Tell and record what `block` shows of some of these entries, which are of one round and kind."""
        if not resolved:
            return
        named, round, now = {each.id: each for each in entries}, entries[0].round, self._clock.time()
        delays = sum(one.status is Status.WAITING for one in resolved)
        delayed, left, timed = delays and delays + self.delayed(), time_left(self._states[round], self._clock), []
        for one in resolved:
            entry = named[one.id]
            timed.append(replace(one, retry_at=policy.retry_at(now, tries=entry.tries + 1, delayed=delayed, left=left)))
            if one.cause and one.cause.final:
                self._emit(events.Dropped(round, entry, one.cause))
            elif one.cause:
                self.may_pass_soon |= entry.tries + 1 < policy.TRIES and one.cause.code not in _OWN_CHOICES
                if not entry.tries or not (entry.revocation or (entry.cause and entry.cause.code is one.cause.code)):
                    self._emit(events.Delayed(round, entry, one.cause))
        if found := sum(one.cause is None and one.transaction is None for one in resolved):
            self._emit(events.FoundMined(round, entries[0].kind, found))
        # Only the highest block is watched for a reorg, so no lost block may lie below it.
        self._catch_up()
        self._unsaved.append((timed, block))
        self._save()

    def head_after(self, entries: Sequence[Entry]) -> Block:
        """The latest block, if it shows all that the server saw when it took these entries."""
        head = self._chain.head()
        if (block := max(each.block for each in entries)) > head.number:
            raise errors.NodeBehind(block=block)
        return head

    def block_of(self, receipt: Receipt) -> Block:
        """A receipt gives only a number, and after a reorg the block with that number is another."""
        block, mined = self._chain.block(receipt.block), self._chain.receipt(receipt.transaction)
        if block is None or mined is None or mined.block != block.number:
            raise ChainError(f"transaction {receipt.transaction} has left the block that it was mined in")
        return block

    def report(self, heartbeat: Heartbeat, rounds: list[str]) -> None:
        """Tell the server and other keepers that this one is at work on these rounds, and what it can afford."""
        if self._reported:
            last = self._reported[0]
            is_same = (heartbeat._replace(seen_at=last.seen_at, until=last.until), rounds) == self._reported
            if is_same and heartbeat.seen_at < last.seen_at + _REPORT:
                return
        with suppress(QueueError):
            self.queue.report(heartbeat, rounds)
            self._reported = heartbeat, rounds

    def renew_report(self) -> None:
        """Say again what was last said, for as long from now."""
        if self._reported:
            (last, rounds), now = self._reported, int(self._clock.time())
            self.report(last._replace(seen_at=now, until=now + last.until - last.seen_at), rounds)

    def report_leaving(self) -> None:
        if self._reported:
            (heartbeat, rounds), self._reported = self._reported, None
            with suppress(QueueError):
                self.queue.report(heartbeat._replace(until=0), rounds)

    def other_keepers(self, own: str) -> set[str]:
        """The addresses, besides this one's `own`, of those that were lately at work on the same rounds."""
        seen = (each for round in self._states for each in self.queue.heartbeats(round))
        return {each.address for each in seen if each.seen_at > self._clock.time() - policy.RECENT} - {own}

    def _due(self) -> Due:
        now = self._clock.time()
        return {key: ready for key, ready in self.queue.ready(now).items() if self._is_due(*key, ready, now)}

    def _is_due(self, round: str, kind: Kind, ready: Ready, now: float) -> bool:
        state = self._states.get(round)
        if kind is Kind.REVEAL or state is None or state.phase is not Phase.COMMIT or ready.retry_at:
            return True
        left = time_left(state, self._clock)
        return policy.is_due(count=ready.entries, waited=max(0, now - ready.since), wait=self._wait, left=left)

    def _catch_up(self) -> None:
        """Undo what the queue says on the word of blocks that the chain has lost, and save what could not be saved."""
        while self._unsaved and not self._stands(self._unsaved[-1][1].number, self._unsaved[-1][1].hash):
            self._unsaved.pop()
        while (last := self.queue.last_resolved()) and self._is_lost(last):
            self._emit(events.Reorganised(None, last[0], self.queue.reopen(*last)))
        self._save()

    def _save(self) -> None:
        try:
            while self._unsaved:
                self.queue.resolve(*self._unsaved[0])
                del self._unsaved[0]
        except QueueError as error:
            self._emit(events.Problem(None, _SAVING, error, undone=True))

    def _is_lost(self, block: tuple[int, str]) -> bool:
        """The node is asked until the block has been seen to stand for so long that no reorg will take it."""
        now = self._clock.monotonic()
        if block != self._watched:
            self._watched, self._watched_from, self._watched_to = block, now, now
        if self._watched_to > self._watched_from + policy.CONFIRMED:
            return False
        if stands := self._stands(*block):
            self._watched_to = now
        return not stands

    def _stands(self, number: int, hash: str) -> bool:
        block = self._chain.block(number)
        if block is None:
            raise errors.NodeBehind(block=number)
        return block.hash == hash
