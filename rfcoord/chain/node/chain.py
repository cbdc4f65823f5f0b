"""A chain: reading from it and, on a development node, making up money and moving the clock.

Behind a load balancer, the node that answers one request may lack the block that another has just reported. So once
a receipt is in, reads name a block that has its transaction, and a node that lacks a recent block is waited for.
"""

import logging
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from functools import cached_property, partial
from typing import Any, Self, TypeVar

from eth_account import Account
from eth_account.signers.local import LocalAccount

from rfcoord.chain.contract.abi import from_hex, to_hex
from rfcoord.chain.contract.money import Asset
from rfcoord.chain.errors import ChainError, Refused, Reverted, TimedOut, TooMuchGas, Unreachable
from rfcoord.chain.node import networks
from rfcoord.chain.node.answers import Block, Mined, block_from, mined_from
from rfcoord.chain.node.transport import Node, RemoteNode
from rfcoord.core.errors import RfcoordError
from rfcoord.core.scenario import positive_decimal

__all__ = ["RECENT_BLOCKS", "Block", "Chain", "Mined"]

_Value = TypeVar("_Value")
_log = logging.getLogger("rfcoord")

RECENT_BLOCKS = 128
"""A node that lacks one of this many latest blocks is taken to be behind."""

_LAG = 12.0
"""Seconds to wait for a node that may be behind."""
_SURE = 5
"""How many times as long to wait for a node that is known to be behind."""
_BRIEF_PAUSES = (0.1, 0.4)

_PUBLIC_CHAINS = frozenset({1, 10, 56, 100, 137, 8453, 17000, 42161, 43114, 560048, 11155111})


