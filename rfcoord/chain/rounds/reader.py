"""Reading a round's terms and state. What is read never rests on logs being complete, or there at all."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import groupby
from threading import Lock
from typing import NamedTuple

from eth_utils.crypto import keccak

from rfcoord.chain.contract import reactions
from rfcoord.chain.contract.abi import checksummed, from_hex
from rfcoord.chain.contract.reverts import wrong_phase
from rfcoord.chain.contract.terms import Terms
from rfcoord.chain.errors import NoLog, Refused, UnknownRound, Unreachable
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.node.logs import Logs
from rfcoord.chain.node.node import RECENT_SECONDS
from rfcoord.chain.node.responses import Block
from rfcoord.chain.rounds.origin import TermsReader, decoded
from rfcoord.chain.rounds.state import Commitment, Phase, RoundState, phase_at, state_at
from rfcoord.chain.rounds.views import Summary, Views
from rfcoord.core.reactions import Promises, Reaction
from rfcoord.core.scenario import Basis

# For each version of the contract, where a round keeps its bitmap of the refunds that have been paid.
_REFUNDED_SLOT = {1: 6, 2: 10}
# How many slots after that each basis's solver keeps the cursor of its sweep.
_CURSOR_SLOT = {Basis.TOTAL: 2, Basis.AVERAGE: 2, Basis.MINIMUM: 116, Basis.NAMED: 117}


class Listing(NamedTuple):
    """A round's line in a list, which is quick to read at any size. Unless it is `readable`, its roster is lost.

    `owed` is what the beneficiary has yet to receive.
    """

    id: str
    terms: Terms
    phase: Phase
    commitments: int
    readable: bool
    owed: int


class Reader(Views):
    """Reads one round. After the first time it reads only what has changed, unless the chain was reorganised."""

    def __init__(self, chain: Chain, coordinator: str, id: str, version: int) -> None:
        super().__init__(chain, coordinator, id, version)
        self.origin = TermsReader(self)
        self._last: tuple[Block, Summary, RoundState] | None = None
        self._changed_at = 0.0
        self._lock = Lock()

    def find(self) -> Summary:
        """The round's summary, once a node that may be behind has had time to show it. Raises `UnknownRound`."""
        return self.chain.node.awaited(self.summary, UnknownRound)

    @property
    def terms(self) -> Terms:
        """The terms, with as much of the story, the creator and the roster as the node still has.

        Raises `FalseTerms` if they don't hash to the id, and `NoLog` if people can commit and the roster is lost.
        """
        return self.origin.best()

    @property
    def stored_terms(self) -> Terms:
        """The terms, with no request for logs. They may lack the story, and members who did not commit."""
        return self.origin.stored()

    @property
    def has_story(self) -> bool:
        """Whether the round has a title or a description, even if the node has lost them."""
        return self.origin.has_story

    @property
    def creator(self) -> str | None:
        """Who opened the round. On version 1 only the opening's log says, so it is None if the node has lost that."""
        return self.origin.creator()

    def checked_terms(self) -> Terms:
        """The terms, proved against the id: by the log of the opening or, on version 2, from storage.

        Raises `FalseTerms` if they differ. Raises `NoLog` if they can't be checked, because the node has lost that log
        and the round has a roster or is of version 1.
        """
        return self.origin.checked()

    def state(self, *, logs: bool = True) -> RoundState:
        """The round at the latest block, with every page read at that block. Without `logs` it has `stored_terms`."""
        return self.read(logs=logs)[2]

    def snapshot(self, *, logs: bool = True) -> RoundState:
        """`state`, brought up to the chain's clock."""
        head, summary, state = self.read(logs=logs)
        return state_at(self.chain.node.time_after(head), state, summary.unrevealed)

    def phase_now(self) -> Phase:
        """The phase that a transaction sent now would find, with no commitment read."""
        summary = self.summary((head := self.chain.head()).number)
        if summary.phase.final:
            return summary.phase
        return phase_at(self.chain.node.time_after(head), self.stored_terms, summary.phase, summary.unrevealed)

    def expect(self, *phases: Phase) -> Phase:
        """Refuse as the contract would, unless the round is in one of `phases`."""
        if (phase := self.phase_now()) not in phases:
            raise wrong_phase(phase.number)
        return phase

    def listing(self, block: int, now: int) -> Listing:
        """The round at this block and time. One round's lost log must not hide the others in a list."""
        summary = self.summary(block)
        try:
            terms, readable = self.terms, True
        except NoLog:
            terms, readable = self.stored_terms, False
        phase = phase_at(now, terms, summary.phase, summary.unrevealed)
        return Listing(self.id, terms, phase, summary.commitments, readable, summary.owed)

    def read(self, *, logs: bool = True) -> tuple[Block, Summary, RoundState]:
        """`state`, with the block and the summary that it was read at."""
        with self._lock:
            while True:
                head = self.chain.head()
                block, known, last = self._last or (None, None, None)
                # Behind a load balancer the head can go back, while the block that was read still stands.
                if block and head.number < block.number and self.chain.node.block(hex(block.number)) == block:
                    head = block
                if block and block != head:
                    self.origin.recheck_seats(partial(self._is_canonical, block))
                summary = known if known and block == head else self.summary(head.number)
                terms = (self.origin.best if logs else self.origin.stored)((summary, head.number))
                if last and block == head and last.terms is terms:
                    return head, summary, last
                if last and block and (summary, terms) == (known, last.terms) and self._is_unchanged(block, head, last):
                    commitments = last.commitments
                    break
                commitments = tuple(self._commitments(head, summary, terms, logs))
                self._changed_at = self.chain.node.clock.monotonic()
                if self._is_canonical(head):  # otherwise a reorg came between two pages
                    break
            state = RoundState(
                id=self.id,
                terms=terms,
                phase=summary.phase,
                block=head.number,
                timestamp=head.timestamp,
                commitments=commitments,
                total=summary.total,
                owed=summary.owed,
            )
            self._last = head, summary, state
            return self._last

    def _is_unchanged(self, block: Block, head: Block, last: RoundState) -> bool:
        """Whether the `last` commitments, of `block`, stand at a `head` that shows the same summary."""
        if block.number > head.number or (last.phase.final and last.unpaid > last.owed):  # no summary shows refunds
            return False
        # A reorg could swap a commitment for another and leave the summary as it was, but only a recent one.
        return self.chain.node.clock.monotonic() > self._changed_at + RECENT_SECONDS or self._is_canonical(block)

    def settling_progress(self, settler: str) -> object:
        """A value that changes with each of this settler's batches. No view shows how far a sweep has come."""
        head = self.chain.head().number
        slot = (self._refunded_slot + _CURSOR_SLOT[self.stored_terms.basis]).to_bytes(32)
        cursor = self.chain.node.optional("eth_getStorageAt", self.coordinator, f"0x{slot.hex()}", hex(head))
        return self.view("progressOf", settler, block=head), cursor or self.chain.nonce(settler, block=head)

    @property
    def _refunded_slot(self) -> int:
        return int.from_bytes(keccak(from_hex(self.id) + bytes(32))) + _REFUNDED_SLOT[self.version]

    def _is_canonical(self, block: Block) -> bool:
        return self.chain.block(block.number) == block

    def _commitments(self, head: Block, summary: Summary, terms: Terms, logs: bool) -> list[Commitment]:
        if self._last is None:
            return self._read(0, summary.commitments, head, terms)
        block, before, last = self._last
        if (
            before.phase.final != summary.phase.final
            or (terms.basis is Basis.NAMED and last.terms.roster != terms.roster)
            or block.number > head.number
            or not self._is_canonical(block)
        ):
            return self._read(0, summary.commitments, head, terms)
        known = list(last.commitments)
        known += self._read(len(known), summary.commitments, head, terms)
        if summary.phase.final:
            self._mark_paid(known, head, terms)
        elif before.unrevealed:
            # Logs only say where to look first: the contract's count of sealed commitments says whether that was all.
            if logs and _sealed(known)[summary.unrevealed :]:
                self._reread(known, self._revealed(block.number + 1, head.number), head, terms)
            if (sealed := _sealed(known))[summary.unrevealed :]:
                self._reread(known, sealed, head, terms)
        return known

    def _revealed(self, first: int, last: int) -> list[int]:
        with suppress(Refused, Unreachable):
            events = map(decoded, Logs(self.chain, self.coordinator, [None, self.id]).ask(first, last))
            return [event.values["index"] for event in events if event and event.name == "Revealed"]
        return []

    def _mark_paid(self, known: list[Commitment], head: Block, terms: Terms) -> None:
        """No view counts the refunds, but one word of storage shows which of 256 are paid."""
        owed = [commitment.index for commitment in known if commitment.owed]
        words = sorted({index // 256 for index in owed})
        bitmap = self._refunded_slot.to_bytes(32)
        slots = [
            (self.coordinator, f"0x{keccak(word.to_bytes(32) + bitmap).hex()}", hex(head.number)) for word in words
        ]
        try:
            found = self.chain.node.request_all("eth_getStorageAt", slots, insist=False)
        except (Refused, Unreachable):
            self._reread(known, owed, head, terms)
            return
        paid = {word: int(bits, 16) for word, bits in zip(words, found, strict=True)}
        for index in owed:
            if paid[index // 256] >> index % 256 & 1:
                known[index] = replace(known[index], owed=0)

    def _reread(self, known: list[Commitment], indexes: Iterable[int], head: Block, terms: Terms) -> None:
        # Neighbours are read in one page, with whatever lies between them.
        for _, group in groupby(sorted(index for index in indexes if index < len(known)), lambda index: index // 512):
            first, *rest = group
            end = (rest[-1] if rest else first) + 1
            known[first:end] = self._read(first, end, head, terms)

    def _read(self, start: int, end: int, head: Block, terms: Terms) -> list[Commitment]:
        reaction_of: dict[bytes, Reaction | Promises] = {}
        commitments = []
        rows = self.rows(start, end, head.number)
        for index, (player, sealed, _, deposit, invested, owed, content) in enumerate(rows, start):
            if not sealed and content not in reaction_of:
                reaction_of[content] = decode(terms, content)
            commitments.append(
                Commitment(
                    index=index,
                    player=checksummed(player),
                    reaction=None if sealed else reaction_of[content],
                    deposit=deposit,
                    invested=invested,
                    owed=owed,
                    _content=content,
                )
            )
        return commitments


def _sealed(commitments: Iterable[Commitment]) -> list[int]:
    return [commitment.index for commitment in commitments if commitment.reaction is None]


def decode(terms: Terms, content: bytes) -> Reaction | Promises:
    """The reaction that `content` encodes in a round with these terms."""
    if terms.basis is Basis.NAMED:
        return reactions.decode_promises(content, terms.roster)
    return reactions.decode_steps(content)
