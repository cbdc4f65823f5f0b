"""Reading a round through the contract's paged views and its events."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from threading import Lock
from typing import Any, NamedTuple

from rfcoord.chain.contract import abi, reactions, roster
from rfcoord.chain.contract.abi import ZERO_ADDRESS, Event, checksummed, from_hex
from rfcoord.chain.contract.terms import Terms, round_id
from rfcoord.chain.errors import ChainError, NoLog, Refused, Reverted, TooMuchGas, UnknownRound
from rfcoord.chain.node.chain import Block, Chain
from rfcoord.chain.rounds.state import Commitment, Phase, RoundState
from rfcoord.chain.rounds.tokens import read_asset
from rfcoord.core.reactions import Promises, Reaction
from rfcoord.core.scenario import Basis

_PAGE = 512
# Past this many blocks, reading everything again is less work than finding out what changed.
_STALE_BLOCKS = 20_000


class Summary(NamedTuple):
    """The contract's `RoundView`."""

    terms: tuple[Any, ...]
    phase_number: int
    roster_root: bytes
    opened_at: int
    changed_at: int
    commitments: int
    unrevealed: int
    total: int
    owed: int

    @property
    def phase(self) -> Phase:
        return list(Phase)[self.phase_number]


def view(chain: Chain, coordinator: str, function: str, *arguments: object, block: int | None = None) -> Any:
    """What one of the coordinator's views returns."""
    return abi.returned(function, chain._call(coordinator, abi.calldata(function, *arguments), block))


def paged(read: Callable[[int, int], Sequence[Any]], start: int, end: int) -> Iterator[Any]:
    """Items `start` to `end` from `read(start, count)`, in pages that shrink until the node allows them."""
    size = _PAGE
    while start < end:
        size = min(size, end - start)
        try:
            page = read(start, size)
        except (TooMuchGas, Refused, Reverted):
            if size == 1:
                raise
            size //= 2
            continue
        yield from page
        start += size