class Chain:
    """An EVM chain. Make one with `connect` or `in_memory`. Each reader raises `ChainError` if the node fails."""

    def __init__(self, node: Node, *, development: bool = False, max_fee: int = 10**18, patient: bool = True) -> None:
        self._node = node
        self._development = development
        self._max_fee = max_fee
        self._patient = patient
        self._ephemeral = False
        self._highest = 0
        self._last_mined = 0
        self._last_digest: str | None = None
        self._pinned_until = 0.0
        self._refused: set[str] = set()

    @classmethod
    def connect(cls, url: str, *, timeout: float = 20, max_fee: Decimal | str = "1", patient: bool = True) -> Self:
        """The chain behind a JSON-RPC endpoint. A request that takes over `timeout` seconds is tried again.

        `url` is `http(s)://…`, `ws(s)://…` or `localhost:PORT`; anything else raises `InputError`. The node sets the
        price of gas, so no transaction is signed whose fees could pass `max_fee`, in the chain's coin. A chain that is
        not `patient` gives up on a failing node in seconds, as a server must while a person waits.
        """
        node = RemoteNode(url, timeout) if patient else RemoteNode(url, min(timeout, 10), pauses=(0.1, 0.4, 1))
        return cls(node, max_fee=int(positive_decimal(max_fee, "the maximum fee") * 10**18), patient=patient)

    @classmethod
    def in_memory(cls) -> Self:
        """A new development chain in this process, with a real EVM."""
        from rfcoord.chain.node.memory import MemoryNode

        chain = cls(MemoryNode(), development=True)
        chain._ephemeral = True
        return chain

    @cached_property
    def id(self) -> int:
        """The chain's id, as in EIP-155."""
        return int(self._node.request("eth_chainId"), 16)

    @property
    def name(self) -> str:
        """What people call the chain, such as "Base", or else "chain 12345"."""
        return networks.names(self.id)[0]

    @cached_property
    def coin(self) -> Asset:
        """The chain's own money, which pays for gas: ETH, POL, BNB and so on, or "native coins" if it is not known."""
        return Asset(None, networks.names(self.id)[1], 18)

    @property
    def max_fee(self) -> int:
        """The most that one transaction's fees may come to, in wei."""
        return self._max_fee

    def head(self) -> Block:
        """The latest block. A node is waited for until it has every transaction that `receipt` has shown mined."""
        head = self._block("latest")
        for patience in (1, _SURE - 1):
            for _ in self._while_behind(patience):
                if head and head.number >= self._last_mined:
                    break
                head = self._block("latest")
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

    def block(self, number: int) -> Block | None:
        """The block with this number, or None if the node has none."""
        return self._recent(number, lambda: self._block(hex(number)))

    def now(self) -> int:
        """The chain's clock, as a timestamp. On an idle node, the last block alone would be behind."""
        pending = 0
        with suppress(LookupError, TypeError, ValueError):  # not every node knows a pending block
            pending = int(self._optional("eth_getBlockByNumber", "pending", False)["timestamp"], 16)
        return max(self.head().timestamp, pending)

    def balance(self, address: str, block: int | None = None) -> int:
        """How much of the chain's coin an address has, in wei, at the latest block or at the one numbered `block`."""
        return self._balances([address], block)[0]

    def nonce(self, address: str, *, pending: bool = False, block: int | None = None) -> int:
        """How many of an address's transactions are mined, by the latest block or by the one numbered `block`.

        With `pending`, those that wait are counted too.
        """
        mined = int(self._at(block, lambda tag: self._node.request("eth_getTransactionCount", address, tag)), 16)
        if not pending:
            return mined
        return max(mined, int(self._node.request("eth_getTransactionCount", address, "pending"), 16))

    def code(self, address: str) -> bytes:
        """The code at an address, which is empty unless it is a contract's."""
        return self.codes([address])[0]

    def codes(self, addresses: Sequence[str]) -> list[bytes]:
        """`code` for each address, in few requests."""
        found = self._at(None, lambda tag: self._node.request_all("eth_getCode", [(it, tag) for it in addresses]))
        return [from_hex(code) for code in found]

    def call(self, to: str | None, data: bytes, block: int | None = None, *, sender: str | None = None) -> bytes:
        """What the contract `to` returns for `data` from `sender`, at the latest block or the one numbered `block`.

        Nothing is sent. Raises `Reverted` if the contract refuses.
        """
        request = {"to": to, "data": to_hex(data)} | ({"from": sender} if sender else {})
        return from_hex(self._at(block, lambda tag: self._node.request("eth_call", request, tag)))

    def call_all(self, calls: Sequence[tuple[str, bytes]], block: int | None = None) -> list[bytes | None]:
        """`call` for each `(to, data)`, in few requests. A call that reverts or runs out of gas gives None."""
        wanted = [{"to": to, "data": to_hex(data)} for to, data in calls]
        failing = (Reverted, TooMuchGas)
        found = self._at(block, lambda tag: self._node.request_all("eth_call", [(it, tag) for it in wanted], failing))
        return [None if each is None else from_hex(each) for each in found]

    def receipt(self, digest: str) -> Mined | None:
        """What became of the transaction with this hash, or None until it is mined. Later reads show its effects."""
        mined = mined_from(digest, self._node.request("eth_getTransactionReceipt", digest))
        if mined and mined.block >= self._last_mined:
            self._last_mined, self._last_digest = mined.block, digest
            self._pinned_until = time.monotonic() + _SURE * self._lag
        return mined

    def funded_account(self, wei: int = 100 * 10**18) -> LocalAccount:
        """A new key that holds `wei`. Only on a development chain."""
        account: LocalAccount = Account.create()
        self.fund({account.address: wei})
        return account

    def fund(self, balances: Mapping[str, int]) -> None:
        """Set each address's balance to so many wei, and mine a block. Only on a development chain."""
        self._require_development()
        self._node.request_all("hardhat_setBalance", [(address, hex(wei)) for address, wei in balances.items()])
        self._node.request("evm_mine")

    def advance(self, by: timedelta) -> None:
        """Move the clock on, and mine a block. Only on a development chain."""
        self._require_development()
        self._node.request("evm_setNextBlockTimestamp", self.now() + max(1, int(by.total_seconds())))
        self._node.request("evm_mine")

    # Everything below is for the rest of rfcoord.

    @property
    def _lag(self) -> float:
        """A chain in this process is never behind."""
        return 0 if self._ephemeral else _LAG if self._patient else _LAG / 6

    def _while_behind(self, patience: float = 1) -> Iterator[None]:
        """Yields at once, and then after each pause until a node that was behind would have caught up."""
        start, pause, said = time.monotonic(), 0.05, False
        yield
        while (waited := time.monotonic() - start) < patience * self._lag:
            if waited > 2 and not said:
                _log.info("The node may be a few blocks behind; waiting for it.")
                said = True
            time.sleep(pause)
            pause = min(2 * pause, 1)
            yield

    def _awaited(self, read: Callable[[], _Value], missing: type[RfcoordError]) -> _Value:
        """`read()`, of something that may have been made a moment ago: tried again while it raises `missing`.

        The wait ends early once the node has a block that is newer than the question. A server never waits.
        """
        asked, first = time.time(), None
        for _ in self._while_behind() if self._patient else ():
            with suppress(missing):
                return read()
            head = self.head()
            first = first or head
            if head != first and asked + 1 <= head.timestamp <= time.time() + 1:
                break
        return read()

    def _at(self, block: int | None, read: Callable[[str], _Value]) -> _Value:
        """`read(tag)` for the block with this number, or for the latest."""
        if block is None:
            if time.monotonic() >= self._pinned_until:
                return read("latest")
            block = self.head().number
        return self._recent(block, lambda: read(hex(block)))

    def _recent(self, block: int, read: Callable[[], _Value]) -> _Value:
        """`read()`, waited for if it fails or gives None at a block that the node has only just reported."""
        if self._highest - RECENT_BLOCKS < block <= max(self._highest, self._last_mined):
            for _ in self._while_behind():
                try:
                    if (found := read()) is not None:
                        return found
                except Refused as error:
                    if error.final:
                        raise
        return read()

    def _briefly(self, read: Callable[[], _Value]) -> _Value:
        """`read()`, which does not insist, tried a few times: for what a node may refuse for good, in any words."""
        for pause in () if self._ephemeral else _BRIEF_PAUSES:
            try:
                return read()
            except TimedOut:
                break
            except (Refused, Unreachable) as error:
                if isinstance(error, Refused) and error.final:
                    raise
            time.sleep(pause)
            self._block("latest")  # waits out a limit on all requests
        return read()

    def _optional(self, method: str, *params: object) -> Any:
        """The result of a request that not every node takes, or None. One that refused last time is asked once."""
        ask = partial(self._node.request, method, *params, insist=False)
        try:
            result = ask() if method in self._refused else self._briefly(ask)
        except (Refused, Unreachable):
            self._refused.add(method)
            return None
        self._refused.discard(method)
        return result

    def _block(self, tag: str, *, insist: bool = True) -> Block | None:
        block = self._node.request("eth_getBlockByNumber", tag, False, insist=insist)
        return None if block is None else block_from(block)

    def _balances(self, addresses: Sequence[str], block: int | None = None) -> list[int]:
        found = self._at(block, lambda tag: self._node.request_all("eth_getBalance", [(it, tag) for it in addresses]))
        return [int(balance, 16) for balance in found]

    def _try_call(self, to: str | None, data: bytes, block: int) -> bytes:
        """`call` for a caller that has another way, and so wants a refusal at once."""
        return from_hex(self._node.request("eth_call", {"to": to, "data": to_hex(data)}, hex(block), insist=False))

    def _require_development(self) -> None:
        """Refuse, having only read, unless the node is anvil or Hardhat with a chain id of its own."""
        if self._development:
            return
        try:
            client = str(self._node.request("web3_clientVersion")).lower()
            known = client.startswith(("anvil", "hardhat")) and self.id not in _PUBLIC_CHAINS
            self._development = known and bool(self._node.request("hardhat_metadata"))
        except Refused:
            self._development = False
        if not self._development:
            raise ChainError(
                "this makes up money and moves the clock, so it needs a development node (anvil or Hardhat, "
                "and not under a public chain's id); this node is not one, and nothing was sent"
            )
