"""The keeper's work on the queue: sending what waits, and writing down what the chain made of it.

Nothing in the queue is trusted. Each entry is tried on the node again just before gas is spent on it.
"""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from rfcoord.chain import (
    Block,
    Chain,
    ChainError,
    Phase,
    Receipt,
    Relayed,
    Reverted,
    Round,
    RoundState,
    Secret,
    SignedCommitment,
    frontend,
)
from rfcoord.chain.frontend import BATCH, Cause, CauseCode, errors
from rfcoord.core.errors import InputError, RfcoordError
from rfcoord.keeper import events, policy
from rfcoord.keeper.budget import Budget
from rfcoord.keeper.queue import Backlog, Entry, Heartbeat, Kind, Queue, QueueError, Resolution

_SAVING = "tell signers what became of their commitments"


@dataclass(slots=True)
class _Retry:
    """An entry has failed so many `tries`, and gets the next `at` this time."""

    tries: int = 0
    at: float = 0


class Relayer:
    """Sends the entries of `queue` to the chain. An entry waits up to `wait` seconds for others to join it."""

    def __init__(self, chain: Chain, queue: Queue, budget: Budget, emit: events.Emit, wait: float) -> None:
        self._wait = wait
        self._chain, self._queue, self._budget, self._emit = chain, queue, budget, emit
        self._retries: dict[str, _Retry] = {}
        self._unsaved: list[tuple[list[Resolution], Block]] = []

    def next_try(self, after: float) -> float | None:
        """When an entry that has failed is next tried, if any is `after` this time. Both are `time.monotonic`'s."""
        return min((each.at for each in self._retries.values() if each.at > after), default=None)

    def backlog(self, rounds: set[str]) -> Backlog:
        """What waits for these rounds."""
        self._catch_up()
        backlog = {key: each.entries for key, each in self._queue.ready(time.time()).items()}
        for round in {round for round, _ in backlog} - rounds:
            unserved = RfcoordError("the queue has entries for this round, which is not this keeper's")
            self._emit(events.Problem(round, "unserved", unserved))
        return {key: count for key, count in backlog.items() if key[0] in rounds}

    def other_keepers(self, rounds: Iterable[str]) -> set[str]:
        """The addresses of those that were lately at work on these rounds."""
        seen = (each for round in rounds for each in self._queue.heartbeats(round))
        return {each.address for each in seen if each.seen_at > time.time() - policy.RECENT} - {self._budget.address}

    def _catch_up(self) -> None:
        """Undo what the queue says on the word of blocks that the chain has lost, and save what could not be saved."""
        while self._unsaved and not self._stands(self._unsaved[-1][1].number, self._unsaved[-1][1].hash):
            self._unsaved.pop()
        while (last := self._queue.last_resolved()) and not self._stands(*last):
            self._emit(events.Reorganised(None, last[0], self._queue.reopen(*last)))
        try:
            while self._unsaved:
                self._queue.resolve(*self._unsaved[0])
                del self._unsaved[0]
            self._emit(events.Recovered(None, _SAVING))
        except QueueError as error:
            self._emit(events.Problem(None, _SAVING, error, undone=True))

    def report(self, rounds: list[str], room: int, can_settle: bool) -> None:
        """Tell the server and other keepers that this one is at work, and what it can afford."""
        now = int(time.time())
        with suppress(QueueError):
            self._queue.report(Heartbeat(self._budget.address, now, now + 600, min(room, 10**9), can_settle, 0), rounds)

    def relay(self, round: Round, state: RoundState, spare: int, price: int) -> bool:
        """Deal with one batch of commitments, for `spare` wei at most with their upkeep. False if none was due."""
        entries = self._due(round, state)
        if not entries:
            return False
        head, is_open = self._head_after(entries), state.phase is Phase.COMMIT
        read = self._read(round, entries, head)
        good, resolved, claimed = [], list[Resolution](), set[int]()
        for entry, verdict in zip(read, frontend.simulate(round, list(read.values()), head.number), strict=True):
            if verdict.made:
                resolved.append(self._found(entry, verdict.made, claimed))
            elif verdict.cause is None and is_open:
                good.append(entry)
            elif verdict.final or self._has_failed_enough(entry):
                resolved.append(Resolution(entry.id, cause=_final(verdict.cause or frontend.EXPIRED)))
        self._resolve(round, entries, resolved, head)
        if good:
            self._send(round, {entry: read[entry] for entry in good}, spare, price)
        return True

    def reveal(self, round: Round, spare: int, price: int) -> bool:
        """Deal with one secret, for `spare` wei at most. False if none waits."""
        entry = next(self._waiting(round, Kind.REVEAL), None)
        if entry is None:
            return False
        head, receipt = self._head_after([entry]), None
        try:
            secret = Secret.from_json(entry.document)
            plan = round.plan_reveal(self._budget.address, secret)
            if calls := plan.calls():
                spare -= policy.settling_each([secret.reaction]) * price
                self._budget.afford(plan.quote(calls[0]).most, spare, "the next reveal")
                receipt = self._budget.send_next(round.id, plan, spare)
        except (InputError, Reverted) as error:
            if self._has_failed_enough(entry):
                self._resolve(round, [entry], [Resolution(entry.id, cause=_final(error))], head)
            return True
        if receipt:
            index = next(each.values["index"] for each in receipt.events if each.name == "Revealed")
            self._emit(events.Revealed(round.id, receipt, index))
            self._resolve(round, [entry], [Resolution(entry.id, index, receipt.transaction)], self._block_of(receipt))
        else:
            own = round.snapshot(logs=False).commitments_of(secret.player)
            index = next((each.index for each in own if each.content == secret.reaction), None)
            self._resolve(round, [entry], [Resolution(entry.id, index)], self._chain.head())
        return True

    def _send(self, round: Round, batch: dict[Entry, SignedCommitment], spare: int, price: int) -> None:
        """As many as `spare` covers, with what settling and paying them will cost."""
        signed, terms = list(batch.values()), frontend.stored_terms(round)
        while True:
            upkeep = policy.upkeep_gas(terms, (each.content for each in signed)) * price
            likely = policy.relaying_gas(each.content for each in signed) * price
            if upkeep + likely <= spare or len(signed) == 1:
                break
            signed.pop()
        self._budget.afford(upkeep + likely, spare, "the next commitment, with its settling and refund,")
        ledger = self._budget.ledger(round.id)
        plan = frontend.plan_relay(round, self._budget.address, signed, short_batches=bool(ledger.wary))
        try:
            receipt = self._budget.send_next(round.id, plan, spare - upkeep)
        finally:
            if plan.wary and not ledger.wary:
                ledger.wary = 1
                self._budget.save(round.id)
                burnt = ChainError("signers made a batch run out of gas, so later ones are shorter")
                self._emit(events.Problem(round.id, "short batches", burnt))
        results = zip(batch, plan.results, strict=False)
        sent = {entry: result for entry, result in results if result and result.transaction}
        if receipt:
            self._emit(events.Relayed(round.id, receipt, sum(result.cause is None for result in sent.values())))
        if receipt is None or not sent:
            # They went bad a moment ago, so the next simulation will say why.
            if all(list(map(self._has_failed_enough, batch))):
                raise ChainError("the node takes the same commitments one moment, and refuses them the next")
            return
        # One that someone else submitted first stays waiting, and the next simulation finds its place in the round.
        resolved = [
            _resolution(entry, result) for entry, result in sent.items() if result.cause is None or result.index is None
        ]
        self._resolve(round, list(sent), resolved, self._block_of(receipt))

    def _due(self, round: Round, state: RoundState) -> list[Entry]:
        entries = list(islice(self._waiting(round, Kind.COMMITMENT), BATCH))
        if not entries:
            return []
        waited = time.time() - entries[0].received_at
        left = state.terms.deadline - max(state.timestamp, time.time())
        return entries if policy.is_due(count=len(entries), waited=waited, wait=self._wait, left=left) else []

    def _waiting(self, round: Round, kind: Kind) -> Iterator[Entry]:
        """Oldest first, less those that await another try, and those that only a full disk has kept waiting."""
        decided, now, after = {one.id for resolved, _ in self._unsaved for one in resolved}, time.monotonic(), 0
        while page := self._queue.oldest(round.id, kind, time.time(), after=after, count=BATCH):
            yield from (
                each for each in page if each.id not in decided and self._retries.get(each.id, _Retry()).at <= now
            )
            after = page[-1].number

    def _head_after(self, entries: Sequence[Entry]) -> Block:
        """The latest block, if it shows all that the server saw when it took these entries."""
        head = self._chain.head()
        if (block := max(each.block for each in entries)) > head.number:
            raise errors.NodeBehind(block=block)
        return head

    def _read(self, round: Round, entries: Sequence[Entry], head: Block) -> dict[Entry, SignedCommitment]:
        read, damaged = {}, []
        for entry in entries:
            try:
                signed = SignedCommitment.from_json(entry.document)
                frontend.check_place(signed, round.chain.id, round.coordinator, round.id)
                read[entry] = signed
            except InputError as error:
                damaged.append(Resolution(entry.id, cause=_final(error)))
        self._resolve(round, entries, damaged, head)
        return read

    def _found(self, entry: Entry, candidates: Sequence[int], claimed: set[int]) -> Resolution:
        """A signer's equal commitments can't be told apart, so each entry takes one that no other has."""
        own = self._queue.of_player(entry.round, entry.player)
        claimed |= {each.index for each in own if each.kind is Kind.COMMITMENT and each.index is not None}
        index = next((each for each in candidates if each not in claimed), None)
        if index is None:
            return Resolution(entry.id, cause=_final(frontend.CANCELLED))
        claimed.add(index)
        return Resolution(entry.id, index)

    def _has_failed_enough(self, entry: Entry) -> bool:
        """Count a failure. A node may not yet see what a fresh signature needs, so one is not enough."""
        retry = self._retries.setdefault(entry.id, _Retry())
        retry.tries, retry.at = retry.tries + 1, time.monotonic() + policy.TRY_PAUSE
        return retry.tries >= policy.TRIES

    def _resolve(self, round: Round, entries: Sequence[Entry], resolved: list[Resolution], block: Block) -> None:
        if not resolved:
            return
        named = {each.id: each for each in entries}
        for one in resolved:
            self._retries.pop(one.id, None)
            if one.cause:
                self._emit(events.Dropped(round.id, named[one.id], str(one.cause)))
        if found := sum(one.cause is None and one.transaction is None for one in resolved):
            self._emit(events.FoundMined(round.id, entries[0].kind, found))
        # Only the highest block is watched for a reorg, so no lost block may lie below it.
        self._catch_up()
        self._unsaved.append((resolved, block))
        self._catch_up()

    def _block_of(self, receipt: Receipt) -> Block:
        """A receipt gives only a number, and after a reorg the block with that number is another."""
        block, mined = self._chain.block(receipt.block), self._chain.receipt(receipt.transaction)
        if block is None or mined is None or mined.block != block.number:
            raise ChainError(f"transaction {receipt.transaction} has left the block that it was mined in")
        return block

    def _stands(self, number: int, hash: str) -> bool:
        block = self._chain.block(number)
        if block is None:
            raise errors.NodeBehind(block=number)
        return block.hash == hash


def _resolution(entry: Entry, result: Relayed) -> Resolution:
    return Resolution(entry.id, result.index, result.transaction, _final(result.cause), wasted=result.cause is not None)


def _final(cause: object) -> Cause | None:
    if cause is None or (isinstance(cause, Cause) and cause.final):
        return cause
    return Cause.of(CauseCode.INVALID, refusal=cause)