class Reader:
    """Reads one round. After the first time it reads only what has changed, unless the chain was reorganised."""

    def __init__(self, chain: Chain, coordinator: str, id: str, version: int) -> None:
        self.chain, self.coordinator, self.id, self.version = chain, coordinator, id, version
        self._last: tuple[Block, Summary, RoundState] | None = None
        self._lock = Lock()

    def view(self, function: str, *arguments: object, block: int | None = None) -> Any:
        """A view that takes the round's id first."""
        try:
            return view(self.chain, self.coordinator, function, from_hex(self.id), *arguments, block=block)
        except Reverted as error:
            raise UnknownRound(str(error)) if error.name == "UnknownRound" else error from None

    def summary(self, block: int | None = None) -> Summary:
        return Summary(*self.view("roundOf", block=block))

    def events(self, first: int, last: int) -> Iterator[Event]:
        return map(abi.event, self.chain._logs(self.coordinator, [None, self.id], first, last))

    @cached_property
    def terms(self) -> Terms:
        """The id is a hash of the terms, so not even a reorg can change them."""
        summary = self.summary()
        token = None if summary.terms[-1] == ZERO_ADDRESS else checksummed(summary.terms[-1])
        terms = Terms._from_abi(summary.terms, read_asset(self.chain, token), ())
        if not any(summary.roster_root):
            return terms
        try:
            return self.published(terms, summary)
        except NoLog:
            # Nodes prune logs, and money must still get out. Only committing needs every member's address.
            if summary.phase is Phase.COMMIT:
                raise
            return replace(terms, roster=self._seated(terms, summary))

    def published(self, terms: Terms, summary: Summary) -> Terms:
        """`terms` with the roster of the round's `Opened` event, once the id has shown both to be the round's."""
        try:
            events = list(self.events(summary.opened_at, summary.opened_at))
        except Refused:
            events = []
        for event in events:
            if event.name == "Opened":
                terms = replace(terms, roster=roster.unpack(event.values["roster"]))
                creator, salt = event.values["creator"], event.values["salt"]
                if round_id(self.chain.id, self.coordinator, creator, terms, salt) != self.id:
                    raise ChainError("the terms that the node gives for this round do not hash to its id")
                return terms
        raise NoLog(f"the node has no log of the round's opening in block {summary.opened_at:,}; try another node")

    def _seated(self, terms: Terms, summary: Summary) -> tuple[str, ...]:
        """A closed round's roster as far as storage tells it: those who committed, and "seat N" for the rest."""
        pages = paged(lambda first, count: self.view("commitmentsOf", first, count), 0, summary.commitments)
        named = terms.basis is Basis.NAMED
        members = {seat if named else index: checksummed(player) for index, (player, _, seat, *_) in enumerate(pages)}
        return tuple(members.get(seat, f"seat {seat}") for seat in range(terms.seats))

    def state(self) -> RoundState:
        """The round at the latest block. Every page is read at that block."""
        with self._lock:
            while True:
                head = self.chain._head()
                if self._last and self._last[0] == head:
                    return self._last[2]
                summary = self.summary(head.number)
                commitments = self._commitments(head, summary)
                if self._is_canonical(head):  # otherwise a reorg came between two pages
                    break
            state = RoundState(
                id=self.id,
                terms=self.terms,
                phase=summary.phase,
                block=head.number,
                timestamp=head.timestamp,
                commitments=tuple(commitments),
                total=summary.total,
                owed=summary.owed,
            )
            self._last = head, summary, state
            return state

    def _is_canonical(self, block: Block) -> bool:
        return self.chain._block(hex(block.number)) == block

    def _commitments(self, head: Block, summary: Summary) -> list[Commitment]:
        known, changed = self._known(head, summary)
        # Neighbours are read in one page, with whatever lies between them.
        for _, indexes in groupby(sorted(changed), key=lambda index: index // 64):
            first, *rest = indexes
            end = (rest[-1] if rest else first) + 1
            known[first:end] = self._read(first, end, head)
        return known + self._read(len(known), summary.commitments, head)

    def _known(self, head: Block, summary: Summary) -> tuple[list[Commitment], set[int]]:
        """The commitments that were read before and still stand, and which of them have changed since."""
        if self._last is None:
            return [], set()
        block, before, state = self._last
        if before.phase.final != summary.phase.final or block.number > head.number or not self._is_canonical(block):
            return [], set()
        known = list(state.commitments)
        may_be_revealed = before.unrevealed and before.changed_at != summary.changed_at
        if not may_be_revealed and not any(commitment.owed for commitment in known):
            return known, set()
        if head.number - block.number > _STALE_BLOCKS:
            return [], set()
        events = self.events(block.number + 1, head.number)
        indexes = {event.values["index"] for event in events if event.name in ("Revealed", "Refunded")}
        return known, {index for index in indexes if index < len(known)}

    def _read(self, start: int, end: int, head: Block) -> list[Commitment]:
        pages = paged(lambda first, count: self.view("commitmentsOf", first, count, block=head.number), start, end)
        decoded: dict[bytes, Reaction | Promises] = {}
        commitments = []
        for index, (player, sealed, _, deposit, invested, owed, content) in enumerate(pages, start):
            if not sealed and content not in decoded:
                decoded[content] = decode(self.terms, content)
            commitments.append(
                Commitment(
                    index=index,
                    player=checksummed(player),
                    reaction=None if sealed else decoded[content],
                    deposit=deposit,
                    invested=invested,
                    owed=owed,
                    _content=content,
                )
            )
        return commitments


def decode(terms: Terms, content: bytes) -> Reaction | Promises:
    """The reaction that `content` encodes in a round with these terms."""
    if terms.basis is Basis.NAMED:
        return reactions.decode_promises(content, terms.roster)
    return reactions.decode_steps(content)
