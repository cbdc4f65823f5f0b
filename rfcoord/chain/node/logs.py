"""Logs, from a node that may cap their range, lag behind or have pruned them; and the blocks to look for them in."""

import re
from bisect import bisect_left, insort
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from rfcoord.chain.errors import NoLog, Refused, TimedOut, Unreachable, cause_of
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.node.responses import Block

Log = Mapping[str, Any]

# The caps that providers choose, in blocks.
_SPANS = (2**64, 1_000_000, 100_000, 10_000, 2_000, 500, 100, 25, 10, 5, 1)
MANY_LOGS = 200
"""A reply with this many logs may be near a cap on its size."""
_YOUNG_SECONDS = 120
_BEHIND = re.compile(r"\bhead\b|future|latest|unknown block|not found|sync|index|behind")


class Logs:
    """The logs that the contract at `address` emitted with these `topics`, a page at a time.

    `span` is the most blocks that a request asks for. It narrows as the node refuses.
    """

    def __init__(self, chain: Chain, address: str, topics: Sequence[str | list[str] | None]) -> None:
        self._chain, self._filter = chain, {"address": address, "topics": topics}
        self.span = _SPANS[0]
        self._was_dense = False
        self._is_hopeless = False

    def page(self, first: int, last: int) -> tuple[list[Log], int]:
        """The logs of as many blocks from `first` to `last` as the node gives at once, and the last of those blocks.

        A node may leave logs out without saying so. Raises `NoLog` if it refuses even a single block.
        """
        has_failed = False
        while first < (end := min(last, first + self.span - 1)):
            try:
                logs = self.ask(first, end)
            except (Refused, Unreachable) as error:
                if isinstance(error, Refused) and error.final:
                    raise _no_log(first, error) from None
                # The cause may be a moment's limit, or a node that lacks the last block. One block alone shows which.
                if not has_failed:
                    self._single(end)
                if has_failed or isinstance(error, TimedOut):
                    self.span = next(span for span in _SPANS if span <= end - first)
                    self._was_dense = False
                has_failed = True
            else:
                self._widen(len(logs))
                return logs, end
        logs = self._single(first)
        self._widen(len(logs))
        return logs, first

    def between(self, first: int, last: int) -> list[Log]:
        """Every page from block `first` to block `last`."""
        found = []
        while first <= last:
            logs, end = self.page(first, last)
            found += logs
            first = end + 1
        return found

    def ask(self, first: int, last: int) -> list[Log]:
        """One request, which does not insist."""
        wanted = {**self._filter, "fromBlock": hex(first), "toBlock": hex(last)}
        logs = self._chain.node.request("eth_getLogs", wanted, insist=False)
        try:
            return [log for log in logs if not log.get("removed") and first <= int(log["blockNumber"], 16) <= last]
        except (AttributeError, LookupError, TypeError, ValueError):
            raise Refused("its answer is not a list of logs") from None

    def is_young(self, number: int) -> bool:
        """Whether the block is so new that a node without its logs is behind, and has not pruned them."""
        head = self._chain.head()
        block = self._chain.block(number) if self._chain.node.is_recent(number) else None
        return block is not None and head.timestamp - block.timestamp < _YOUNG_SECONDS

    def _single(self, number: int) -> list[Log]:
        try:
            return self._chain.node.briefly(lambda: self.ask(number, number))
        except (Refused, Unreachable) as error:
            failure = error
        may_pass = isinstance(failure, Refused) and not failure.final and not self._is_hopeless
        if may_pass and (_BEHIND.search(cause_of(failure).lower()) or self.is_young(number)):
            for _ in self._chain.node.while_behind():
                with suppress(Refused):
                    return self.ask(number, number)
        self._is_hopeless = True
        raise _no_log(number, failure)

    def _widen(self, count: int) -> None:
        """What was refused may have been the number of logs. Past a busy stretch, wider ranges are worth a try."""
        if count >= MANY_LOGS:
            self._was_dense = True
        elif self._was_dense:
            self.span = _SPANS[max(0, _SPANS.index(self.span) - 1)]


class Numbering:
    """Finds the blocks in which contracts saw a given `block.number`.

    On most chains that is the one block with that number. On Arbitrum contracts see the parent chain's number, which
    many blocks share and each gives as `l1BlockNumber`.
    """

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self._seen: list[tuple[int, int]] = []

    def blocks(self, seen: int, head: Block) -> tuple[int, int]:
        """The first and the last of them, up to `head`. Raises `NoLog` if there are none."""
        # A chain may give the field and show contracts its own numbers, which have then overtaken the parent's.
        if head.l1_number is None or seen > head.l1_number + 1:
            first, last = seen, min(seen, head.number)
        else:
            first, last = self._first_with(seen, head), self._first_with(seen + 1, head) - 1
        if first > last:
            raise NoLog(f"the node has no block in which contracts saw the number {seen:,}")
        return first, last

    def _first_with(self, seen: int, head: Block) -> int:
        def reached(block: Block) -> bool:
            insort(self._seen, (block.l1_number or 0, block.number))
            return (block.l1_number or 0) >= seen

        place = bisect_left(self._seen, (seen, 0))
        low = self._seen[place - 1][1] + 1 if place else 0
        high = self._seen[place][1] - 1 if place < len(self._seen) else head.number
        return min(first_block(self._chain, low, min(high, head.number), reached), head.number + 1)


def first_block(chain: Chain, low: int, high: int, reached: Callable[[Block], bool]) -> int:
    """By bisection, the first block from `low` to `high` that has `reached` something, or else `high` + 1."""

    def has_reached(number: int) -> bool:
        try:
            block = chain.node.briefly(lambda: chain.node.block(hex(number), insist=False)) or chain.block(number)
        except Refused:  # pruned, so older than any block that has logs
            return False
        return block is not None and reached(block)

    return low + bisect_left(range(low, high + 1), True, key=has_reached)


def _no_log(number: int, cause: Refused | Unreachable) -> NoLog:
    return NoLog(f"the node gives no logs for block {number:,}", cause_of(cause))
