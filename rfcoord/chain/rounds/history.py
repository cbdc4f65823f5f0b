"""Finding a round's events, in a number of requests that grows with the events and not with the round's age.

The contract's state says which events there must be. Where the node gives logs for only a few blocks at a time, its
views at past blocks say where they are. Each view names the block of the last commitment before it, and bisection
finds the block of a payment. An event that is not found is missing, which is never evidence against the round.
"""

import logging
from collections.abc import Callable, Collection
from typing import Any

from rfcoord.chain.contract.abi import checksummed
from rfcoord.chain.errors import NoLog, Refused, Reverted, UnknownRound, Unreachable
from rfcoord.chain.node.chain import RECENT_BLOCKS, Block
from rfcoord.chain.node.logs import MANY_LOGS, Log, Logs, Numbering, cause_of, first_block
from rfcoord.chain.rounds.origin import decoded
from rfcoord.chain.rounds.state import RoundState
from rfcoord.chain.rounds.views import Summary, Views

_log = logging.getLogger("rfcoord")

Progress = Callable[[str, int, int], object]
"""Takes what is being done, how much of it is done, and how much there is."""

# Requests: so few that reading every block beats a search, and so many that it is only done when asked for.
_FEW = 24
_AFFORDABLE = 2_000


class _NoPast(Exception):
    """The node does not show the round at a past block."""


