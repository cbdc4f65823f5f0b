"""Reading from a node that may be behind.

Behind a load balancer, the node that answers one request may lack the block that another has just reported. So once
a receipt is in, reads name a block that has its transaction, and a node that lacks a recent block is waited for.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, TypeVar

from rfcoord.chain.errors import ChainError, Refused, TimedOut, Unreachable
from rfcoord.chain.node.provider import Provider, Tolerated
from rfcoord.chain.node.responses import Block, Mined, block_from, mined_from
from rfcoord.chain.node.retries import RetryPolicy
from rfcoord.core.errors import RfcoordError

_Value = TypeVar("_Value")
_log = logging.getLogger("rfcoord")

RECENT_SECONDS = 300
"""A block this new may yet be reorganised, and a node that lacks it is taken to be behind."""
_FEWEST_RECENT, _MOST_RECENT = 128, 10 * RECENT_SECONDS
"""In blocks. No chain makes more than ten a second."""
_KNOWN_BEHIND = 5
"""How many times as long to wait for a node that is known to be behind, as for one that may be."""


class Node:
    """A `provider`, and what it has shown so far. One that is not `patient` never waits for what may not exist."""

    def __init__(self, provider: Provider, retries: RetryPolicy, patient: bool) -> None:
        self.provider, self.retries, self.clock, self._patient = provider, retries, retries.clock, patient
        self.in_process = False
        """Whether the chain ends with the program."""
        self.is_development = False
        """Whether its money is known to be made up."""
        self._highest = self._last_mined = 0
        self._last_digest: str | None = None
        self._pinned_until = 0.0
        self._lacking: dict[str, float] = {}
        """When to ask again for each optional request that was last refused."""

    def forget(self) -> None:
        """A development node was taken back to an earlier block, so what it showed since is not to be waited for."""
        self._highest = self._last_mined = 0

    def request(self, method: str, *params: object, insist: bool = True) -> Any:
        return self.provider.request(method, *params, insist=insist)

    def request_all(
        self, method: str, each: Sequence[Sequence[object]], tolerate: Tolerated = (), *, insist: bool = True
    ) -> list[Any]:
        return self.provider.request_all(method, each, tolerate, insist=insist)

    def optional(self, method: str, *params: object, needed: bool = False) -> Any:
        """The result of a request that not every node takes, or None. After two refusals it is seldom asked.

        If the answer is `needed` wherever there is one, a node's silence is not taken for a refusal.
        """
        ask, now = partial(self.request, method, *params, insist=False), self.clock.monotonic()
        if now < self._lacking.get(method, now):
            return None
        try:
            result = ask() if method in self._lacking else self.briefly(ask)
        except Refused:
            result = None
        except Unreachable:
            self._lacking[method] = now
            return self.request(method, *params) if needed else None
        if result is None:
            self._lacking[method] = now + self.retries.rest * (method in self._lacking)
        else:
            self._lacking.pop(method, None)
        return result

    def block(self, tag: str, *, insist: bool = True) -> Block | None:
        block = self.request("eth_getBlockByNumber", tag, False, insist=insist)
        return None if block is None else block_from(block)

    def head(self) -> Block:
        head = self.block("latest")
        for patience in (1, _KNOWN_BEHIND - 1):
            for _ in self.while_behind(patience):
                if head and head.number >= self._last_mined:
                    break
                head = self.block("latest")
            if head is None:
                raise ChainError("the node has no blocks")
            if head.number < self._last_mined and not (self._last_digest and self.receipt(self._last_digest)):
                self._last_mined = self._highest = head.number  # a reorg has undone the transaction
            if head.number >= self._last_mined:
                self._highest = max(self._highest, head.number)
                return head
        raise Unreachable(
            f"transaction {self._last_digest} was mined in block {self._last_mined:,}, but the node is still behind "
            "that block, so it can't show the result; try later, or another node"
        )

    def time_after(self, head: Block) -> int:
        """The chain's clock. On an idle node, the last block alone would be behind."""
        with suppress(LookupError, TypeError, ValueError):  # not every node knows a pending block
            return max(head.timestamp, int(self.optional("eth_getBlockByNumber", "pending", False)["timestamp"], 16))
        return head.timestamp

    def next_block(self) -> tuple[str, int]:
        """The hash of the latest block, and the time that the next would have, in one request."""
        with suppress(LookupError, TypeError, ValueError):  # not every node knows a pending block
            pending = self.optional("eth_getBlockByNumber", "pending", False)
            return pending["parentHash"], int(pending["timestamp"], 16)
        head = self.head()
        return head.hash, head.timestamp

    def receipt(self, digest: str) -> Mined | None:
        mined = mined_from(digest, self.request("eth_getTransactionReceipt", digest))
        if mined and mined.block >= self._last_mined:
            self._last_mined, self._last_digest = mined.block, digest
            self._pinned_until = self.clock.monotonic() + _KNOWN_BEHIND * self.retries.lag
        return mined

    def balances(self, addresses: Sequence[str], block: int | None = None) -> list[int]:
        found = self.at(block, lambda tag: self.request_all("eth_getBalance", [(it, tag) for it in addresses]))
        return [int(balance, 16) for balance in found]

    def at(self, block: int | None, read: Callable[[str], _Value]) -> _Value:
        """`read(tag)` for the block with this number, or for the latest.

        It is waited for if it fails or gives None at a block that the node has only just reported.
        """
        if block is None:
            if self.clock.monotonic() >= self._pinned_until:
                return read("latest")
            block = self.head().number
        if block <= max(self._highest, self._last_mined) and self.is_recent(block):
            for _ in self.while_behind():
                try:
                    if (found := read(hex(block))) is not None:
                        return found
                except Refused as error:
                    if error.final:
                        raise
        return read(hex(block))

    def is_recent(self, block: int) -> bool:
        """Whether the block with this number is of the last few minutes, or among the last few that were seen."""
        age = self._highest - block
        return age < _FEWEST_RECENT or (age < _MOST_RECENT and age < self.recent_blocks)

    @cached_property
    def recent_blocks(self) -> int:
        """How many blocks are recent, at the pace of the latest."""
        head = self.head()
        with suppress(Refused):
            if head.number >= _FEWEST_RECENT and (old := self.block(hex(head.number - _FEWEST_RECENT), insist=False)):
                blocks = _FEWEST_RECENT * RECENT_SECONDS // max(1, head.timestamp - old.timestamp)
                return min(max(_FEWEST_RECENT, blocks), _MOST_RECENT)
        return _FEWEST_RECENT

    def awaited(self, read: Callable[[], _Value], missing: type[RfcoordError]) -> _Value:
        """`read()`, of something that may have been made a moment ago: tried again while it raises `missing`.

        The wait ends early once the node has a block that is newer than the question.
        """
        asked, first = self.clock.time(), None
        for _ in self.while_behind() if self._patient else ():
            with suppress(missing):
                return read()
            head = self.head()
            first = first or head
            if head != first and asked + 1 <= head.timestamp <= self.clock.time() + 1:
                break
        return read()

    def briefly(self, read: Callable[[], _Value]) -> _Value:
        """`read()`, which does not insist, tried a few times: for what a node may refuse for good, in any words."""
        for pause in self.retries.brief_pauses:
            try:
                return read()
            except TimedOut:
                break
            except (Refused, Unreachable) as error:
                if isinstance(error, Refused) and error.final:
                    raise
            self.clock.sleep(pause)
            self.block("latest")  # waits out a limit on all requests
        return read()

    def while_behind(self, patience: float = 1) -> Iterator[None]:
        """Yields at once, and then after each pause until a node that was behind would have caught up."""
        start, pause, said = self.clock.monotonic(), 0.05, False
        yield
        while (waited := self.clock.monotonic() - start) < patience * self.retries.lag:
            if waited > 2 and not said:
                _log.info("The node may be a few blocks behind; waiting for it.")
                said = True
            self.clock.sleep(pause)
            pause = min(2 * pause, 1)
            yield
