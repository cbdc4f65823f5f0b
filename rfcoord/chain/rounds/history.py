"""Finding a round's events, in a number of requests that grows with the events and not with the round's age.

The contract's state says which events there must be. Where the node gives logs for only a few blocks at a time, its
views at past blocks say where they are. Each view names the block of the last commitment before it, and bisection
finds the block of a payment. An event that is not found is missing, which is never evidence against the round.
"""

import logging
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial
from typing import Any

from rfcoord.chain.contract.abi import Event, checksummed
from rfcoord.chain.contract.terms import Terms
from rfcoord.chain.errors import NoLog, Refused, Reverted, ScanNeeded, UnknownRound, Unreachable, cause_of
from rfcoord.chain.node.logs import MANY_LOGS, Log, Logs, first_block
from rfcoord.chain.node.responses import Block, block_from
from rfcoord.chain.rounds.origin import decoded
from rfcoord.chain.rounds.reader import Reader
from rfcoord.chain.rounds.state import Phase
from rfcoord.chain.rounds.views import Summary

_log = logging.getLogger("rfcoord")

Progress = Callable[[str, int, int], object]
"""Takes what is being done, how much of it is done, and how much there is."""

_FEW = 24
"""So few requests that reading every block beats a search."""
MAX_UNASKED_REQUESTS = 2_000
"""Reading every block takes `scan` if it would take more."""
_IGNORED = "it answers with the latest state"


class _NoPast(Exception):
    """The node does not show the round at a past block."""


