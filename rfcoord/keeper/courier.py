"""The keeper's work on the queue: sending what waits, and writing down what the chain made of it.

Nothing in the queue is trusted. Each entry is tried on the node again just before gas is spent on it.
"""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from rfcoord.chain import ChainError, Phase, Receipt, Reverted, Round
from rfcoord.chain.actions import trials
from rfcoord.chain.actions.phases import phase_now
from rfcoord.chain.actions.relaying import BATCH, Relayed, RelayPlan
from rfcoord.chain.contract.secrets import Secret
from rfcoord.chain.contract.signed import SignedCommitment, check_place
from rfcoord.chain.node.chain import Block, Chain
from rfcoord.core.errors import InputError
from rfcoord.keeper import policy
from rfcoord.keeper.journal import Journal, counted, mined_in
from rfcoord.keeper.purse import Purse
from rfcoord.keeper.queue import Backlog, Entry, Fate, Kind, Queue, QueueError

_REPORT = 60
"""Seconds between a keeper's notes in the queue that it is at work."""


@dataclass(slots=True)
class _Doubt:
    """An entry has failed so many `tries`, and gets the next `at` this time."""

    tries: int = 0
    at: float = 0


class Courier:
    """Carries the entries of `queue` to the chain. An entry waits up to `wait` seconds for others to join it."""

    def __init__(self, chain: Chain, queue: Queue, purse: Purse, journal: Journal, wait: float) -> None:
        self._wait = wait
        self._chain, self._queue, self._purse, self._journal = chain, queue, purse, journal
        self._doubts: dict[str, _Doubt] = {}
        self._unsaved: list[tuple[list[Fate], Block]] = []
        self._reported: dict[str, tuple[bool, float]] = {}

    def next_try(self, after: float) -> float | None:
        """When an entry that has failed is next tried, if any is `after` this time. Both are `time.monotonic`'s."""
        return min((each.at for each in self._doubts.values() if each.at > after), default=None)

    def backlog(self, rounds: set[str]) -> Backlog:
        """What waits for these rounds."""
        self._catch_up()
        backlog = self._queue.backlog()
        for round in {round for round, _ in backlog} - rounds:
            self._journal.warn(round, "unserved", "the queue has entries for this round, which is not this keeper's")
        return {key: count for key, count in backlog.items() if key[0] in rounds}

    def other_keepers(self, rounds: Iterable[str]) -> set[str]:
        """The addresses of those that were lately at work on these rounds."""
        seen = (each for round in rounds for each in self._queue.sightings(round))
        return {each.address for each in seen if each.seen_at > time.time() - policy.RECENT} - {self._purse.address}

    def _catch_up(self) -> None:
        """Undo what the queue says on the word of blocks that the chain has lost, and save what could not be saved."""
        while self._unsaved and not self._stands(self._unsaved[-1][1].number, self._unsaved[-1][1].hash):
            self._unsaved.pop()
        while (last := self._queue.last_decision()) and not self._stands(*last):
            count = self._queue.reopen(*last)
            self._journal.did(
                None, f"The chain has lost block {last[0]:,}, so {count:,} of the queue's entries wait again"
            )
        try:
            while self._unsaved:
                self._queue.decide(*self._unsaved[0])
                del self._unsaved[0]
            self._journal.recovered(None, "queue")
        except QueueError as error:
            self._journal.failed(None, "queue", f"{error}; signers can't see what became of their commitments")

    def report(self, round: Round, backlog: Backlog, spare: int, price: int) -> None:
        """Tell the server and other keepers that this one is at work, and whether `spare` wei will cover one more."""
        contents = [bytes(12)] * (1 + sum(count for (_, kind), count in backlog.items() if kind is Kind.COMMITMENT))
        short = spare < price * (policy.relaying_gas(contents) + policy.upkeep_gas(round.reader.stored_terms, contents))
        was_short, at = self._reported.get(round.id, (None, 0))
        if short != was_short or time.monotonic() > at + _REPORT:
            with suppress(QueueError):
                self._queue.report(self._purse.address, round.id, short=short)
                self._reported[round.id] = short, time.monotonic()

    def relay(self, round: Round, spare: int, price: int) -> bool:
        """Deal with one batch of commitments, for `spare` wei at most with their upkeep. False if none was due."""
        entries = self._due(round)
        if not entries:
            return False
        head, is_open = self._head_after(entries), phase_now(round.reader) is Phase.COMMIT
        read = self._read(round, entries, head)
        good, fates, claimed = [], list[Fate](), set[int]()
        for entry, trial in zip(read, trials.try_all(round.reader, list(read.values()), head.number), strict=True):
            if trial.made:
                fates.append(self._found(entry, trial.made, claimed))
            elif trial.cause is None and is_open:
                good.append(entry)
            elif trial.final or self._has_failed_enough(entry):
                fates.append(Fate(entry.id, cause=trial.cause or trials.EXPIRED))
        self._decide(round, entries, fates, head)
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
            plan = round.plan_reveal(self._purse.address, secret)
            if calls := plan.calls():
                spare -= policy.settling_each([secret.reaction]) * price
                self._purse.afford(plan.quote(calls[0]).most, spare, "the next reveal")
                receipt = self._purse.send_next(round.id, plan, spare)
        except (InputError, Reverted) as error:
            if self._has_failed_enough(entry):
                self._decide(round, [entry], [Fate(entry.id, cause=str(error))], head)
            return True
        if receipt:
            index = next(each.values["index"] for each in receipt.events if each.name == "Revealed")
            self._journal.did(round.id, f"revealed commitment {index:,} {mined_in(receipt)}", revealed=1)
            self._decide(round, [entry], [Fate(entry.id, index, receipt.transaction)], self._block_of(receipt))
        else:
            own = (each for each in round.reader.state(logs=False).commitments if each.player == secret.player)
            index = next((each.index for each in own if each.content == secret.reaction), None)
            self._decide(round, [entry], [Fate(entry.id, index)], self._chain.head())
        return True

    def _send(self, round: Round, batch: dict[Entry, SignedCommitment], spare: int, price: int) -> None:
        """As many as `spare` covers, with what settling and paying them will cost."""
        signed, terms = list(batch.values()), round.reader.stored_terms
        while True:
            upkeep = policy.upkeep_gas(terms, (each.content for each in signed)) * price
            likely = policy.relaying_gas(each.content for each in signed) * price
            if upkeep + likely <= spare or len(signed) == 1:
                break
            signed.pop()
        self._purse.afford(upkeep + likely, spare, "the next commitment, with its settling and refund,")
        ledger = self._purse.ledger(round.id)
        plan = RelayPlan(round.reader, self._purse.address, signed, wary=bool(ledger.wary))
        try:
            receipt = self._purse.send_next(round.id, plan, spare - upkeep)
        finally:
            if plan.wary and not ledger.wary:
                ledger.wary = 1
                self._purse.save(round.id)
                self._journal.warn(round.id, "wary", "signers made a batch run out of gas, so later ones are shorter")
        results = zip(batch, plan.results, strict=False)
        sent = {entry: result for entry, result in results if result and result.transaction}
        if receipt is None or not sent:
            # They went bad a moment ago, so the next trial will say why.
            if all(list(map(self._has_failed_enough, batch))):
                raise ChainError("the node takes the same commitments one moment, and refuses them the next")
            return
        made = sum(result.cause is None for result in sent.values())
        self._journal.did(round.id, f"relayed {counted(made, 'commitment')} {mined_in(receipt)}", relayed=made)
        # One that someone else submitted first stays waiting, and the next trial finds its place in the round.
        fates = [_fate(entry, result) for entry, result in sent.items() if result.cause is None or result.index is None]
        self._decide(round, list(sent), fates, self._block_of(receipt))

    def _due(self, round: Round) -> list[Entry]:
        entries = list(islice(self._waiting(round, Kind.COMMITMENT), BATCH))
        if not entries:
            return []
        waited = time.time() - entries[0].received_at
        left = round.reader.stored_terms.deadline - max(self._chain.now(), time.time())
        return entries if policy.is_due(count=len(entries), waited=waited, wait=self._wait, left=left) else []

    def _waiting(self, round: Round, kind: Kind) -> Iterator[Entry]:
        """Oldest first, less those that await another try, and those whose fate only a full disk has kept out."""
        decided, now, after = {fate.id for fates, _ in self._unsaved for fate in fates}, time.monotonic(), 0
        while page := self._queue.waiting(round.id, kind, after=after, count=BATCH):
            yield from (
                each for each in page if each.id not in decided and self._doubts.get(each.id, _Doubt()).at <= now
            )
            after = page[-1].number

    def _head_after(self, entries: Sequence[Entry]) -> Block:
        """The latest block, if it shows all that the server saw when it took these entries."""
        head = self._chain.head()
        if (behind := max(each.block for each in entries) - head.number) > 0:
            raise ChainError(f"the node is at least {counted(behind, 'block')} behind the server's")
        return head

    def _read(self, round: Round, entries: Sequence[Entry], head: Block) -> dict[Entry, SignedCommitment]:
        read, damaged = {}, []
        for entry in entries:
            try:
                signed = SignedCommitment.from_json(entry.document)
                check_place(signed, round.chain.id, round.reader.coordinator, round.id)
                read[entry] = signed
            except InputError as error:
                damaged.append(Fate(entry.id, cause=str(error)))
        self._decide(round, entries, damaged, head)
        return read

    def _found(self, entry: Entry, candidates: Sequence[int], claimed: set[int]) -> Fate:
        """A signer's equal commitments can't be told apart, so each entry takes one that no other has."""
        own = self._queue.of_player(entry.round, entry.player)
        claimed |= {each.index for each in own if each.kind is Kind.COMMITMENT and each.index is not None}
        index = next((each for each in candidates if each not in claimed), None)
        if index is None:
            return Fate(entry.id, cause=trials.CANCELLED)
        claimed.add(index)
        return Fate(entry.id, index)

    def _has_failed_enough(self, entry: Entry) -> bool:
        """Count a failure. A node may not yet see what a fresh signature needs, so one is not enough."""
        doubt = self._doubts.setdefault(entry.id, _Doubt())
        doubt.tries, doubt.at = doubt.tries + 1, time.monotonic() + policy.TRY_PAUSE
        return doubt.tries >= policy.TRIES

    def _decide(self, round: Round, entries: Sequence[Entry], fates: list[Fate], block: Block) -> None:
        if not fates:
            return
        named = {each.id: f"the {each.kind} of {each.player}" for each in entries}
        for fate in fates:
            self._doubts.pop(fate.id, None)
            if fate.cause:
                self._journal.did(round.id, f"dropped {named[fate.id]}: {fate.cause}", dropped=1)
        if found := sum(fate.cause is None and fate.transaction is None for fate in fates):
            self._journal.did(round.id, f"found {counted(found, entries[0].kind)} mined already")
        # Only the highest block is watched for a reorg, so no lost block may lie below it.
        self._catch_up()
        self._unsaved.append((fates, block))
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
            raise ChainError(f"the node is behind block {number:,}, which a keeper has seen")
        return block.hash == hash


def _fate(entry: Entry, result: Relayed) -> Fate:
    return Fate(entry.id, result.index, result.transaction, result.cause, wasted=result.cause is not None)