class History:
    """The events of a round up to `head`, at which it had this `summary` and `state`.

    `committed` holds each commitment's player, deposit and content, `revealed` its reaction, and `paid` what was paid
    for it, with None for the beneficiary's index. With `scan`, every block is read if nothing else will do.
    """

    def __init__(
        self,
        views: Views,
        numbering: Numbering,
        head: Block,
        summary: Summary,
        state: RoundState,
        progress: Progress,
        scan: bool,
    ) -> None:
        self._views, self._chain, self._numbering = views, views.chain, numbering
        self._head, self._summary, self._state = head, summary, state
        self._progress, self._scan = progress, scan
        self._logs = Logs(views.chain, views.coordinator, [None, views.id])
        self._seen: set[object] = set()
        self._changed: set[int] = set()
        self._hashes: set[tuple[int, str]] = set()
        self._may_wait = True
        self.committed: dict[int, tuple[str, int, bytes]] = {}
        self.revealed: dict[int, bytes] = {}
        self.paid: dict[int | None, int] = {}

    def find_commitments(self) -> None:
        """Find the event of each commitment and each reveal. Raises `NoLog`, with the reason, if any is missing."""
        summary = self._summary
        reveals = summary.commitments - summary.unrevealed if self._state.terms.sealed else 0

        def missing() -> int:
            return max(0, summary.commitments - len(self.committed)) + max(0, reveals - len(self.revealed))

        if missing():
            first = self._numbering.blocks(summary.opened_at, self._head)[0]
            last = self._numbering.blocks(summary.changed_at, self._head)[1]
            self._find("commitments", first, last, missing, lambda start: self._walk_back(start, last, missing))

    def find_payments(self, made: Collection[int | None]) -> None:
        """Find the event of each payment that the contract has `made`. Raises as `find_commitments` does."""
        awaited = set(made)

        def missing() -> int:
            awaited.difference_update(self.paid)
            return len(awaited)

        if missing():
            first = self._numbering.blocks(self._summary.changed_at, self._head)[0]
            self._find("payments", first, self._head.number, missing, lambda start: self._bisect(start, first, made))

    def stands(self) -> bool:
        """Whether the state and all the events are of one chain, with no reorg among them."""
        blocks = ((self._chain.block(number), hash) for number, hash in self._hashes)
        same = all(block and block.hash == hash for block, hash in blocks)
        return same and self._chain.block(self._head.number) == self._head

    def _find(
        self, what: str, first: int, last: int, missing: Callable[[], int], search: Callable[[int], None]
    ) -> None:
        logs, end = self._logs.page(first, last)
        tails = self._take(logs, first, end)
        if what == "payments" and self._cost(end + 1, last) > _FEW and not self._is_full():
            end = max(end, self._block_at(self._state.terms.deadline, first) - 1)
        if self._cost(end + 1, last) <= _FEW:
            tails += self._read(end + 1, last)
        elif missing():
            _log.info("The node gives logs for %s blocks at a time; searching for the %s.", self._span, what)
            try:
                search(end + 1)
            except _NoPast as error:
                tails += self._read_every_block(what, end + 1, last, missing, error)
        self._look_again(tails, lambda: not missing())
        if count := missing():
            raise NoLog(f"the node's logs lack {count:,} of their events: it may be behind, or have pruned them")

    # Searching through the past states.

    def _walk_back(self, first: int, last: int, missing: Callable[[], int]) -> None:
        seen, count = self._summary.changed_at, missing()
        while missing():
            low, high = self._numbering.blocks(seen, self._head)
            if high < first:
                return
            start = max(first, min(low, high - self._logs.span + 1))
            self._read_until(start, high, lambda low=low, high=high: not self._changed.isdisjoint(range(low, high + 1)))
            self._progress("Finding the commitments", count - missing(), count)
            if missing():
                before = self._summary_at(start - 1)
                if before.changed_at >= seen:
                    raise _NoPast("it answers with the latest state")
                if before.commitments == 0:
                    return
                seen = before.changed_at

    def _bisect(self, first: int, changed: int, made: Collection[int | None]) -> None:
        last = self._head.number
        if self._summary_at(first - 1).phase.final:
            if self._summary_at(changed).phase.final and self._head.l1_number is None:
                raise _NoPast("it answers with the latest state")
        else:
            # Until a round is final it owes nothing, so only from then on does "not owed" mean "paid".
            low, high = self._narrow(first, last, lambda block: self._summary_at(block).phase.final)
            self._read(low, high)
            first = high + 1
        budget = self._cost(first, last)
        for done, index in enumerate(made):
            if index in self.paid:
                continue
            self._progress("Finding the payments", done, len(made))
            budget -= self._cost(first, last).bit_length() + 1
            if budget < 0:  # so many payments are far apart that reading every block is now the shorter way
                self._read_until(first, last, lambda: all(each in self.paid for each in made), "Reading the payments")
                return
            low, high = self._narrow(first, last, lambda block, index=index: not self._owed_at(index, block))
            self._read_until(low, high, lambda index=index: index in self.paid)

    def _narrow(self, low: int, high: int, has_happened: Callable[[int], bool]) -> tuple[int, int]:
        """One request's worth of blocks that hold what happened from `low` to `high`, and as many after it as fit."""
        while high - low >= self._logs.span:
            middle = (low + high) // 2
            low, high = (low, middle) if has_happened(middle) else (middle + 1, high)
        return low, min(self._head.number, max(high, low + self._logs.span - 1))

    def _summary_at(self, block: int) -> Summary:
        return Summary(*self._past("roundOf", block=block))

    def _owed_at(self, index: int | None, block: int) -> bool:
        if index is None:
            return self._summary_at(block).owed > 0
        return any(owed for *_, owed, _ in self._past("commitmentsOf", index, 1, block=block))

    def _past(self, function: str, *arguments: object, block: int) -> Any:
        try:
            return self._chain._briefly(lambda: self._views.view(function, *arguments, block=block, insist=False))
        except (Refused, Unreachable, Reverted, UnknownRound) as error:
            raise _NoPast(cause_of(error)) from None

    # Reading blocks.

    def _read_every_block(
        self, what: str, first: int, last: int, missing: Callable[[], int], no_past: _NoPast
    ) -> list[tuple[int, int]]:
        """On a node without past states. Most payments come before the round would be void, and the reading stops at
        the last of them, so an old round need not cost more than a new one.
        """
        likely = self._block_at(self._state.terms.void_at, first) if what == "payments" else last
        end = last if self._scan else min(last, first + _AFFORDABLE * self._logs.span - 1)
        if end >= min(likely, last):
            _log.info("It shows no past states, so this takes up to %s requests.", f"{self._cost(first, end):,}")
            tails = self._read(first, end, lambda: not missing(), f"Reading the {what}")
            if end == last or not missing():
                return tails
            first = end + 1
        raise NoLog(
            f"the node gives logs for {self._span} blocks at a time and shows no past states ({no_past}), so "
            f"finding them would take up to {self._cost(first, last):,} requests"
        )

    def _read_until(self, first: int, last: int, found: Callable[[], bool], label: str = "") -> None:
        """Read blocks that the contract's own state shows to have an event."""
        self._look_again(self._read(first, last, found if label else lambda: False, label), found)
        if not found():
            where = f"block {first:,}" if first >= last else f"blocks {first:,} to {last:,}"
            raise NoLog(f"the node's logs lack an event of {where}: it may be behind, or have pruned them")

    def _read(
        self, first: int, last: int, enough: Callable[[], bool] = lambda: False, label: str = ""
    ) -> list[tuple[int, int]]:
        """Read the blocks until there is `enough`, and give the stretches at which a page may have been cut short."""
        tails, start = [], first
        while start <= last and not enough():
            logs, end = self._logs.page(start, last)
            tails += self._take(logs, start, end)
            start = end + 1
            if label:
                self._progress(label, start - first, last - first + 1)
        return tails

    def _look_again(self, tails: list[tuple[int, int]], found: Callable[[], bool]) -> None:
        """A node that is behind ends a page early without saying so, and so may one that caps a page's size."""
        for _ in self._chain._while_behind():
            count = -1
            while not found() and count < len(self._seen):
                count = len(self._seen)
                tails = [tail for first, last in tails for tail in self._read(first, last)]
            if found() or not (self._may_wait and any(self._logs.is_young(last) for _, last in tails[-1:])):
                return
        self._may_wait = False

    def _take(self, logs: list[Log], first: int, last: int) -> list[tuple[int, int]]:
        recent = self._head.number - RECENT_BLOCKS
        for log in logs:
            first = max(first, block := int(log["blockNumber"], 16))
            key = block, log.get("transactionHash"), log.get("logIndex"), str(log.get("topics")), str(log.get("data"))
            if key not in self._seen and (event := decoded(log)):
                self._seen.add(key)
                self._note(event.name, event.values, block)
                if block > recent and log.get("blockHash"):
                    self._hashes.add((block, log["blockHash"]))
        if len(logs) >= MANY_LOGS:
            return [(first, last)]
        return [(max(first, recent), last)] if last > recent else []

    def _note(self, name: str, values: dict[str, Any], block: int) -> None:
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

    def _is_full(self) -> bool:
        return 0 < self._state.terms.seats <= self._summary.commitments

    def _cost(self, first: int, last: int) -> int:
        return max(0, -(-(last - first + 1) // self._logs.span))

    @property
    def _span(self) -> str:
        return f"{self._logs.span:,}"