class History:
    """The events of a round up to the block `head`, at which it has this `summary`.

    `committed` holds each commitment's player, deposit and content, `revealed` its reaction, and `paid` what was paid
    for it, with None for the beneficiary's index. With `scan`, every block is read if nothing else will do.
    """

    def __init__(
        self, reader: Reader, head: Block, summary: Summary, terms: Terms, progress: Progress, scan: bool
    ) -> None:
        self._reader, self._chain, self._progress, self._scan = reader, reader.chain, progress, scan
        self._head, self._summary, self._terms = head, summary, terms
        self._blocks = partial(reader.origin.numbering.blocks, head=self._head)
        self._logs = Logs(reader.chain, reader.coordinator, [None, reader.id])
        self._seen: set[object] = set()
        self._changed: set[int] = set()
        self._hashes: set[tuple[int, str]] = set()
        self._tails: list[tuple[int, int]] = []
        self.may_wait = True
        """Whether a node that lacks an event may only be behind."""
        self.committed: dict[int, tuple[str, int, bytes]] = {}
        self.revealed: dict[int, bytes] = {}
        self.paid: dict[int | None, int] = {}
        self._events: list[tuple[tuple[int, int], Event]] = []
        self._names: set[str] = set()
        self._times: dict[int, int] = {}

    @property
    def events(self) -> list[Event]:
        """All that have been found, in the chain's order."""
        return [event for _, event in sorted(self._events, key=lambda found: found[0])]

    def find_opening(self) -> None:
        """Find the opening's events, and every later one if that takes few requests.

        Only so are `Skipped` and `PaymentFailed` sure to be found, since they leave no trace in the contract's state.
        """
        (first, opened), last = self._blocks(self._summary.opened_at), self._head.number
        first = self._page(first, last)
        self._read(first, last if self._cost(first, last) <= _FEW else opened)
        wanted = {"Opened", "Described"} if self._reader.has_story else {"Opened"}
        self._expect(lambda: len(wanted - self._names))

    def find_commitments(self) -> None:
        """Find the event of each commitment and each reveal. Raises `NoLog`, with the reason, if any is missing."""
        summary = self._summary
        reveals = summary.commitments - summary.unrevealed if self._terms.sealed else 0

        def missing() -> int:
            return max(0, summary.commitments - len(self.committed)) + max(0, reveals - len(self.revealed))

        if not missing():
            return
        last = self._blocks(summary.changed_at)[1]
        first = self._page(self._blocks(summary.opened_at)[0], last)
        try:
            if self._needs_search("commitments", first, last, missing):
                self._walk_back(first, missing)
        except _NoPast as error:
            self._read_every_block("commitments", first, last, last, missing, error)
        self._expect(missing)

    def find_payments(self, made: Collection[int | None], *, settling: bool = False) -> None:
        """Find the event of each payment that the contract has `made`, and with `settling` that of the outcome.

        Raises as `find_commitments` does.
        """
        awaited = set(made)
        wanted = {"Settled"} if settling and self._summary.phase is Phase.SETTLED else set()

        def missing() -> int:
            awaited.difference_update(self.paid)
            return len(awaited) + len(wanted - self._names)

        if not missing():
            return
        changed, last = self._blocks(self._summary.changed_at)[0], self._head.number
        first = self._page(changed, last)
        is_full = 0 < self._terms.seats <= self._summary.commitments
        if self._cost(first, last) > _FEW and not is_full:
            first = self._block_at(self._terms.deadline, first)
        try:
            if self._needs_search("payments", first, last, missing):
                if self._summary_at(changed).phase.final:
                    raise _NoPast(_IGNORED)
                self._bisect(first, made, missing)
        except _NoPast as error:
            # Most payments come before the round would be void, so an old round need not cost more than a new one.
            self._read_every_block("payments", first, self._block_at(self._terms.void_at, first), last, missing, error)
        self._expect(missing)

    def times(self, blocks: Collection[int]) -> dict[int, int]:
        """The timestamp of each of these blocks, less any that the node has lost. Newer nodes put it in each log."""
        unknown = [(hex(number), False) for number in set(blocks) - self._times.keys()]
        with suppress(Refused, Unreachable):
            found = map(block_from, filter(None, self._chain.node.request_all("eth_getBlockByNumber", unknown)))
            self._times |= {block.number: block.timestamp for block in found}
        return self._times

    def stands(self) -> bool:
        """Whether the state and all the events are of one chain, with no reorg among them."""
        blocks = ((self._chain.block(number), hash) for number, hash in self._hashes)
        same = all(block and block.hash == hash for block, hash in blocks)
        return same and self._chain.block(self._head.number) == self._head

    def _needs_search(self, what: str, first: int, last: int, missing: Callable[[], int]) -> bool:
        """Read the blocks if that takes few requests, and otherwise say that it would not."""
        if self._cost(first, last) <= _FEW:
            self._read(first, last)
            return False
        if missing():
            _log.info(f"The node gives logs for {self._logs.span:,} blocks at a time; searching for the {what}.")
        return bool(missing())

    # Searching through past states.

    def _walk_back(self, first: int, missing: Callable[[], int]) -> None:
        seen, count = self._summary.changed_at, missing()
        while (blocks := self._blocks(seen))[1] >= first:
            start = max(first, min(blocks[0], blocks[1] - self._logs.span + 1))
            self._read(start, blocks[1])
            self._expect(partial(self._changed.isdisjoint, range(blocks[0], blocks[1] + 1)), missing)
            self._progress("Finding the commitments", count - missing(), count)
            if start == first or not missing():
                return
            before = self._summary_at(start - 1)
            if before.changed_at >= seen:
                raise _NoPast(_IGNORED)
            seen = before.changed_at

    def _bisect(self, first: int, made: Collection[int | None], missing: Callable[[], int]) -> None:
        last = self._head.number
        # Until a round is final it owes nothing, so only from then on does "not owed" mean "paid".
        first = self._read_around(first, lambda block: self._summary_at(block).phase.final)
        budget = self._cost(first, last)
        for done, index in enumerate(made):
            if index in self.paid:
                continue
            self._progress("Finding the payments", done, len(made))
            budget -= self._cost(first, last).bit_length() + 1
            if budget < 0:  # so many payments are far apart that reading every block is now the shorter way
                self._read(first, last, missing, "Reading the payments")
                return
            self._read_around(first, partial(self._was_paid, index))
            self._expect(partial(self.paid.keys().isdisjoint, [index]), missing)

    def _read_around(self, low: int, has_happened: Callable[[int], bool]) -> int:
        """Read a page around the first block from `low` by which something has happened, and give the next block."""
        high = self._head.number
        while high - low >= self._logs.span:
            middle = (low + high) // 2
            low, high = (low, middle) if has_happened(middle) else (middle + 1, high)
        high = min(self._head.number, low + self._logs.span - 1)
        self._read(low, high)
        return high + 1

    def _summary_at(self, block: int) -> Summary:
        return Summary(*self._past("roundOf", block=block))

    def _was_paid(self, index: int | None, block: int) -> bool:
        if index is None:
            return not self._summary_at(block).owed
        return not any(owed for *_, owed, _ in self._past("commitmentsOf", index, 1, block=block))

    def _past(self, function: str, *arguments: object, block: int) -> Any:
        try:
            return self._chain.node.briefly(lambda: self._reader.view(function, *arguments, block=block, insist=False))
        except (Refused, Unreachable, Reverted, UnknownRound) as error:
            raise _NoPast(cause_of(error)) from None

    # Reading blocks.

    def _read_every_block(
        self, what: str, first: int, likely: int, last: int, missing: Callable[[], int], no_past: _NoPast
    ) -> None:
        """For a node without past states: refuses at once unless the blocks up to the `likely` last are affordable."""
        end = last if self._scan else min(last, first + MAX_UNASKED_REQUESTS * self._logs.span - 1)
        if end >= min(likely, last):
            _log.info(f"The node shows no past states, so this takes up to {self._cost(first, end):,} requests.")
            self._read(first, end, missing, f"Reading the {what}")
            if end == last or not missing():
                return
            first = end + 1
        raise ScanNeeded(
            f"the node gives logs for {self._logs.span:,} blocks at a time and shows no past states ({no_past}), so "
            f"finding them would take up to {self._cost(first, last):,} requests"
        )

    def _read(self, first: int, last: int, missing: Callable[[], int] | None = None, label: str = "") -> None:
        """Read these blocks, or only until nothing is `missing`."""
        start = first
        while start <= last and (missing is None or missing()):
            start = self._page(start, last)
            if label:
                self._progress(label, start - first, last - first + 1)

    def _expect(self, lacking: Callable[[], int], missing: Callable[[], int] | None = None) -> None:
        """While an event is `lacking`, read again wherever a page may have been cut short. Raises if that fails."""
        for _ in self._chain.node.while_behind():
            count = -1
            while lacking() and count < len(self._seen):
                count, tails, self._tails = len(self._seen), self._tails, []
                for tail in tails:
                    self._read(*tail)
            if not lacking():
                return
            if not (self.may_wait and self._tails and self._logs.is_young(max(last for _, last in self._tails))):
                break
        self.may_wait = False
        absent = (missing or lacking)()
        raise NoLog(f"the node's logs lack {absent:,} of their events: it may be behind, or have pruned them")

    def _page(self, first: int, last: int) -> int:
        """Read one page from block `first`, and give the next block."""
        logs, last = self._logs.page(first, last)
        for log in logs:
            self._take(log)
        # A node that is behind ends a page early without saying so, and so may one that caps a page's size.
        first = max([first, *(int(log["blockNumber"], 16) for log in logs)])
        if len(logs) < MANY_LOGS:
            first = max(first, self._head.number - self._chain.node.recent_blocks)
        if first <= last:
            self._tails.append((first, last))
        return last + 1

    def _take(self, log: Log) -> None:
        block = int(log["blockNumber"], 16)
        key = (block, *(str(log.get(name)) for name in ("transactionHash", "logIndex", "topics", "data")))
        if key in self._seen or not (event := decoded(log)):
            return
        self._seen.add(key)
        if self._chain.node.is_recent(block) and log.get("blockHash"):
            self._hashes.add((block, log["blockHash"]))
        if timestamp := _quantity(log, "blockTimestamp"):
            self._times[block] = timestamp
        name, values = event.name, event.values
        self._events.append(((block, _quantity(log, "logIndex")), event))
        self._names.add(name)
        if name == "Committed":
            self.committed[values["index"]] = checksummed(values["player"]), values["deposit"], values["content"]
        elif name == "Revealed":
            self.revealed[values["index"]] = values["reaction"]
        elif name in ("Funded", "Refunded"):
            self.paid[values.get("index")] = self.paid.get(values.get("index"), 0) + values["amount"]
        if name in ("Committed", "Revealed"):
            self._changed.add(block)

    def _block_at(self, timestamp: int, first: int) -> int:
        return first_block(self._chain, first, self._head.number, lambda block: block.timestamp >= timestamp)

    def _cost(self, first: int, last: int) -> int:
        """How many requests these blocks' logs take."""
        return max(0, -(-(last - first + 1) // self._logs.span))


def _quantity(log: Log, key: str) -> int:
    """0 where the node leaves it out, or garbles it."""
    try:
        return int(log[key], 16)
    except (LookupError, TypeError, ValueError):
        return 0
